// Answers libpmix: by itself where this node knows enough, and otherwise through the job's lead.
import { constants } from "node:os";
import type { UpcallHandler, Upcalls } from "../../../native/pmix/server.ts";
import { ALL_RANKS, type Attribute, Status } from "../../../native/pmix/types.ts";
import { isFailure } from "../../../protocol/errors.ts";
import type { ParamsOf, ResultOf } from "../../../protocol/link/link.ts";
import { Directives, Refused } from "../directives.ts";
import { ranksByNamespace } from "../procs.ts";
import { allocate } from "./allocation.ts";
import { eventAnswers } from "./events.ts";
import { exchangeAnswers } from "./exchange.ts";
import { fabricResources } from "./fabric.ts";
import type { NodeHost } from "./host.ts";
import { answerQueries } from "./queries.ts";
import { spawn } from "./spawn.ts";
import { honouredBy } from "./support.ts";

export type Answer<Name extends keyof Upcalls> = {
  status: number;
  result?: ResultOf<Upcalls[Name]>;
  /** Runs once libpmix has the answer. */
  next?(): Promise<unknown>;
};
export type Answers<Names extends keyof Upcalls> = {
  [Name in Names]: (request: ParamsOf<Upcalls[Name]>, directives: Directives) => Answer<Name> | Promise<Answer<Name>>;
};

export const SUCCESS = { status: Status.success };

const { SIGCONT, SIGKILL, SIGSTOP, SIGTERM } = constants.signals;
const SIGNAL_OF = { "jctrl.kill": SIGKILL, "jctrl.term": SIGTERM, "jctrl.pause": SIGSTOP, "jctrl.resume": SIGCONT };
const HIGHEST_SIGNAL = 64;

/** The first failure among several requests. */
export async function allSucceed(answers: Promise<{ status: number }>[]): Promise<{ status: number }> {
  return (await Promise.all(answers)).find(({ status }) => status !== Status.success) ?? SUCCESS;
}

function answers(host: NodeHost): Answers<keyof Upcalls> {
  return {
    ...exchangeAnswers(host),
    ...eventAnswers(host),
    connected({ proc }) {
      host.localTasks(proc.namespace)?.noteStage(proc.rank, "connected");
      return SUCCESS;
    },
    finalized({ proc }) {
      host.localTasks(proc.namespace)?.noteStage(proc.rank, "finalized");
      return SUCCESS;
    },
    toolConnected: (_, directives) => ({ ...SUCCESS, result: host.tools.admit(directives) }),
    abort: ({ proc, procs, status, message }) => host.ask("pmixAbort", { ...proc, procs, status, message }),
    spawn: (request) => spawn(host, request),
    jobControl({ proc, procs }, directives) {
      const signal =
        directives.count("jctrl.sig") ?? Object.entries(SIGNAL_OF).find(([key]) => directives.flag(key))?.[1];
      if (signal === undefined) return { status: Status.notSupported };
      if (signal > HIGHEST_SIGNAL) return { status: Status.badParameter };
      const targets = procs.length > 0 ? procs : [{ namespace: proc.namespace, rank: ALL_RANKS }];
      return allSucceed(
        [...ranksByNamespace(targets).keys()].map((namespace) =>
          host.ask("pmixSignal", {
            namespace,
            signal,
            procs: targets.filter((target) => target.namespace === namespace),
          }),
        ),
      );
    },
    pull: ({ procs, channels }, directives) =>
      directives.flag("iof.stop") ? host.pulls.stopOne() : host.pulls.register(procs, channels, directives),
    push({ procs, bytes }, directives) {
      const pieces = bytes.length > 0 && directives.flag("iof.cmp") ? [bytes, new Uint8Array()] : [bytes];
      return allSucceed(
        [...ranksByNamespace(procs)].flatMap(([namespace, ranks]) =>
          pieces.map((piece) => host.ask("pmixPush", { namespace, ranks, bytes: piece })),
        ),
      );
    },
    query: ({ queries }) => answerQueries(host, queries),
    allocate: ({ proc, action }, directives) => allocate(host, proc, action, directives),
    fabric() {
      // Devices come and go, so the worlds that start from now on get this news too.
      const result: Attribute[] = fabricResources(host.node);
      host.server.deregisterResources(result);
      host.server.registerResources(result);
      return { ...SUCCESS, result };
    },
  };
}

export function statusOf(error: unknown): number {
  if (error instanceof Refused) return error.status;
  if ((["NOT_FOUND", "JOB_UNKNOWN", "JOB_ENDED", "JOB_PENDING"] as const).some((code) => isFailure(error, code)))
    return Status.notFound;
  if (!isFailure(error, "UNREACHABLE")) console.error("a PMIx request failed:", error);
  return Status.unreachable;
}

export function upcallHandler(host: NodeHost): UpcallHandler {
  const table = answers(host);
  return async (name, request, reply) => {
    let answer: Answer<keyof Upcalls>;
    try {
      const [directives, honoured] = [new Directives(request.directives), honouredBy(name)];
      if (honoured) directives.allow(honoured);
      answer = await table[name](request as never, directives);
    } catch (error) {
      answer = { status: statusOf(error) };
    }
    reply(answer.status, answer.result);
    await answer.next?.().catch(statusOf);
  };
}
