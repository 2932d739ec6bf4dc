// One run of a Slurm command: its messages, and its line to the controller.

import type { ClientApi, JobFilter } from "../../protocol/client-api.ts";
import { ControllerClient } from "../../protocol/controller-client.ts";
import { Failure } from "../../protocol/errors.ts";
import type { JobView } from "../../protocol/job.ts";
import type { ParamsOf, ResultOf } from "../../protocol/link/link.ts";
import type { Surroundings } from "../../protocol/options/getopt.ts";
import type { Refusal } from "../../protocol/options/refusal.ts";
import { readUserFile } from "../../protocol/options/user-text.ts";
import type { CommandContext } from "../command.ts";

const PAGE_JOBS = 5000;

export class Session {
  readonly name: string;
  readonly context: CommandContext;
  readonly surroundings: Surroundings;
  /** Silences `inform`. */
  quiet = false;
  private client: ControllerClient | undefined;
  private closed = false;

  constructor(name: string, context: CommandContext) {
    this.name = name;
    this.context = context;
    this.surroundings = { now: Date.now(), readText: (path) => readUserFile(path, context.cwd) };
    context.abandoned.addEventListener("abort", () => this.close());
  }

  /** Connects on first use, so that a command that needs no controller works without one. */
  async call<Name extends keyof ClientApi>(
    method: Name,
    params: ParamsOf<ClientApi[Name]>,
  ): Promise<ResultOf<ClientApi[Name]>> {
    return this.controller.call(method, params);
  }

  /** Asks page by page, so that a long queue neither stalls the controller nor outgrows a frame. */
  async listJobs(filter: JobFilter): Promise<JobView[]> {
    const pages: JobView[][] = [];
    do pages.push(await this.call("listJobs", { ...filter, afterId: pages.at(-1)?.at(-1)?.id, limit: PAGE_JOBS }));
    while (pages.at(-1)?.length === PAGE_JOBS);
    return pages.flat();
  }

  get token(): string {
    return this.controller.instance.token;
  }

  close(): void {
    const { client, context } = this;
    this.client = undefined;
    this.closed = true;
    if (client && context.controllers) context.controllers.giveBack(client);
    else client?.close();
  }

  private get controller(): ControllerClient {
    if (this.closed || this.context.abandoned.aborted) throw new Failure("UNREACHABLE", "the command has ended");
    const { controllers, env } = this.context;
    this.client ??= controllers?.take(env.SLURM4DMR_DIR) ?? new ControllerClient(env.SLURM4DMR_DIR);
    return this.client;
  }

  print(lines: string | readonly string[]): void {
    const all = [lines].flat();
    if (all.length > 0) this.context.stdout.write(`${all.join("\n")}\n`);
  }

  /** A line on standard error, as it stands. */
  note(line: string): void {
    this.context.stderr.write(`${line}\n`);
  }

  readonly inform = (text: string): void => {
    if (!this.quiet) this.note(`${this.name}: ${text}`);
  };

  error(text: string): void {
    this.note(`${this.name}: error: ${text}`);
  }

  /** Scripts compare Slurm's messages whole, so only a person at a terminal gets the hint as well. */
  report({ lines, style, hint }: Refusal): void {
    const prefix = {
      error: `${this.name}: error: `,
      fatal: `${this.name}: fatal: `,
      usage: `${this.name}: `,
      bare: "",
    };
    for (const line of lines) this.note(prefix[style] + line);
    if (style === "usage") this.note(`Try "${this.name} --help" for more information`);
    if (hint && "isTTY" in this.context.stderr && this.context.stderr.isTTY) this.note(`${this.name}: hint: ${hint}`);
  }
}
