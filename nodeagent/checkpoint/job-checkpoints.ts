// Slurm's checkpoint operations, on a job that this agent leads.
import type { CheckpointLaunch, CheckpointOperation, CheckpointStatus } from "../../protocol/checkpoint.ts";
import type { Environment } from "../../protocol/environment.ts";
import { Failure } from "../../protocol/errors.ts";
import { expandHostlist, matchHost } from "../../protocol/hostlist.ts";
import type { StepId } from "../../protocol/job.ts";
import { parseSignal } from "../../protocol/options/values.ts";
import type { LedJob } from "../job/led-job.ts";
import type { Step } from "../step/step.ts";
import { afterSeconds } from "../timer.ts";
import { Attempt, type Saver } from "./attempt.ts";
import { ImageFolder, type ProgramImage } from "./image.ts";

const SIGNAL_VARIABLE = "SLURM4DMR_CHECKPOINT_SIGNAL";
/** The path has to fit in a line to libdmr. */
const USABLE_DIRECTORY = /^\/\P{Cc}{0,1500}$/u;

type Target = Step | "batch";

export class JobCheckpoints {
  /** The DMR programs that can save themselves, or why one cannot. */
  readonly programs = new WeakMap<Step, Saver | string>();
  private readonly job: LedJob;
  private readonly launch: CheckpointLaunch;
  private readonly scriptEnv: Environment;
  /** Undefined stands for the whole job, its future steps included. */
  private readonly disabled = new Set<StepId | undefined>();
  private latest: Attempt | undefined;
  private timer: NodeJS.Timeout | undefined;
  private wrapperRuns = 0;

  constructor(job: LedJob, launch: CheckpointLaunch, scriptEnv: Environment) {
    this.job = job;
    this.launch = launch;
    this.scriptEnv = scriptEnv;
    this.scheduleNext();
    void job.ended.then(() => {
      clearTimeout(this.timer);
      this.latest?.fail("the job ended");
    });
  }

  /** For each run of dmr_wrapper: its place in the script, and the image that it goes on from, if any. */
  nextProgram(): { ordinal: number; restore?: { image: ProgramImage; folder: ImageFolder } } {
    const ordinal = this.wrapperRuns++;
    if (this.launch.restoreFrom === null) return { ordinal };
    const folder = new ImageFolder(this.launch.restoreFrom, this.job.run.jobId);
    const image = folder.read();
    return image?.ordinal === ordinal ? { ordinal, restore: { image, folder } } : { ordinal };
  }

  operate(request: CheckpointOperation): CheckpointStatus {
    const targets = this.targetsOf(request.step);
    // In Slurm's calls the batch script stands for its whole job.
    const scope = request.step === "batch" ? undefined : request.step;
    if (request.operation === "able") this.saversOf(targets, false);
    else if (request.operation === "disable") this.disabled.add(scope);
    else if (request.operation === "enable") this.enable(scope);
    else if (request.operation === "complete") this.complete(request.errorCode ?? 0, request.errorMessage ?? "");
    else if (request.operation === "create" || request.operation === "vacate") this.begin(targets, request);
    const { latest, launch } = this;
    return {
      startTime: latest?.isOver === false ? latest.startTime : 0,
      imageDir: latest?.order.imageDir ?? launch.restoreFrom ?? launch.imageDir,
      ...(latest?.error ?? { errorCode: 0, errorMessage: "" }),
    };
  }

  private enable(scope: StepId | undefined): void {
    if (scope === undefined) this.disabled.clear();
    else if (this.disabled.delete(undefined)) for (const id of this.job.steps.keys()) this.disabled.add(id);
    this.disabled.delete(scope);
  }

  private targetsOf(id: StepId | undefined): Target[] {
    const steps = [...this.job.steps.values()];
    if (id === undefined) return steps.length > 0 ? steps : ["batch"];
    if (id === "batch") return [steps.find((step) => step.request.malleable) ?? id];
    const step = this.job.steps.get(id);
    if (!step) throw new Failure("JOB_UNKNOWN", `job ${this.job.run.jobId} has no running step ${id}`);
    return [step];
  }

  /** Gives the reason if the target cannot save itself. */
  private saverOf(target: Target): Saver | string {
    const program = target === "batch" ? undefined : this.programs.get(target);
    if (typeof program === "object") return program;
    const named = (target === "batch" ? this.scriptEnv : target.request.env)[SIGNAL_VARIABLE];
    if (!named) return program ?? `it is no running DMR program, and does not name a signal in ${SIGNAL_VARIABLE}`;
    const signal = parseSignal(named);
    if (!signal) return `${SIGNAL_VARIABLE} is ${JSON.stringify(named)}, which is no signal`;
    return {
      ended: target === "batch" ? this.job.ended : target.ended,
      save: async (attempt) => {
        await this.job.signal(signal, target === "batch" ? target : { stepId: target.id });
        await attempt.completion.promise;
        return null;
      },
    };
  }

  /** Steps that cannot save themselves are passed over, unless their work would be lost. */
  private saversOf(targets: Target[], needsAll: boolean): Saver[] {
    const name = `job ${this.job.run.jobId}`;
    if (this.disabled.has(undefined) || targets.some((target) => target !== "batch" && this.disabled.has(target.id)))
      throw new Failure("DISABLED", `checkpoints of ${name} are disabled; scontrol checkpoint enable allows them`);
    const all = targets.map((target) => this.saverOf(target));
    const savers = all.filter((saver) => typeof saver === "object");
    const why = all.find((saver) => typeof saver === "string");
    if (why && (needsAll || savers.length === 0))
      throw new Failure("NOT_SUPPORTED", `${name} cannot take a checkpoint: ${why}`);
    return savers;
  }

  private begin(targets: Target[], request: Extract<CheckpointOperation, { operation: "create" | "vacate" }>): void {
    const { imageDir = this.launch.imageDir, delaySeconds = 0, maxWaitSeconds = 0, nodes } = request;
    const vacate = request.operation === "vacate";
    const savers = this.saversOf(targets, vacate);
    if (!USABLE_DIRECTORY.test(imageDir))
      throw new Failure("INVALID_INPUT", "the image directory must be an absolute path without control characters");
    const hosts = targets.flatMap((target) => (target === "batch" ? this.job.leadNode : target.liveHosts()));
    const named = nodes?.flatMap(expandHostlist);
    const omitted = named && hosts.find((host) => !matchHost(host, named));
    if (omitted)
      throw new Failure("NOT_SUPPORTED", `a checkpoint must cover all of a step, but ${omitted} is left out`);
    if (this.latest?.isOver === false) throw new Failure("DISABLED", "a checkpoint is already in progress");
    this.latest = new Attempt(this.job, savers, { imageDir, vacate, delaySeconds, maxWaitSeconds });
  }

  private complete(errorCode: number, errorMessage: string): void {
    if (!this.latest) throw new Failure("DISABLED", "no checkpoint was asked for");
    this.latest.noteError(errorCode, errorMessage);
    if (errorCode) this.latest.fail(errorMessage, errorCode);
    else this.latest.completion.resolve();
  }

  private scheduleNext(): void {
    if (!this.launch.intervalSeconds) return;
    this.timer = afterSeconds(this.launch.intervalSeconds, () => {
      this.scheduleNext();
      try {
        this.operate({ operation: "create" });
      } catch (error) {
        // The job is disabled, between programs, or still at its last checkpoint: this one is skipped.
        if (!(error instanceof Failure)) throw error;
      }
    });
  }
}
