// The page's side of the controller: the token, requests, and a stream that comes back by itself.
import { DASHBOARD_PATH, type Frame } from "../protocol/dashboard.ts";

export type Status = "connecting" | "live" | "reconnecting" | "stopped" | "unreachable" | "crowded" | "unauthorized";

const TOKEN_KEY = "slurm4dmr-token";
const RETRY_MS = { first: 250, longest: 2000 };
/** Every try carries the token, and in time another user's program might come to own the port. */
const GIVE_UP_MS = 300_000;

/** The tab keeps the token. A cookie would go to every other port of the host as well. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token.trim().replace(/[^!-~]/g, "?"));
}

export function takeTokenFromAddress(): void {
  const token = new URLSearchParams(location.search).get("token");
  if (token === null) return;
  keepToken(token);
  history.replaceState(null, "", location.pathname + location.hash);
}

class Refusal extends Error {
  status = 0;
}

async function request(path: string, init: RequestInit): Promise<Response> {
  const headers = { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY) ?? ""}` };
  const response = await fetch(path, { ...init, headers, cache: "no-store" });
  if (response.ok) return response;
  throw Object.assign(new Refusal((await response.json()).message), { status: response.status });
}

/** Rejects with the controller's own explanation. */
export async function call<Reply>(method: string, path: string, body?: object): Promise<Reply> {
  return (await request(path, { method, body: body && JSON.stringify(body) })).json();
}

async function* framesAfter(sequence: number, signal: AbortSignal): AsyncGenerator<Frame> {
  const { body } = await request(`${DASHBOARD_PATH}/live?after=${sequence}`, { signal });
  const reader = (body as NonNullable<Response["body"]>).pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() as string;
    for (const line of lines) yield JSON.parse(line);
  }
}

export interface Follower {
  /** How many events it has. */
  sequence(): number;
  onFrame(frame: Frame): void;
  onStatus(status: Status): void;
}

/** Follows until trying again is of no use, or `signal` aborts. */
export async function follow({ sequence, onFrame, onStatus }: Follower, signal: AbortSignal): Promise<void> {
  let [waited, stopping] = [0, false];
  onStatus("connecting");
  while (waited < GIVE_UP_MS) {
    try {
      for await (const frame of framesAfter(sequence(), signal)) {
        [waited, stopping] = [0, frame.stopping];
        onFrame(frame);
        if (!frame.behind) onStatus("live");
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof Refusal && error.status === 401) return onStatus("unauthorized");
      if (error instanceof Refusal && error.status === 429) return onStatus("crowded");
    }
    if (stopping) return onStatus("stopped");
    onStatus("reconnecting");
    const pause = Math.min(RETRY_MS.longest, RETRY_MS.first + waited);
    await new Promise((resolve) => setTimeout(resolve, pause));
    waited += pause;
  }
  onStatus("unreachable");
}
