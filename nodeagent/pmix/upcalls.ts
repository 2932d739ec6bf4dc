// Answers libpmix: by itself where this node knows enough, and otherwise through the job's lead.
import { type Proc, Status, type UpcallHandler, type Upcalls } from "../../native/pmix/server.ts";
import type { Link, ParamsOf, ResultOf } from "../../protocol/link/link.ts";
import type { LeadApi } from "../peer-api.ts";
import type { LocalTasks } from "../tasks/local-tasks.ts";
import { directiveValue } from "./directives.ts";

export interface UpcallContext {
  node: string;
  localTasks(namespace: string): LocalTasks | undefined;
  leadOf(namespace: string): Link<LeadApi> | undefined;
}

type Answer<Name extends keyof Upcalls> = { status: number; result?: ResultOf<Upcalls[Name]> };
type Answers = { [Name in keyof Upcalls]: (request: ParamsOf<Upcalls[Name]>) => Promise<Answer<Name>> };

const SUCCESS = { status: Status.success };
const PERSIST_FIRST_READ = 1;
/** These say how to publish; they are not themselves published. */
const PUBLISH_DIRECTIVES = new Set(["pmix.persist", "pmix.range", "pmix.timeout", "pmix.euid", "pmix.egid"]);

function answers({ node, localTasks, leadOf }: UpcallContext): Answers {
  function lead(...procs: Proc[]): Link<LeadApi> {
    const found = procs.find(({ namespace }) => leadOf(namespace));
    const link = found && leadOf(found.namespace);
    if (!link) throw new Error("the world has ended");
    return link;
  }
  const collective = (kind: "fence" | "connect" | "disconnect", procs: Proc[], bytes: Uint8Array = new Uint8Array()) =>
    lead(...procs).call("pmixCollective", { kind, node, procs, bytes });

  return {
    async connected({ proc }) {
      const states = localTasks(proc.namespace)?.pmixStages;
      if (states?.size === 0) lead(proc).notify("pmixConnected", { namespace: proc.namespace });
      states?.set(proc.rank, "connected");
      return SUCCESS;
    },
    async finalized({ proc }) {
      localTasks(proc.namespace)?.pmixStages.set(proc.rank, "finalized");
      return SUCCESS;
    },
    async abort(request) {
      await lead(request.proc).call("pmixAbort", request);
      return SUCCESS;
    },
    async fence({ procs, bytes }) {
      const answer = await collective("fence", procs, bytes);
      return { status: answer.status, result: answer.bytes };
    },
    connect: ({ procs }) => collective("connect", procs),
    disconnect: ({ procs }) => collective("disconnect", procs),
    async modex({ proc }) {
      const answer = await lead(proc).call("pmixModex", { proc });
      return { status: answer.status, result: answer.bytes };
    },
    publish: ({ proc, entries }) =>
      lead(proc).call("pmixPublish", {
        readOnce: directiveValue(entries, "pmix.persist") === PERSIST_FIRST_READ,
        entries: entries
          .filter(({ key }) => !PUBLISH_DIRECTIVES.has(key))
          .map(({ key, packed }) => ({ proc, key, packed: packed.toString("base64") })),
      }),
    async lookup({ proc, keys, directives }) {
      const wait = (directiveValue(directives, "pmix.wait") ?? false) !== false;
      const timeoutSeconds = Number(directiveValue(directives, "pmix.timeout") ?? 0);
      const { status, found = [] } = await lead(proc).call("pmixLookup", { proc, keys, wait, timeoutSeconds });
      return { status, result: found.map((entry) => ({ ...entry, packed: Buffer.from(entry.packed, "base64") })) };
    },
    unpublish: (request) => lead(request.proc).call("pmixUnpublish", request),
    async spawn(request) {
      const { status, namespace } = await lead(request.proc).call("pmixSpawn", request);
      return { status, result: namespace };
    },
    // libpmix handles the clean-up registrations that Open MPI sends, but only for a host that has this upcall.
    jobControl: async () => ({ status: Status.notSupported }),
  };
}

export function upcallHandler(context: UpcallContext): UpcallHandler {
  const table = answers(context);
  return (name, request, reply) => {
    const answer = async (): Promise<{ status: number; result?: unknown }> => table[name](request);
    answer().then(
      ({ status, result }) => reply(status, result),
      () => reply(Status.unreachable),
    );
  };
}
