// HTTP to the controller. It is not built on fetch, which gives up on a reply after five minutes.
import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { type ErrorCode, errnoOf, Failure, messageOf } from "../../protocol/errors.ts";

export interface ClientOptions {
  /** Default: SLURM4DMR_URL. */
  url?: string;
  /** Default: SLURM4DMR_TOKEN. */
  token?: string;
  /** How long a call waits for a controller that is restarting. Default: 20. */
  patienceSeconds?: number;
}

export interface Call {
  method?: "GET" | "POST" | "PATCH" | "DELETE";
  path: string;
  query?: Record<string, string | number | undefined>;
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

const FIRST_RETRY_MS = 20;
const LONGEST_RETRY_MS = 500;

export function isDisconnection(error: unknown): boolean {
  return ["ECONNREFUSED", "ECONNRESET", "EPIPE"].includes(errnoOf(error) ?? "");
}

export class Transport {
  private readonly url: string;
  private readonly token: string;
  private readonly patienceMs: number;

  constructor({
    url = process.env.SLURM4DMR_URL,
    token = process.env.SLURM4DMR_TOKEN,
    patienceSeconds = 20,
  }: ClientOptions) {
    if (!url || !token) {
      throw new Failure("UNREACHABLE", 'give a url and a token, or first run: eval "$(slurm4dmr env --dir DIR)"');
    }
    this.url = url;
    this.token = token;
    this.patienceMs = patienceSeconds * 1000;
  }

  async call<Result>(call: Call): Promise<Result> {
    return (await json(await this.open(call))) as Result;
  }

  /** Gives the reply once it has begun. A refusal is thrown as a Failure. */
  async open(call: Call): Promise<IncomingMessage> {
    const reply = await this.sendPatiently(call);
    if ((reply.statusCode ?? 0) < 400) return reply;
    const { error, message } = (await json(reply)) as { error: ErrorCode; message: string };
    throw new Failure(error, message);
  }

  private async sendPatiently(call: Call): Promise<IncomingMessage> {
    let deadline = Infinity;
    for (let pause = FIRST_RETRY_MS; ; pause = Math.min(2 * pause, LONGEST_RETRY_MS)) {
      try {
        return await this.send(call);
      } catch (error) {
        if (call.signal?.aborted) throw error;
        // A broken connection shows that the controller was there, so the patience starts anew.
        if (deadline === Infinity || errnoOf(error) === "ECONNRESET") deadline = performance.now() + this.patienceMs;
        if (!isDisconnection(error) || performance.now() >= deadline) {
          throw new Failure("UNREACHABLE", `no answer at ${this.url} (${messageOf(error)}); see slurm4dmr status`);
        }
      }
      await delay(pause, undefined, { signal: call.signal });
    }
  }

  private async send({ method = "GET", path, query = {}, body, headers, signal }: Call): Promise<IncomingMessage> {
    const url = new URL(path, this.url);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const sent = request(url, {
      method,
      signal,
      headers: { ...headers, authorization: `Bearer ${this.token}`, "content-type": "application/json" },
    });
    // Once the reply has begun, its own stream reports what goes wrong.
    sent.on("error", () => {}).end(body === undefined ? undefined : JSON.stringify(body));
    const [reply] = await once(sent, "response");
    return reply;
  }
}
