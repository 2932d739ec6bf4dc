// The frames between the resident and the native client (native/client/client.c).
import type { Environment } from "../../protocol/environment.ts";
import { namedLimits, type ResourceLimits } from "../../protocol/limits.ts";

export const ToClient = {
  /** From here on, the command may have had effects. */
  accepted: "A",
  useOwnProcess: "P",
  stdout: "1",
  stderr: "2",
  readInput: "R",
  catchSignal: "C",
  releaseSignal: "U",
  exit: "X",
} as const;

/** An empty input frame is the end of the input. */
export const FromClient = { hello: "H", input: "I", signal: "S" } as const;

const HEADER_BYTES = 5;
const LARGEST_PAYLOAD = 65_536;

export interface Hello {
  name: string;
  clientPath: string;
  cwd: string;
  umask: number;
  isTerminal: { stdin: boolean; stdout: boolean; stderr: boolean };
  limits: ResourceLimits;
  argv: string[];
  env: Environment;
}

export function decodeHello(payload: Buffer): Hello {
  const [name = "", clientPath = "", cwd = "", umask, terminals = "", limits = "", count, ...rest] = payload
    .toString()
    .split("\0");
  const env: Environment = {};
  for (const setting of rest.splice(Number(count))) {
    const equals = setting.indexOf("=");
    if (equals > 0) env[setting.slice(0, equals)] = setting.slice(equals + 1);
  }
  return {
    name,
    clientPath,
    cwd,
    umask: Number(umask),
    isTerminal: { stdin: terminals[0] === "1", stdout: terminals[1] === "1", stderr: terminals[2] === "1" },
    limits: namedLimits(limits.split(" ").map(Number)),
    argv: rest,
    env,
  };
}

/** As several frames, if one cannot hold it. */
export function encodeFrames(kind: string, payload: Uint8Array): Buffer {
  const pieces: Uint8Array[] = [];
  for (let start = 0; start === 0 || start < payload.length; start += LARGEST_PAYLOAD) {
    const piece = payload.subarray(start, start + LARGEST_PAYLOAD);
    const header = Buffer.allocUnsafe(HEADER_BYTES);
    header.write(kind);
    header.writeUInt32LE(piece.length, 1);
    pieces.push(header, piece);
  }
  return Buffer.concat(pieces);
}

/** Gives a function to feed the stream to. */
export function frameDecoder(onFrame: (kind: string, payload: Buffer) => void): (chunk: Buffer) => void {
  let rest: Buffer = Buffer.alloc(0);
  return (chunk) => {
    rest = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    while (rest.length >= HEADER_BYTES && rest.length >= HEADER_BYTES + rest.readUInt32LE(1)) {
      const frame = rest.subarray(0, HEADER_BYTES + rest.readUInt32LE(1));
      rest = rest.subarray(frame.length);
      onFrame(frame.toString("latin1", 0, 1), frame.subarray(HEADER_BYTES));
    }
  };
}
