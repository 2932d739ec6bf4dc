// Nodes n1..nN, all on this machine.
import { availableParallelism, totalmem } from "node:os";
import type { NodeSource } from "./source.ts";

export function localSource(
  count: number,
  cpus: number = availableParallelism(),
  memoryMb: number = Math.max(1, Math.floor(totalmem() / 2 ** 20 / count)),
): NodeSource {
  const nodeNames = Array.from({ length: count }, (_, index) => `n${index + 1}`);
  return {
    nodeNames,
    singleHost: true,
    endTime: null,
    launchers: (agent) =>
      Object.fromEntries(
        nodeNames.map((name, index) => {
          const argv = [...agent, `--name=${name}`, `--index=${index}`, `--cpus=${cpus}`, `--memory=${memoryMb}`];
          return [`the agent of ${name}`, { argv, env: process.env }];
        }),
      ),
  };
}
