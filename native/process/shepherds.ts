// Where shepherds come from. One whose task is gone takes the next, which costs far less than starting another.
import { once } from "node:events";
import { closeSync, readFileSync } from "node:fs";
import { createServer, Socket } from "node:net";
import { builtFile } from "../load.ts";
import { Shepherd } from "./shepherd.ts";
import { ownChildren, tryKill } from "./strays.ts";
import { NULL_FD, system } from "./system.ts";

export const SHEPHERD = builtFile("shepherd");
const IDLE_MS = 10_000;

export interface ForeignShepherd {
  shepherd: Shepherd;
  /** The NAME=value settings that its launcher gave it. */
  settings: string[];
}

const idle: Shepherd[] = [];
const retirement = setTimeout(() => {
  for (const shepherd of idle.splice(0)) shepherd.dismiss();
}, IDLE_MS).unref();

// They would end by themselves, but only after whoever waits for this process has gone on.
process.once("exit", () => {
  for (const { pid } of idle) tryKill(pid, "SIGKILL");
  for (const { pid } of idle) system.reap(pid, true);
});

function spawnShepherd(): Shepherd {
  const [ours, theirs] = system.openSocketPair();
  let pid: number;
  try {
    pid = system.spawn(SHEPHERD, [NULL_FD, NULL_FD, NULL_FD, theirs]);
  } catch (error) {
    closeSync(ours);
    throw error;
  } finally {
    closeSync(theirs);
  }
  ownChildren.add(pid);
  const control = new Socket({ fd: ours });
  const shepherd: Shepherd = new Shepherd(pid, control, () => {
    idle.push(shepherd);
    retirement.refresh();
  });
  control.once("close", () => {
    if (idle.includes(shepherd)) idle.splice(idle.indexOf(shepherd), 1);
    ownChildren.delete(pid);
    system.reap(pid, true);
  });
  return shepherd;
}

/** The idle ones, any of which may just have been killed, and then a new one. */
export function* availableShepherds(): Generator<Shepherd> {
  for (let shepherd = idle.pop(); shepherd; shepherd = idle.pop()) yield shepherd;
  yield spawnShepherd();
}

/** Listens at once, for a shepherd that another launcher starts (control.h). It ends with its task. */
export async function awaitShepherd(path: string, signal: AbortSignal): Promise<ForeignShepherd> {
  const server = createServer().listen(path);
  let control: Socket | undefined;
  try {
    [control] = (await once(server, "connection", { signal })) as [Socket];
    const pid = Number(await once(control, "data", { signal }));
    const settings = readFileSync(`/proc/${pid}/environ`, "utf8").split("\0").filter(Boolean);
    const shepherd: Shepherd = new Shepherd(pid, control, () => shepherd.dismiss());
    return { shepherd, settings };
  } catch (error) {
    control?.destroy();
    throw error;
  } finally {
    server.close();
  }
}
