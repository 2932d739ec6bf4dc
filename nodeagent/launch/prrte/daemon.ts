// A prted, as a world of one task that the step knows nothing of.
import type { WorldEvents, WorldLaunch } from "../plugin.ts";

export function daemonLaunch(like: WorldLaunch, namespace: string, node: string, command: string): WorldLaunch {
  // In its session directory, all its files go when it does.
  const argv = ["/bin/sh", "-c", `export TMPDIR="$PWD"; ${command}`];
  const task = { rank: 0, argv, cwd: undefined, env: {}, cpus: [], gpus: [] };
  return {
    ...like,
    world: { ...like.world, namespace, hosts: [node], appNumbers: [0], nodeRanks: [0] },
    parts: new Map([[node, { tasks: [task], env: {}, cpus: [], memoryMb: undefined }]]),
    cpuBinding: undefined,
    mpi: "none",
    malleable: false,
    io: { stdin: { kind: "none" }, stdout: { kind: "client" }, stderr: { kind: "client" } },
  };
}

export function daemonEvents(output: WorldEvents["output"], onEnd: (why: string) => void): WorldEvents {
  const nothing = (): void => {};
  return {
    output,
    finished: () => onEnd("its prted has ended"),
    nodeFailed: (_, why) => onEnd(why),
    spawn: () => Promise.reject(new Error("a daemon is no PMIx client of ours")),
    exited: nothing,
    usesMpi: nothing,
    aborted: nothing,
    dismissed: nothing,
    notice: nothing,
    outOfMemory: nothing,
  };
}
