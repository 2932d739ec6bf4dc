import { rmSync } from "node:fs";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Failure } from "../../protocol/errors.ts";
import { connectLink } from "../../protocol/link/connect.ts";
import { encodeFrame, FrameReader } from "../../protocol/link/frames.ts";
import { listenForLinks } from "../../protocol/link/listen.ts";
import { makeTempDir } from "../support/shell.ts";

test("frames survive any cutting of the stream", () => {
  const frames = fc.array(
    fc.record({ header: fc.string({ unit: "grapheme" }), bytes: fc.uint8Array().map((b) => Buffer.from(b)) }),
  );
  fc.assert(
    fc.property(frames, fc.integer({ min: 1, max: 40 }), (sent, size) => {
      const [stream, reader, received] = [Buffer.concat(sent.map(encodeFrame)), new FrameReader(), []];
      for (let at = 0; at < stream.length; at += size) received.push(...reader.push(stream.subarray(at, at + size)));
      expect(received).toEqual(sent);
    }),
  );
});

test("a frame that claims to be huge is refused before it is read", () => {
  expect(() => new FrameReader().push(Buffer.alloc(8, 0xff))).toThrow(/exceeds the limit/);
});

async function listen() {
  const scratch = makeTempDir();
  const listener = await listenForLinks({ scratch, token: "right", network: "127.0.0.1" }, (link) =>
    link.serve({
      echo: (params) => params,
      refuse: () => Promise.reject(new Failure("JOB_UNKNOWN", "no job 7")),
      hangUp: () => new Promise(() => link.close()),
    }),
  );
  onTestFinished(() => {
    listener.close();
    rmSync(scratch, { recursive: true });
  });
  return { here: listener.address, elsewhere: { ...listener.address, socket: `${scratch}/absent` } };
}

test.each(["here", "elsewhere"])("calls from %s carry values, bytes and refusals", async (place) => {
  const link = await connectLink((await listen())[place], "right");
  const params = { text: "é", bytes: Buffer.of(0, 255) };
  expect(await link.call("echo", params)).toEqual(params);
  await expect(link.call("refuse", {})).rejects.toMatchObject({ code: "JOB_UNKNOWN", message: "no job 7" });
  await expect(link.call("constructor", {})).rejects.toMatchObject({ code: "NOT_FOUND" });
  await expect(link.call("hangUp", {})).rejects.toMatchObject({ code: "UNREACHABLE" });
});

test("another host cannot connect without the token, and is told what was tried", async () => {
  const { elsewhere } = await listen();
  await expect(connectLink(elsewhere, "wrong")).rejects.toThrow(/absent \(ENOENT\), 127\.0\.0\.1:\d+ \(/);
});
