import type { Readable } from "node:stream";
import type { LineCutter } from "./lines.ts";

/**
 * Moves a task's output to its sink, and reads no more until each piece is delivered: a slow reader slows the task
 * and fills no memory. If the sink fails, the task's next write does.
 */
export async function pump(
  source: Readable,
  cutter: LineCutter,
  sink: (bytes: Uint8Array) => Promise<unknown>,
): Promise<void> {
  let delivering: Promise<unknown> = Promise.resolve();
  function deliver(bytes: Buffer): void {
    if (bytes.length === 0) return;
    source.pause();
    delivering = delivering
      .then(() => sink(bytes))
      .then(
        () => source.resume(),
        () => source.destroy(),
      );
  }

  source.on("data", (chunk: Buffer) => deliver(cutter.push(chunk)));
  // A terminal reports its end as EIO, and the stream then never emits what it had read ahead.
  source.on("error", () => {
    const { readableBuffer } = source as Readable & { readableBuffer: Iterable<Buffer> };
    for (const chunk of readableBuffer) deliver(cutter.push(chunk));
  });
  await new Promise((resolve) => source.once("close", resolve));
  deliver(cutter.end());
  await delivering;
}
