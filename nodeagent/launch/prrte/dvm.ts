// One step's distributed virtual machine: prte here, and a prted on each other host.
import { closeSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { system } from "../../../native/process/system.ts";
import type { Environment } from "../../../protocol/environment.ts";
import { deferred } from "../../deferred.ts";
import type { Stream } from "../../peer-api.ts";
import { forwardOutput, type Helper, startHelper } from "./helper.ts";

/** PRRTE's messages are framed paragraphs; this much of one says what went wrong. */
const KEPT_CHARACTERS = 600;

/**
 * A lasting DVM drops the output of processes from MPI_Comm_spawn, so all that it starts writes to its daemon's own.
 * PRRTE splits the command at spaces.
 */
export const OUTPUT_THROUGH_DAEMON: Environment = {
  PRTE_MCA_odls_base_exec_agent: "/bin/sh -c eval$IFS$SLURM4DMR_EXEC",
  SLURM4DMR_EXEC: 'exec "$0" "$@" >>/proc/$PPID/fd/1 2>>/proc/$PPID/fd/2',
};

export interface DvmPlan {
  prte: string;
  scratch: string;
  env: Environment;
  /** Each as name:slots. */
  hosts: string[];
  /** Runs a shell command on a node, in place of ssh. */
  startDaemon(node: string, command: string): void;
  /** Takes what prte prints once it is ready, which is the output of the processes from MPI_Comm_spawn. */
  output(stream: Stream, bytes: Uint8Array): Promise<void>;
}

export class Dvm {
  readonly dir: string;
  readonly uriFile: string;
  /** Rejects with PRRTE's own words if it cannot start. */
  readonly ready: Promise<void>;
  private readonly prte: Helper;
  private readonly drained: Promise<unknown>;
  private readonly requests: Socket;
  private readonly requestWriter: number;

  constructor({ prte, scratch, env, hosts, startDaemon, output }: DvmPlan) {
    this.dir = mkdtempSync(join(scratch, "dvm-"));
    this.uriFile = join(this.dir, "uri");
    const [reader, writer] = system.openPipe();
    this.requestWriter = writer;
    this.requests = new Socket({ fd: reader, writable: false });
    createInterface({ input: this.requests }).on("line", (line) => {
      const [node = "", ...command] = line.split(" ");
      startDaemon(node, command.join(" "));
    });
    const remoteShell = join(this.dir, "remote-shell");
    writeFileSync(remoteShell, `#!/bin/sh\nprintf '%s\\n' "$*" >/proc/${process.pid}/fd/${writer}\n`, { mode: 0o700 });

    const settings = { plm: "ssh", ras: "^slurm", plm_ssh_agent: remoteShell, plm_ssh_no_tree_spawn: "1" };
    const options = Object.entries(settings).flatMap((setting) => ["--prtemca", ...setting]);
    const places = ["--host", hosts.join(","), "--tmpdir", this.dir, "--report-uri", this.uriFile];
    // Attached daemons stay in the foreground, where their shepherds expect them.
    this.prte = startHelper([prte, ...options, ...places, "--leave-session-attached"], env, this.dir);
    this.ready = this.awaitReady();
    this.drained = this.ready.then(
      () => forwardOutput(this.prte, output),
      () => {},
    );
  }

  async stop(): Promise<void> {
    this.prte.killAll();
    await Promise.all([this.prte.gone, this.drained]);
    this.requests.destroy();
    closeSync(this.requestWriter);
    rmSync(this.dir, { recursive: true, force: true });
  }

  private async awaitReady(): Promise<void> {
    const announced = deferred<true>();
    let said = "";
    const streams = [this.prte.stdout, this.prte.stderr];
    function hear(text: Buffer): void {
      if (text.includes("DVM ready")) announced.resolve(true);
      said = (said + text.toString().replace(/-{8,}|\s+/g, " ")).slice(0, KEPT_CHARACTERS);
    }
    for (const stream of streams) stream.on("data", hear);
    if ((await Promise.race([announced.promise, this.prte.gone])) === true) {
      for (const stream of streams) stream.off("data", hear).pause();
      return;
    }
    const { code, signal } = await this.prte.exited;
    throw new Error(`prte ended with ${signal ? `signal ${signal}` : `status ${code}`}: ${said.trim()}`);
  }
}
