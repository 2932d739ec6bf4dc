// The resident: runs Slurm's commands for the native clients of one host, for as long as the instance lasts.
import { once } from "node:events";
import { renameSync, rmSync, symlinkSync } from "node:fs";
import type { Socket } from "node:net";
import { join } from "node:path";
import { ControllerClient } from "../../protocol/controller-client.ts";
import { listenPrivately } from "../../protocol/link/listen.ts";
import { residentLink } from "../../protocol/resident.ts";
import { makeScratch } from "../../protocol/scratch.ts";
import type { Command } from "../command.ts";
import sacct from "../commands/sacct.ts";
import sbatch from "../commands/sbatch.ts";
import scancel from "../commands/scancel.ts";
import scontrol from "../commands/scontrol.ts";
import sinfo from "../commands/sinfo.ts";
import squeue from "../commands/squeue.ts";
import srun from "../commands/srun.ts";
import { currentUmask, runCommand } from "../run-command.ts";
import { canServe } from "./eligibility.ts";
import { NeedsOwnProcess, Relay } from "./relay.ts";
import { decodeHello, frameDecoder, type Hello, ToClient } from "./wire.ts";

/** When the instance stops, commands get this long to say so. */
const LAST_WORDS_MS = 2000;

const commands = new Map<string, Command>(Object.entries({ sacct, sbatch, scancel, scontrol, sinfo, squeue, srun }));
const [, , instanceDir = "", givenUmask] = process.argv;
if (givenUmask) process.umask(Number(givenUmask));
const umask = currentUmask();

async function perform(relay: Relay, hello: Hello): Promise<void> {
  const command = commands.get(hello.name);
  if (!command || !canServe(hello, umask)) return relay.send(ToClient.useOwnProcess);
  relay.send(ToClient.accepted);
  try {
    relay.send(ToClient.exit, await runCommand(hello.name, command, relay.context));
  } catch (error) {
    if (error instanceof NeedsOwnProcess) return relay.send(ToClient.useOwnProcess);
    relay.context.stderr.write(`${error instanceof Error ? error.stack : error}\n`, () => relay.send(ToClient.exit, 1));
  }
}

function serve(socket: Socket): void {
  let relay: Relay | undefined;
  const onFrame = (kind: string, payload: Buffer): unknown => {
    if (relay) return relay.receive(kind, payload);
    const hello = decodeHello(payload);
    relay = new Relay(socket, hello);
    return perform(relay, hello);
  };
  socket.on("data", frameDecoder(onFrame)).on("error", () => socket.destroy());
}

async function main(dir: string): Promise<void> {
  const stopped = Promise.race([new ControllerClient(dir).stopped(), once(process, "SIGTERM")]);
  const path = join(makeScratch(), "commands");
  const server = await listenPrivately(path, serve);
  const link = residentLink(dir);
  symlinkSync(path, `${link}.${process.pid}`);
  renameSync(`${link}.${process.pid}`, link);

  await stopped;
  rmSync(link, { force: true });
  server.close(() => process.exit(0));
  setTimeout(() => process.exit(0), LAST_WORDS_MS);
}

// One command's fault must not end the others, among which are running steps.
process.on("uncaughtException", (error) => console.error("resident:", error));
main(instanceDir).catch((error) => {
  console.error("resident:", error);
  process.exit(1);
});
