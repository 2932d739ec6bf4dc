// From a login node: an instance in a job that is submitted to the site for it.
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { Failure } from "../../protocol/errors.ts";
import { installation } from "../../protocol/installation.ts";
import { findInstance } from "../../protocol/instance.ts";
import { hasResident, startResident } from "../../protocol/resident.ts";
import { shellLine, shellWord } from "../../protocol/shell-word.ts";
import { SITE_POLL_MS, Site } from "../../protocol/site.ts";
import type { CommandContext } from "../command.ts";
import { withController } from "./directory.ts";
import { followFile, LOOK_MS } from "./follow.ts";
import { interruption } from "./interruption.ts";
import { prepareDirectory } from "./launch.ts";
import type { StartFlags } from "./start.ts";

interface OuterJob {
  id: string;
  site: Site;
  log: string;
  /** The exit status of its `slurm4dmr run`, once there is one. */
  status(): number | undefined;
}

async function submit(context: CommandContext, dir: string, flags: StartFlags, work: string[]): Promise<OuterJob> {
  if (flags.local)
    throw new Failure("INVALID_INPUT", `--local needs no outer job; leave out either it or ${flags.outer[0]}`);
  prepareDirectory(dir);
  const [log, statusFile] = [join(dir, "outer.log"), join(dir, "outer.status")];
  for (const stale of [log, statusFile]) rmSync(stale, { force: true });
  const passed = { dir, cpus: flags.cpus, memory: flags.memory, conf: flags.conf && resolve(context.cwd, flags.conf) };
  const options = Object.entries(passed).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
  const run = shellLine([process.execPath, installation.command, "run", ...options, ...work]);

  const site = new Site(context.env, context.cwd);
  const id = await site.submit(
    ["--job-name=slurm4dmr", "--exclusive", ...flags.outer, `--output=${log.replaceAll("%", "%%")}`],
    `${run}; status=$?; echo $status >${shellWord(statusFile)}; exit $status`,
  );
  context.stderr.write(`slurm4dmr: submitted outer job ${id}\n`);
  const status = (): number | undefined => {
    const text = existsSync(statusFile) ? readFileSync(statusFile, "utf8") : "";
    return text.endsWith("\n") ? Number(text) : undefined;
  };
  return { id, site, log, status };
}

/** A site that does not answer has not ended the job. */
async function hasLeftQueue({ id, site }: OuterJob): Promise<boolean> {
  const listed = await site
    .run("squeue", ["-h", "-j", id, "-o", "%T"])
    .catch((error) => (/Invalid job id/.test(error.message) ? "" : "?"));
  return listed === "";
}

/** Waits until `found` gives something. The job is cancelled if the user gives up. */
async function watch<Result>(context: CommandContext, job: OuterJob, found: () => Result | undefined): Promise<Result> {
  const interrupted = interruption(context);
  for (let nextPoll = performance.now() + SITE_POLL_MS; ; ) {
    const due = performance.now() > nextPoll;
    if (due) nextPoll = performance.now() + SITE_POLL_MS;
    const ended = job.status() !== undefined || (due && (await hasLeftQueue(job)));
    const result = found();
    if (result !== undefined) return result;
    if (ended) {
      const lastLine = existsSync(job.log) ? readFileSync(job.log, "utf8").slice(-4096).trim().split("\n").at(-1) : "";
      throw new Failure("UNREACHABLE", `outer job ${job.id} ended early${lastLine ? `: ${lastLine}` : ""}`);
    }
    if (await Promise.race([interrupted, delay(LOOK_MS)])) {
      await job.site.cancel(job.id);
      throw new Failure("UNREACHABLE", `interrupted; outer job ${job.id} is cancelled`);
    }
  }
}

export async function startInOuterJob(context: CommandContext, dir: string, flags: StartFlags): Promise<void> {
  const socketOf = (): string | undefined => findInstance(dir)?.endpoint.link.socket;
  const stale = socketOf();
  const job = await submit(context, dir, flags, []);
  await watch(context, job, () => (socketOf() === stale ? undefined : socketOf()));
  await withController(dir, async (controller) => {
    await controller.call("awaitNodes", {});
    if (controller.instance.endpoint.host !== hostname() && !hasResident(dir)) startResident(dir, context.env);
  });
}

/** The work goes on inside the job, so it finishes and frees its nodes even if this login is lost. */
export async function runInOuterJob(context: CommandContext, flags: StartFlags, work: string[]): Promise<number> {
  const named = flags.dir || context.env.SLURM4DMR_DIR;
  const dir = named ? resolve(context.cwd, named) : mkdtempSync(join(context.cwd, "slurm4dmr-run-"));
  const job = await submit(context, dir, flags, work).catch((error) => {
    if (!named) rmSync(dir, { recursive: true });
    throw error;
  });
  const status = await followFile(job.log, context.stdout, watch(context, job, job.status));
  if (!named) rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  return status;
}
