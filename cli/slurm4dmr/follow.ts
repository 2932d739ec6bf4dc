// Passes on what another host writes to a file. A shared file system sends no events, so it has to look.
import { open } from "node:fs/promises";
import type { Writable } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";

export const LOOK_MS = 100;
const CHUNK_BYTES = 256 * 1024;

/** Opened anew each time, because only that makes NFS show what other hosts wrote. Gives the new position. */
async function copyRest(path: string, start: number, sink: Writable): Promise<number> {
  const file = await open(path).catch(() => undefined);
  let position = start;
  for await (const chunk of file?.createReadStream({ start, highWaterMark: CHUNK_BYTES }) ?? []) {
    position += chunk.length;
    await new Promise((resolve) => sink.write(chunk, resolve));
  }
  return position;
}

/** Follows until `done` settles, copies the rest, and settles likewise. */
export async function followFile<Result>(path: string, sink: Writable, done: Promise<Result>): Promise<Result> {
  const ended = done.then(
    () => true,
    () => true,
  );
  for (let position = 0, last = false; !last; position = await copyRest(path, position, sink)) {
    last = await Promise.race([ended, delay(LOOK_MS, false)]);
  }
  return done;
}
