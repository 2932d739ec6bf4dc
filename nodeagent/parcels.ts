// Bytes that many nodes need, such as a world's map or a fence's data. They grow with the number of nodes, so they travel
// down a tree of agents, and each node's own message only names them.
import { randomUUID } from "node:crypto";
import type { LinkAddress } from "../protocol/link/address.ts";
import type { Caller, Handlers } from "../protocol/link/link.ts";

/** No agent sends one parcel more often than this. */
export const FAN_OUT = 8;
/** A second message would cost more than these bytes do. */
const SMALL_BYTES = 512;
/** The message that names a parcel follows at once, unless its sender has died. */
const KEPT_MS = 10 * 60_000;

/** Part of a message: the bytes themselves, or the name under which they have already arrived. */
export type Parcel = { bytes: Uint8Array } | { parcel: string };

export interface ParcelApi {
  /** Keeps the bytes and passes them on. Gives the sockets of the agents that they did not reach. */
  takeParcel(params: { parcel: string; bytes: Uint8Array; onward: LinkAddress[] }): string[];
}

type Connect = (address: LinkAddress) => Promise<Caller<ParcelApi>>;

export class Parcels {
  readonly handlers: Handlers<ParcelApi> = {
    takeParcel: ({ parcel, bytes, onward }) => {
      this.arrived.set(parcel, { bytes, expiry: setTimeout(() => this.arrived.delete(parcel), KEPT_MS).unref() });
      return this.passOn(parcel, bytes, onward);
    },
  };
  private readonly connect: Connect;
  private readonly arrived = new Map<string, { bytes: Uint8Array; expiry: NodeJS.Timeout }>();

  constructor(connect: Connect) {
    this.connect = connect;
  }

  /** Gives what to put into the message for each of those agents. It never rejects. */
  async send(bytes: Uint8Array, addresses: LinkAddress[]): Promise<(address: LinkAddress | undefined) => Parcel> {
    if (addresses.length <= FAN_OUT || bytes.length <= SMALL_BYTES) return () => ({ bytes });
    const parcel = randomUUID();
    const missed = new Set(await this.passOn(parcel, bytes, addresses));
    return (address) => (address && !missed.has(address.socket) ? { parcel } : { bytes });
  }

  open(message: Parcel): Uint8Array {
    if ("bytes" in message) return message.bytes;
    const kept = this.arrived.get(message.parcel);
    if (!kept) throw new Error("data from the job's lead has gone missing");
    this.arrived.delete(message.parcel);
    clearTimeout(kept.expiry);
    return kept.bytes;
  }

  openJson<Value>(message: Parcel): Value {
    return JSON.parse(new TextDecoder().decode(this.open(message)));
  }

  private async passOn(parcel: string, bytes: Uint8Array, addresses: LinkAddress[]): Promise<string[]> {
    const size = Math.ceil(addresses.length / FAN_OUT);
    const branches = Array.from({ length: FAN_OUT }, (_, index) => addresses.slice(index * size, (index + 1) * size));
    const missed = branches.map(async ([head, ...onward]) => {
      try {
        return head ? await (await this.connect(head)).call("takeParcel", { parcel, bytes, onward }) : [];
      } catch {
        return [head, ...onward].map((address) => address?.socket ?? "");
      }
    });
    return (await Promise.all(missed)).flat();
  }
}
