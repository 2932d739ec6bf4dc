// An agent's links to other agents, opened on first use and then kept. Either end may call the other.
import type { LinkAddress } from "../protocol/link/address.ts";
import { connectLink } from "../protocol/link/connect.ts";
import type { Link } from "../protocol/link/link.ts";
import { type ParcelApi, Parcels } from "./parcels.ts";
import type { LeadApi, WorkerApi } from "./peer-api.ts";
import type { PmixNodeApi } from "./pmix/api.ts";

export type PeerApi = WorkerApi & PmixNodeApi & LeadApi & ParcelApi;
export type PeerLink = Link<PeerApi>;

export class Peers {
  readonly parcels = new Parcels((address) => this.linkTo(address));
  private readonly token: string;
  private readonly links = new Map<string, Promise<PeerLink>>();
  private readonly preparations: ((link: PeerLink) => void)[] = [(link) => link.serve(this.parcels.handlers)];

  constructor(token: string) {
    this.token = token;
  }

  /** `prepare` sees each link before its first use, to serve calls on it. */
  onLink(prepare: (link: PeerLink) => void): void {
    this.preparations.push(prepare);
  }

  /** Serves a link that someone else opened. */
  accept(link: Link<unknown>): void {
    for (const prepare of this.preparations) prepare(link as PeerLink);
  }

  linkTo(address: LinkAddress): Promise<PeerLink> {
    let link = this.links.get(address.socket);
    if (!link) {
      link = this.open(address);
      this.links.set(address.socket, link);
      const forget = (): void => void this.links.delete(address.socket);
      link.then((opened) => opened.closed).then(forget, forget);
    }
    return link;
  }

  /** For an agent that is frozen or cut off: all that waits for it fails. */
  drop(address: LinkAddress): void {
    this.links.get(address.socket)?.then(
      (link) => link.destroy(),
      () => {},
    );
  }

  private async open(address: LinkAddress): Promise<PeerLink> {
    const link = await connectLink<PeerApi>(address, this.token);
    this.accept(link);
    return link;
  }
}
