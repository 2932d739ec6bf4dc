// Where one world's output goes: to the step, to the servers that pull it, and into a cache for those that pull later.
import type { OutputCacheRule, SpawnRequest } from "../../../protocol/spawn.ts";
import { deferred } from "../../deferred.ts";
import type { WorldEvents } from "../../launch/plugin.ts";
import type { Stream } from "../../peer-api.ts";
import type { PeerLink } from "../../peers.ts";
import type { Pull } from "../api.ts";
import { OutputStyler } from "../output-style.ts";

export const DEFAULT_CACHE: OutputCacheRule = { bytes: 64 * 1024, drop: "oldest" };

interface Piece {
  rank: number;
  stream: Stream;
  bytes: Uint8Array;
}

class Cache {
  readonly pieces: Piece[] = [];
  private readonly rule: OutputCacheRule;
  private size = 0;

  constructor(rule: OutputCacheRule) {
    this.rule = rule;
  }

  add(piece: Piece): void {
    const { bytes: most, drop } = this.rule;
    const whole = piece.bytes;
    const kept =
      drop === "newest" ? whole.subarray(0, most - this.size) : whole.subarray(Math.max(0, whole.length - most));
    // A copy, because a slice would keep its whole frame alive.
    if (kept.length > 0) this.pieces.push({ ...piece, bytes: new Uint8Array(kept) });
    this.size += kept.length;
    for (let first = this.pieces[0]; first && this.size > most; first = this.pieces[0]) {
      const dropped = Math.min(first.bytes.length, this.size - most);
      first.bytes = first.bytes.subarray(dropped);
      this.size -= dropped;
      if (first.bytes.length === 0) this.pieces.shift();
    }
  }
}

function wants({ ranks, streams }: Pull, { rank, stream }: Piece): boolean {
  return streams.includes(stream) && (ranks?.includes(rank) ?? true);
}

export class Forwarding {
  private readonly namespace: string;
  private readonly toStep: WorldEvents["output"];
  private readonly spawn: SpawnRequest | undefined;
  private readonly styler: OutputStyler | undefined;
  private readonly cache: Cache;
  private readonly pulls = new Map<PeerLink, Pull[]>();
  /** A parent can pull its child's output only once it has heard the child's name. */
  private readonly parentReady = deferred();
  private ended = false;

  constructor(namespace: string, toStep: WorldEvents["output"], spawn: SpawnRequest | undefined) {
    this.namespace = namespace;
    this.toStep = toStep;
    this.spawn = spawn;
    this.styler = spawn && new OutputStyler(spawn.style);
    this.cache = new Cache(spawn?.cache ?? DEFAULT_CACHE);
  }

  async write(piece: Piece): Promise<void> {
    const forwarded = this.spawn?.forwarded.includes(piece.stream);
    if (forwarded) await this.parentReady.promise;
    const takers = [...this.pulls].filter(([, pulls]) => pulls.some((pull) => wants(pull, piece)));
    if (takers.length === 0) this.cache.add(piece);
    const deliveries = takers.map(([link]) => this.deliver(link, piece));
    const redirected = takers.some(([, pulls]) => pulls.some((pull) => pull.redirect && wants(pull, piece)));
    if (!forwarded && !redirected) {
      const { rank, stream, bytes } = piece;
      deliveries.push(
        this.toStep(...(this.styler?.apply({ namespace: this.namespace, rank }, stream, bytes) ?? [stream, bytes])),
      );
    }
    await Promise.all(deliveries);
  }

  /** Without a pull, that server's pulls end. */
  pull(link: PeerLink, pull: Pull | undefined): void {
    const known = this.pulls.get(link) ?? [];
    this.pulls.set(link, pull ? [...known, pull] : known.filter(({ lasting }) => lasting));
    if (!pull) return;
    const earlier = new Cache(pull.cache);
    for (const piece of this.cache.pieces) if (wants(pull, piece)) earlier.add(piece);
    for (const piece of earlier.pieces) void this.deliver(link, piece);
    if (this.ended) this.end();
    this.parentReady.resolve();
  }

  /** For a world that is being killed, whose parent may never pull. */
  stopWaiting(): void {
    this.parentReady.resolve();
  }

  end(): void {
    this.ended = true;
    for (const link of this.pulls.keys())
      void this.deliver(link, { rank: 0, stream: "stdout", bytes: new Uint8Array() });
    this.pulls.clear();
  }

  private async deliver(link: PeerLink, { rank, stream, bytes }: Piece): Promise<void> {
    const proc = { namespace: this.namespace, rank };
    await link.call("deliverOutput", { proc, stream, bytes }).catch(() => this.pulls.delete(link));
  }
}
