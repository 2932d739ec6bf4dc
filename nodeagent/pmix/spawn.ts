// PMIx_Spawn, and with it MPI_Comm_spawn: a further world in the parent's step.
import { resolve } from "node:path";
import { type Directive, type SpawnApp, Status } from "../../native/pmix/server.ts";
import { isFailure } from "../../protocol/errors.ts";
import type { ParamsOf } from "../../protocol/link/link.ts";
import type { AgentWorld } from "../launch/agent-world.ts";
import type { SpawnedApp } from "../launch/plugin.ts";
import type { PmixAnswer, PmixLeadApi } from "../peer-api.ts";
import { directiveText, parseSettings } from "./directives.ts";

const HONOURED = new Set(["pmix.host", "pmix.wdir"]);

function readApp(app: SpawnApp, shared: Directive[]): SpawnedApp {
  const directives = [...app.directives, ...shared];
  const workDir = directiveText(directives, "pmix.wdir");
  return {
    argv: [app.command, ...app.argv.slice(1)],
    env: parseSettings(app.env),
    cwd: workDir ? resolve(app.cwd || "/", workDir) : app.cwd || undefined,
    count: app.count,
    hosts: directiveText(directives, "pmix.host")?.split(","),
    oversubscribe: /(?<!no)oversubscribe/i.test(directiveText(directives, "pmix.mapby") ?? ""),
  };
}

export async function spawn(
  worlds: ReadonlyMap<string, AgentWorld>,
  { proc, directives, apps }: ParamsOf<PmixLeadApi["pmixSpawn"]>,
): Promise<PmixAnswer<{ namespace: string }>> {
  const parent = worlds.get(proc.namespace);
  if (!parent) return { status: Status.unreachable };
  const all = [...directives, ...apps.flatMap((app) => app.directives)];
  if (all.some(({ key, required }) => required && !HONOURED.has(key))) return { status: Status.notSupported };

  try {
    const namespace = await parent.events.spawn(
      proc,
      apps.map((app) => readApp(app, directives)),
    );
    // The parents' servers answer questions about the child from the moment that they hear its name.
    const child = worlds.get(namespace);
    await Promise.all([...new Set(parent.liveHosts.values())].map((node) => child?.introduceTo(node)));
    return { status: Status.success, namespace };
  } catch (error) {
    return { status: isFailure(error, "STEP_TOO_WIDE") ? Status.outOfResource : Status.failedToLaunch };
  }
}
