// Submitting, changing and cancelling a job through slurmrestd's routes.
import { Failure, isFailure } from "../../../protocol/errors.ts";
import type { JobRef } from "../../../protocol/job.ts";
import type { JobRequest } from "../../../protocol/job-request.ts";
import { checkScript } from "../../../protocol/options/directives.ts";
import { withoutByteOrderMark } from "../../../protocol/options/user-text.ts";
import { parseSignal } from "../../../protocol/options/values.ts";
import type { Operations } from "../../service/operations.ts";
import { type Description, readDescription } from "./description.ts";
import { type Dialect, each, type Fields } from "./dialect.ts";
import { slurmError } from "./envelope.ts";

export interface Call {
  operations: Operations;
  dialect: Dialect;
  body: Fields;
  query: Fields;
  warnings: string[];
}

function refuse(why: string): never {
  throw new Failure("INVALID_INPUT", why);
}

function describe({ dialect, warnings }: Call, fields: unknown): Description {
  const { description, ignored } = readDescription(fields);
  const quoted = ignored.map((name) => JSON.stringify(name.slice(0, 80)));
  // Version 38 has no warnings, and refuses a field that it does not know.
  if (dialect.version === 38 && quoted.length > 0)
    refuse(`slurm4dmr has no use for ${quoted.join(", ")}; leave it out`);
  warnings.push(...quoted.map((name) => `Ignoring field ${name}, which means nothing to slurm4dmr`));
  return description;
}

export async function submitJob(call: Call): Promise<Fields> {
  const { operations, dialect, body, warnings } = call;
  const parts = [body.job ?? body.jobs ?? {}].flat();
  if (parts.length > 1) refuse("slurm4dmr does not support a heterogeneous job; submit its parts as jobs of their own");
  const { priority, ...description } = describe(call, parts[0]);
  const script = description.script ?? body.script;
  if (typeof script !== "string") refuse("script must be set");
  if (!description.env) refuse("environment must be set");
  const cwd = description.cwd ?? (dialect.version === 38 ? "/tmp" : refuse("current_working_directory must be set"));
  checkScript(script);
  if (/^#SBATCH/m.test(script)) warnings.push("Ignoring #SBATCH lines, as slurmrestd does; POST /v1/jobs reads them");
  if (priority) warnings.push("Ignoring priority; give nice, or update the job");

  const request = { ...description, script: withoutByteOrderMark(script), cwd, inheritEnv: false } as JobRequest;
  const { id } = await operations.submit({ request: priority === 0 ? { ...request, hold: true } : request });
  const result = { job_id: id, step_id: dialect.version === 38 ? "BATCH" : "batch", job_submit_user_msg: "" };
  return { ...result, ...dialect.between(39, 41, { result: { ...result, error_code: 0, error: "No error" } }) };
}

export async function updateJob(call: Call, ref: JobRef): Promise<Fields> {
  const { operations, dialect, body } = call;
  // Generated clients must send an environment, which cannot change.
  const { env: _, ...changes } = describe(call, body.job ?? body);
  await operations.updateJob({ ref, changes });
  return {
    ...dialect.since(39, { results: [] }),
    ...dialect.between(40, 41, each("job_id step_id job_submit_user_msg", "")),
  };
}

export async function cancelJob({ operations, dialect, query }: Call, ref: JobRef): Promise<Fields> {
  const name = String(query.signal ?? "KILL");
  const signal = parseSignal(name) ?? refuse(`there is no signal ${JSON.stringify(name.slice(0, 80))}`);
  const flags = String(query.flags ?? "");
  const target = flags.includes("BATCH_JOB")
    ? "batch"
    : flags.includes("FULL_JOB") || dialect.version < 40
      ? "all"
      : "steps";
  try {
    await (signal === parseSignal("KILL")
      ? operations.cancelJob({ ref })
      : operations.signalJob({ ref, signal, target }));
    return dialect.since(42, { status: [] });
  } catch (error) {
    // It is no error to cancel a job that is over; from version 40 on, nor one that never was.
    if (!isFailure(error, "JOB_ENDED") && !(isFailure(error, "JOB_UNKNOWN") && dialect.version >= 40)) throw error;
    const { number, text } = slurmError(error as Failure);
    const job = { step_id: String(ref.id), job_id: dialect.number(ref.id), federation: { sibling: "" } };
    return dialect.since(42, { status: [{ error: { string: text, code: number, message: text }, ...job }] });
  }
}
