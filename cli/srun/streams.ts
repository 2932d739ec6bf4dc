// Where a step's input comes from and its output goes.
import { createReadStream, createWriteStream, openSync } from "node:fs";
import type { Readable, Writable } from "node:stream";
import { getSystemErrorMap } from "node:util";
import { expandFilePattern } from "../../protocol/file-pattern.ts";
import type { JobView } from "../../protocol/job.ts";
import { notSupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import type { StepInput, StepIo, StepOutput } from "../../protocol/step-api.ts";
import type { CommandContext } from "../command.ts";
import type { SrunValues } from "./options.ts";

type StreamName = "stdin" | "stdout" | "stderr";

/** Whether a pattern has any of these letters. A backslash turns them all off. */
function uses(pattern: string, letters: string): boolean {
  return (
    !pattern.includes("\\") && [...pattern.matchAll(/%\d*(.)/g)].some(([, letter = ""]) => letters.includes(letter))
  );
}

/** A file for each task or node is opened there. One for the whole step is opened by srun, so that it has one writer. */
export class StepStreams {
  readonly io: StepIo;
  input: Readable | undefined;
  readonly output: { stdout: Writable; stderr: Writable };
  private readonly unopened = new Map<StreamName, string>();
  private readonly files = new Map<string, Writable>();
  private readonly context: CommandContext;
  private readonly append: boolean;

  constructor(context: CommandContext, values: SrunValues) {
    this.context = context;
    this.append = values["open-mode"] ?? false;
    this.output = { stdout: context.stdout, stderr: context.stderr };
    const terminal = values.pty ? context.terminal?.size() : undefined;
    this.io = {
      stdin: this.planInput(terminal ? "0" : values.input),
      stdout: this.planOutput("stdout", values.output),
      stderr: this.planOutput("stderr", values.error ?? values.output),
      label: values.label,
      unbuffered: values.unbuffered,
      terminal,
    };
  }

  /** Before the step has its number, opens only the files whose names do without it. */
  open(job: JobView, stepId?: number): void {
    for (const [name, pattern] of this.unopened) {
      if (stepId === undefined && uses(pattern, "sJ")) continue;
      this.unopened.delete(name);
      const { id: jobId, name: jobName, user, array } = job;
      const values = { jobId, jobName, user, array, stepId: stepId ?? 0, node: "", nodeIndex: 0, task: 0 };
      const path = expandFilePattern(pattern, this.context.cwd, values);
      try {
        if (name === "stdin") this.input = createReadStream(path, { fd: openSync(path, "r") });
        else this.output[name] = this.writer(path);
      } catch (error) {
        const [, why = "failed"] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
        throw new Refusal(`Could not open ${name} file: ${why.replace(/^./, (first) => first.toUpperCase())}`, {
          hint: path,
        });
      }
    }
  }

  async close(): Promise<void> {
    this.input?.destroy();
    await Promise.all([...this.files.values()].map((file) => new Promise((resolve) => file.end(resolve))));
  }

  private writer(path: string): Writable {
    // A failed write is reported through its own callback.
    const file =
      this.files.get(path) ??
      createWriteStream(path, { fd: openSync(path, this.append ? "a" : "w") }).on("error", () => {});
    this.files.set(path, file);
    return file;
  }

  private planInput(mode = "all"): StepInput {
    if (/^none$/i.test(mode)) return { kind: "none" };
    if (/^\d+$/.test(mode)) return { kind: "client", task: Number(mode) };
    if (uses(mode, "tnN")) return { kind: "file", pattern: mode };
    if (!/^all$/i.test(mode)) this.unopened.set("stdin", mode);
    return { kind: "client" };
  }

  private planOutput(name: StreamName, mode = "all"): StepOutput {
    if (/^(none|\/dev\/null)$/i.test(mode)) return { kind: "none" };
    if (/^\d+$/.test(mode)) throw notSupported(`taking ${name} from one task alone`, `for a file, write ./${mode}`);
    if (uses(mode, "tnN")) return { kind: "file", pattern: mode, append: this.append };
    if (!/^all$/i.test(mode)) this.unopened.set(name, mode);
    return { kind: "client" };
  }
}
