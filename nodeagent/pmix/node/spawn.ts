// PMIx_Spawn, and with it MPI_Comm_spawn: a further world in the parent's step, or for a tool a step of its own.
import type { Upcalls } from "../../../native/pmix/server.ts";
import { ALL_RANKS, type Attribute, EventCode, Status } from "../../../native/pmix/types.ts";
import type { ParamsOf } from "../../../protocol/link/link.ts";
import type { Notices } from "../api.ts";
import { Directives } from "../directives.ts";
import type { NodeHost } from "./host.ts";
import { readSpawn } from "./spawn-request.ts";
import type { Answer } from "./upcalls.ts";

export async function spawn(
  host: NodeHost,
  { proc: parent, directives: shared, apps }: ParamsOf<Upcalls["spawn"]>,
): Promise<Answer<"spawn">> {
  const directives = new Directives([...shared, ...apps.flatMap((app) => app.directives)]);
  const tasks = host.localTasks(parent.namespace)?.launch.tasks;
  const home = tasks?.find(({ rank }) => rank === parent.rank)?.cwd ?? (apps[0]?.cwd || "/");
  const request = readSpawn(parent, shared, apps, home, !tasks);
  const {
    status,
    child: namespace,
    adopted,
  } = tasks
    ? { adopted: undefined, ...(await host.ask("pmixSpawn", { namespace: parent.namespace, request })) }
    : await host.tools.spawn(request, directives);
  if (status !== Status.success || !namespace) return { status };

  const everything = directives.flag("note.jev");
  const notices: Notices = {
    parent,
    world: everything || directives.flag("notecomp"),
    procs: directives.flag("noteproc") ? "all" : directives.flag("noteabproc") ? "abnormal" : "none",
  };
  async function follow(child: string): Promise<void> {
    const attributes: Attribute[] = [
      ["pmix.evnondef", "bool", true],
      ["pmix.nspace", "string", child],
      ["pmix.evproc", "proc", { namespace: child, rank: ALL_RANKS }],
    ];
    if (everything)
      for (const code of [EventCode.jobStart, EventCode.launchComplete])
        host.raise({ code, targets: [parent], attributes });
    const { forwarded: streams, cache, style } = request;
    if (streams.length > 0)
      await host.pulls.start(child, { ranks: undefined, streams, redirect: true, cache, lasting: true }, style);
    if (notices.world || notices.procs !== "none") await host.ask("pmixWatch", { namespace: child, notices });
  }
  return { status, result: namespace, next: () => follow(namespace).finally(adopted) };
}
