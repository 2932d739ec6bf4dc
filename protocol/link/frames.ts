// A frame is two 32-bit lengths, a JSON header, and raw bytes that never pass through JSON.
import { Failure } from "../errors.ts";

const PREFIX_BYTES = 8;
export const MAX_FRAME_BYTES = 256 * 1024 * 1024;

export interface Frame {
  header: unknown;
  bytes: Uint8Array;
}

function checkLength(length: number): void {
  if (length > MAX_FRAME_BYTES) {
    throw new Failure(
      "TOO_LARGE",
      `a message of ${length} bytes exceeds the limit of ${MAX_FRAME_BYTES}; ask for less`,
    );
  }
}

export function encodeFrame({ header, bytes }: Frame): Buffer {
  const json = JSON.stringify(header);
  const jsonLength = Buffer.byteLength(json);
  checkLength(jsonLength + bytes.length);
  const frame = Buffer.allocUnsafe(PREFIX_BYTES + jsonLength + bytes.length);
  frame.writeUInt32BE(jsonLength, 0);
  frame.writeUInt32BE(bytes.length, 4);
  frame.write(json, PREFIX_BYTES);
  frame.set(bytes, PREFIX_BYTES + jsonLength);
  return frame;
}

/** Cuts a byte stream into frames. It joins chunks only when a whole frame has arrived. */
export class FrameReader {
  private chunks: Buffer[] = [];
  private buffered = 0;
  private needed = PREFIX_BYTES;

  push(chunk: Buffer): Frame[] {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.buffered < this.needed) return [];

    const frames: Frame[] = [];
    let rest = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    for (this.needed = PREFIX_BYTES; rest.length >= PREFIX_BYTES; this.needed = PREFIX_BYTES) {
      const jsonEnd = PREFIX_BYTES + rest.readUInt32BE(0);
      this.needed = jsonEnd + rest.readUInt32BE(4);
      checkLength(this.needed - PREFIX_BYTES);
      if (rest.length < this.needed) break;
      frames.push({
        header: JSON.parse(rest.toString("utf8", PREFIX_BYTES, jsonEnd)),
        bytes: rest.subarray(jsonEnd, this.needed),
      });
      rest = rest.subarray(this.needed);
    }
    this.chunks = rest.length > 0 ? [rest] : [];
    this.buffered = rest.length;
    return frames;
  }
}
