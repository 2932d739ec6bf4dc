// Checkpoints of a DMR program. Its hooks know only resizes, so a checkpoint rides on one: to the same size, if need be.
import { join } from "node:path";
import type { Attempt } from "../checkpoint/attempt.ts";
import type { ImageFolder, ProgramImage } from "../checkpoint/image.ts";
import { deferred } from "../deferred.ts";

/** A checkpoint that a resize has taken on. */
export interface Snapshot {
  attempt: Attempt;
  /** Where the ranks write their registered data. */
  dataFile: string;
  /** The old world's hooks have run. On a vacate, it resolves only when the job is ending or must go on after all. */
  finish(world: Pick<ProgramImage, "argv" | "resizes">): Promise<void>;
}

export class Imaging {
  private readonly ordinal: number;
  private waiting: Snapshot | undefined;
  private kept: { folder: ImageFolder; image: ProgramImage } | undefined;

  constructor(ordinal: number, restored: { folder: ImageFolder; image: ProgramImage } | undefined) {
    this.ordinal = ordinal;
    this.kept = restored;
  }

  /** The checkpoint that the next check should take. */
  get wanted(): Snapshot | undefined {
    return this.waiting?.attempt.isOver ? undefined : this.waiting;
  }

  ask(attempt: Attempt): Promise<ProgramImage> {
    const { folder, order } = attempt;
    const data = folder.newDataName();
    const saved = deferred<ProgramImage>();
    this.waiting = {
      attempt,
      dataFile: join(folder.path, data),
      finish: async (world) => {
        const image = { ordinal: this.ordinal, data, ...world };
        saved.resolve(image);
        const recorded = attempt.over.then(() => {
          if (attempt.error.errorCode === 0) this.kept = { folder, image };
        });
        if (order.vacate) await recorded;
      },
    };
    return saved.promise;
  }

  /** Called as the ranks are told of it. */
  claim(): Snapshot | undefined {
    const { wanted } = this;
    this.waiting = undefined;
    return wanted;
  }

  /** A program that keeps its own files overwrites them at every resize, so its image must count along. */
  async follow(world: Pick<ProgramImage, "argv" | "resizes">): Promise<void> {
    await this.kept?.folder.commit({ ...this.kept.image, ...world });
  }
}
