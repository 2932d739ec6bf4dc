// Lets a program that does not use MPI, such as a task farm, resize its own job.
import { messageOf } from "../../protocol/errors.ts";
import type { JobId, JobView } from "../../protocol/job.ts";
import type { ResizeAnswer, ResizeWish } from "../../protocol/resize.ts";
import type { Transport } from "./transport.ts";

export interface Resize {
  /** All that the job will have. */
  nodes: string[];
  /** These can be used at once. */
  added: string[];
  /** Whatever still runs on these when `adapt` returns is killed. */
  removed: string[];
  cause: string;
}

export class MalleableJob {
  readonly id: JobId;
  private readonly transport: Transport;

  constructor(transport: Transport, id: JobId) {
    this.transport = transport;
    this.id = id;
  }

  /**
   * The counterpart of dmr_check. If the job is to resize, `adapt` starts or stops its work, and then the
   * resize is committed. If `adapt` throws, the job keeps its old size.
   */
  async check(wish: ResizeWish, adapt: (resize: Resize) => void | Promise<void>): Promise<ResizeAnswer> {
    const answer = await this.post<ResizeAnswer>("propose", wish);
    if (answer.kind !== "resize") return answer;
    try {
      const job = await this.transport.call<JobView>({ path: `/v1/jobs/${this.id}` });
      const added = answer.added.map((share) => share.node);
      const nodes = [...job.nodes, ...added].slice(0, answer.nodes);
      await adapt({ nodes, added, removed: job.nodes.slice(answer.nodes), cause: answer.cause });
    } catch (error) {
      await this.post("abort", { why: messageOf(error).slice(0, 1000) });
      throw error;
    }
    await this.post("commit", {});
    return answer;
  }

  /** The job keeps its nodes, and takes no more orders to resize. */
  async withdraw(): Promise<void> {
    await this.post("withdraw", {});
  }

  private post<Result>(step: string, body: unknown): Promise<Result> {
    return this.transport.call({ method: "POST", path: `/v1/jobs/${this.id}/resize/${step}`, body });
  }
}
