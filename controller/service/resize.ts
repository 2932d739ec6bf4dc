// The resize transaction, for a job's lead agent and for programs that use REST.
import type { ControllerApi, JobRun } from "../../protocol/agent-api.ts";
import type { Handlers } from "../../protocol/link/link.ts";
import type { Cluster } from "../core/model/cluster.ts";
import { abortResize, commitResize, proposeResize, withdrawResize } from "../core/resizing/transaction.ts";
import type { Service } from "./service.ts";

type ResizeApi = Pick<ControllerApi, `${"propose" | "commit" | "abort" | "withdraw"}Resize`>;

export function resizeOperations({ engine, agents }: Service): Handlers<ResizeApi> {
  /** By the answer the lead has the new allocation, and nodes that the job left are free for its next proposal. */
  async function step<Result>({ jobId }: JobRun, verb: (cluster: Cluster) => Result): Promise<Result> {
    const result = await engine.change(verb);
    await agents.allocated(jobId);
    return result;
  }
  return {
    proposeResize: (params) => step(params, (cluster) => proposeResize(cluster, params, params.wish)),
    commitResize: (params) => step(params, (cluster) => commitResize(cluster, params, params.release)),
    abortResize: (params) => step(params, (cluster) => abortResize(cluster, params, params.why)),
    withdrawResize: (params) => step(params, (cluster) => withdrawResize(cluster, params)),
  };
}
