// Typed calls in both directions over one socket. Messages are handled in the order that they were sent.
import type { Duplex } from "node:stream";
import { type ErrorCode, Failure, messageOf } from "../errors.ts";
import { corkForThisTurn } from "./cork.ts";
import { encodeFrame, type Frame, FrameReader } from "./frames.ts";

export type ParamsOf<Method> = Method extends (params: infer Params) => unknown ? Params : never;
export type ResultOf<Method> = Method extends (params: never) => infer Result ? Result : never;

/** An implementation of an API, whose methods may answer later. */
export type Handlers<Api> = {
  [Name in keyof Api]: (params: ParamsOf<Api[Name]>) => ResultOf<Api[Name]> | Promise<ResultOf<Api[Name]>>;
};

/** The calling side of an API. */
export interface Caller<Api> {
  call<Name extends keyof Api & string>(method: Name, params: ParamsOf<Api[Name]>): Promise<ResultOf<Api[Name]>>;
  /** A call whose answer, or failure, nobody needs. */
  notify<Name extends keyof Api & string>(method: Name, params: ParamsOf<Api[Name]>): void;
}

interface Message {
  /** With a method, a call that wants an answer; without, that answer. */
  id?: number | undefined;
  method?: string;
  value?: unknown;
  /** A `bytes` field of the value travels beside the JSON. */
  hasBytes?: boolean;
  error?: { code: ErrorCode; message: string };
}

const NO_BYTES = new Uint8Array();

export class Link<Remote> implements Caller<Remote> {
  /** Resolves when the socket has closed, for whatever reason. */
  readonly closed: Promise<void>;
  private readonly socket: Duplex;
  private readonly waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  private handlers: Record<string, (params: unknown) => unknown> = {};
  private lastId = 0;

  constructor(socket: Duplex) {
    this.socket = socket;
    const reader = new FrameReader();
    socket.on("data", (chunk: Buffer) => {
      try {
        for (const frame of reader.push(chunk)) this.receive(frame);
      } catch {
        socket.destroy(); // After one broken frame there is no telling where the next begins.
      }
    });
    socket.on("error", () => socket.destroy());
    this.closed = new Promise((resolve) => {
      socket.once("close", () => {
        for (const { reject } of this.waiting.values()) reject(closedFailure());
        this.waiting.clear();
        resolve();
      });
    });
  }

  /** Adds methods that the other side may call. */
  serve<Api>(handlers: Handlers<Api>): void {
    this.handlers = { ...this.handlers, ...(handlers as typeof this.handlers) };
  }

  call<Name extends keyof Remote & string>(
    method: Name,
    params: ParamsOf<Remote[Name]>,
  ): Promise<ResultOf<Remote[Name]>> {
    if (!this.socket.writable) return Promise.reject(closedFailure());
    return new Promise((resolve, reject) => {
      const id = ++this.lastId;
      this.send({ id, method, value: params });
      this.waiting.set(id, { resolve: resolve as (value: unknown) => void, reject });
    });
  }

  notify<Name extends keyof Remote & string>(method: Name, params: ParamsOf<Remote[Name]>): void {
    this.send({ method, value: params });
  }

  /** Sends what is queued, then closes. */
  close(): void {
    this.socket.end(() => this.socket.destroy());
  }

  /** Closes at once, for a peer that may never read again. */
  destroy(): void {
    this.socket.destroy();
  }

  private send(message: Message): void {
    if (!this.socket.writable) return;
    const bytes = (message.value as { bytes?: unknown } | null | undefined)?.bytes;
    const frame: Frame =
      bytes instanceof Uint8Array
        ? { header: { ...message, hasBytes: true, value: { ...(message.value as object), bytes: undefined } }, bytes }
        : { header: message, bytes: NO_BYTES };
    corkForThisTurn(this.socket);
    this.socket.write(encodeFrame(frame));
  }

  private receive({ header, bytes }: Frame): void {
    const { id, method, value: plain, hasBytes, error } = header as Message;
    const value = hasBytes ? { ...(plain as object), bytes } : plain;
    if (method !== undefined) {
      void this.answer(id, method, value);
    } else if (id !== undefined) {
      const caller = this.waiting.get(id);
      this.waiting.delete(id);
      if (error) caller?.reject(new Failure(error.code, error.message));
      else caller?.resolve(value);
    }
  }

  private async answer(id: number | undefined, method: string, params: unknown): Promise<void> {
    try {
      const handler = Object.hasOwn(this.handlers, method) ? this.handlers[method] : undefined;
      if (!handler)
        throw new Failure("NOT_FOUND", `the other side has no operation ${method}; use one version of slurm4dmr`);
      const value = await handler(params);
      if (id !== undefined) this.send({ id, value });
    } catch (error) {
      // A daemon's standard error is its log, and only there is the stack of any use.
      if (!(error instanceof Failure)) console.error(`${method} failed:`, error);
      const code = error instanceof Failure ? error.code : "INTERNAL";
      if (id !== undefined) this.send({ id, error: { code, message: messageOf(error) } });
    }
  }
}

function closedFailure(): Failure {
  return new Failure("UNREACHABLE", "the connection closed before the answer came");
}
