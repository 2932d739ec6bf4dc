// Output that this server's clients and tools pull. libpmix gives each piece to all who pull its source,
// so a world's output has one style here: the one that was asked for last.

import { Channel, type Proc } from "../../../native/pmix/types.ts";
import type { OutputCacheRule, OutputStyle } from "../../../protocol/spawn.ts";
import type { Stream } from "../../peer-api.ts";
import { afterSeconds } from "../../timer.ts";
import type { PmixAnswer, Pull } from "../api.ts";
import type { Directives } from "../directives.ts";
import { DEFAULT_CACHE } from "../lead/forwarding.ts";
import { OutputStyler } from "../output-style.ts";
import { ranksByNamespace } from "../procs.ts";
import type { NodeHost } from "./host.ts";
import { type Answer, allSucceed, SUCCESS } from "./upcalls.ts";

/** A daemon's memory is not the client's to fill. */
const MOST_KEPT_BYTES = 16 * 2 ** 20;

interface Feed {
  styler: OutputStyler;
  /** Output is held until there is this much, or it is this old. */
  buffering: { bytes: number; seconds: number };
  held: [Proc, Stream, Uint8Array][];
  heldBytes: number;
  timer?: NodeJS.Timeout | undefined;
}

export function readStyle(directives: Directives): OutputStyle {
  return {
    tag: directives.flag("iof.tag", "tagout"),
    timestamp: directives.flag("iof.ts", "tsout"),
    xml: directives.flag("iof.xml"),
    merge: directives.flag("iof.mrg", "mergeerrout"),
  };
}

export function readCacheRule(directives: Directives, bytes: number = DEFAULT_CACHE.bytes): OutputCacheRule {
  return {
    bytes: Math.min(directives.count("iof.csize") ?? bytes, MOST_KEPT_BYTES),
    drop: directives.flag("iof.new") ? "newest" : "oldest",
  };
}

export class Pulls {
  private readonly host: NodeHost;
  private readonly feeds = new Map<string, Feed>();
  private registrations = 0;

  constructor(host: NodeHost) {
    this.host = host;
  }

  register(procs: Proc[], channels: number, directives: Directives): Promise<Answer<"pull">> {
    // Few deregister: most pulls just end with their worlds.
    this.registrations = this.feeds.size > 0 ? this.registrations + 1 : 1;
    const sources = [...ranksByNamespace(procs)];
    const streams = (["stdout", "stderr"] as const).filter((stream) => channels & Channel[stream]);
    const buffering = {
      bytes: Math.min(directives.count("iof.bsize") ?? 0, MOST_KEPT_BYTES),
      seconds: directives.count("iof.btime") ?? 0,
    };
    const wish = { streams, redirect: directives.flag("iof.redir"), cache: readCacheRule(directives, MOST_KEPT_BYTES) };
    const pulls = sources.map(([namespace, ranks]) =>
      this.start(namespace, { ...wish, ranks }, readStyle(directives), buffering),
    );
    return allSucceed(pulls);
  }

  async start(
    namespace: string,
    pull: Pull,
    style: OutputStyle,
    buffering = { bytes: 0, seconds: 0 },
  ): Promise<PmixAnswer> {
    this.flush(namespace);
    this.feeds.set(namespace, { styler: new OutputStyler(style), buffering, held: [], heldBytes: 0 });
    return this.host.ask("pmixPull", { namespace, node: this.host.node.name, pull }).catch((error) => {
      this.feeds.delete(namespace);
      throw error;
    });
  }

  /** libpmix does not say which pull has ended, so the leads are told only when it was the last. */
  stopOne(): PmixAnswer {
    this.registrations = Math.max(0, this.registrations - 1);
    if (this.registrations === 0) this.stopAll();
    return SUCCESS;
  }

  /** For when nobody is left to pull. What is forwarded to a parent goes on. */
  stopAll(): void {
    this.registrations = 0;
    for (const namespace of this.feeds.keys())
      this.host.ask("pmixPull", { namespace, node: this.host.node.name, pull: undefined }).catch(() => {});
  }

  deliver(proc: Proc, stream: Stream, bytes: Uint8Array): void {
    const { namespace } = proc;
    const feed = this.feeds.get(namespace);
    if (!feed) return;
    if (bytes.length > 0) feed.held.push([proc, ...feed.styler.apply(proc, stream, bytes)]);
    feed.heldBytes += bytes.length;
    const { bytes: enough, seconds } = feed.buffering;
    if (bytes.length === 0 || feed.heldBytes >= (enough || (seconds && MOST_KEPT_BYTES))) this.flush(namespace);
    else if (seconds) feed.timer ??= afterSeconds(seconds, () => this.flush(namespace));
    if (bytes.length === 0) this.feeds.delete(namespace);
  }

  private flush(namespace: string): void {
    const feed = this.feeds.get(namespace);
    if (!feed) return;
    clearTimeout(feed.timer);
    for (const [proc, stream, bytes] of feed.held) this.host.server.deliverOutput(proc, Channel[stream], bytes);
    Object.assign(feed, { held: [], heldBytes: 0, timer: undefined });
  }
}
