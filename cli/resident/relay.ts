// One command's context in the resident. Its streams and signals are those of the native client.
import { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { constants } from "node:os";
import { Readable, Writable } from "node:stream";
import { corkForThisTurn } from "../../protocol/link/cork.ts";
import type { CommandContext } from "../command.ts";
import { keptClients } from "./kept-clients.ts";
import { encodeFrames, FromClient, type Hello, ToClient } from "./wire.ts";

/** Thrown at a command that reaches for something that only a process of its own has. */
export class NeedsOwnProcess extends Error {}

export class Relay {
  readonly context: CommandContext;
  private readonly socket: Socket;
  private readonly signals = new EventEmitter();
  private readonly stdin = new Readable({ read: () => this.send(ToClient.readInput) });

  constructor(socket: Socket, { argv, env, cwd, umask, limits, isTerminal }: Hello) {
    this.socket = socket;
    const abandoned = new AbortController();
    socket.once("close", () => {
      abandoned.abort("closed");
      this.stdin.destroy();
    });
    this.context = {
      argv,
      env,
      cwd,
      umask,
      limits: () => limits,
      stdin: this.stdin,
      stdout: this.output(ToClient.stdout, isTerminal.stdout),
      stderr: this.output(ToClient.stderr, isTerminal.stderr),
      get terminal() {
        if (isTerminal.stdin) throw new NeedsOwnProcess();
        return undefined;
      },
      abandoned: abandoned.signal,
      onSignal: (signal, handler) => this.onSignal(constants.signals[signal], handler),
      controllers: keptClients,
      runProgram() {
        throw new Error("a command that runs programs must not be served by the resident");
      },
    };
  }

  send(kind: string, ...payload: number[]): void {
    this.write(kind, Uint8Array.from(payload));
  }

  receive(kind: string, payload: Buffer): void {
    if (kind === FromClient.input) this.stdin.push(payload.length > 0 ? payload : null);
    else if (kind === FromClient.signal) this.signals.emit(`${payload[0]}`);
  }

  private write(kind: string, bytes: Uint8Array, onRoom?: () => void): void {
    const { socket } = this;
    corkForThisTurn(socket);
    const hasRoom = socket.writableLength + bytes.length < socket.writableHighWaterMark;
    socket.write(encodeFrames(kind, bytes), () => hasRoom || onRoom?.());
    if (hasRoom) onRoom?.();
  }

  private output(kind: string, isTTY: boolean): Writable {
    // Once the client is gone its output is dropped, and `abandoned` tells the command.
    const stream = new Writable({ write: (bytes, _encoding, done) => this.write(kind, bytes, done) });
    return Object.assign(stream, { isTTY });
  }

  private onSignal(signal: number, handler: () => void): () => void {
    const event = `${signal}`;
    if (this.signals.listenerCount(event) === 0) this.send(ToClient.catchSignal, signal);
    this.signals.on(event, handler);
    return () => {
      if (this.signals.off(event, handler).listenerCount(event) === 0) this.send(ToClient.releaseSignal, signal);
    };
  }
}
