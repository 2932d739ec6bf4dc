import type { Writable } from "node:stream";

/** One system call then carries all that this turn writes, and wakes the reader once. */
export function corkForThisTurn(socket: Writable): void {
  if (socket.writableCorked) return;
  socket.cork();
  process.nextTick(() => socket.uncork());
}
