// One checkpoint of a job, from the order until it is recorded or has failed.
import { constants } from "node:os";
import { messageOf } from "../../protocol/errors.ts";
import { deferred } from "../deferred.ts";
import type { LedJob } from "../job/led-job.ts";
import { afterSeconds } from "../timer.ts";
import { ImageFolder, type ProgramImage } from "./image.ts";

const { EIO, ETIMEDOUT } = constants.errno;

/** A step or a batch script that can save itself. */
export interface Saver {
  /** Asks it to. Gives its part of the image once it has, and never settles if the attempt fails first. */
  save(attempt: Attempt): Promise<ProgramImage | null>;
  ended: Promise<unknown>;
}

export interface Order {
  imageDir: string;
  vacate: boolean;
  delaySeconds: number;
  /** 0 is no limit. */
  maxWaitSeconds: number;
}

export class Attempt {
  readonly order: Order;
  readonly folder: ImageFolder;
  readonly startTime = Date.now();
  /** For a program that saves itself on a signal. */
  readonly completion = deferred();
  error = { errorCode: 0, errorMessage: "" };
  isOver = false;
  private readonly job: LedJob;
  private readonly conclusion = deferred();
  private timer: NodeJS.Timeout;
  private committing = false;

  constructor(job: LedJob, savers: Saver[], order: Order) {
    this.job = job;
    this.order = order;
    this.folder = new ImageFolder(order.imageDir, job.run.jobId);
    this.timer = afterSeconds(order.delaySeconds, () => {
      this.run(savers)
        .catch((error) => this.noteError(EIO, messageOf(error)))
        .then(() => this.conclude());
    });
  }

  /** After a vacate that succeeds, the job is already being ended when this resolves. */
  get over(): Promise<void> {
    return this.conclusion.promise;
  }

  /** Only the highest code is kept, with its message. */
  noteError(errorCode: number, errorMessage: string): void {
    if (errorCode > this.error.errorCode) this.error = { errorCode, errorMessage };
  }

  fail(why: string, errorCode: number = EIO): void {
    if (this.isOver || this.committing) return;
    this.noteError(errorCode, why);
    this.conclude();
  }

  private conclude(): void {
    clearTimeout(this.timer);
    this.isOver = true;
    this.conclusion.resolve();
  }

  private async run(savers: Saver[]): Promise<void> {
    const { imageDir, vacate, maxWaitSeconds } = this.order;
    if (maxWaitSeconds)
      this.timer = afterSeconds(maxWaitSeconds, () => this.fail(`it took longer than ${maxWaitSeconds} s`, ETIMEDOUT));
    await this.folder.create();
    if (this.isOver) return;
    const unsaved = ({ ended }: Saver): Promise<never> =>
      ended.then(() => Promise.reject(new Error("the program ended before it took the checkpoint")));
    const saved = Promise.all(savers.map((saver) => Promise.race([saver.save(this), unsaved(saver)])));
    const parts = await Promise.race([saved, this.over]);
    if (!parts || this.isOver) return;

    this.committing = true;
    await this.folder.commit(parts.find((part) => part !== null) ?? null);
    await this.job.services.controller.call("recordCheckpoint", { ...this.job.run, imageDir, vacate });
    if (vacate) await this.job.end("cancelled");
  }
}
