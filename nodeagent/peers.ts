// A lead agent's links to the agents of its jobs' nodes, opened on first use and then kept.
import type { LinkAddress } from "../protocol/link/address.ts";
import { connectLink } from "../protocol/link/connect.ts";
import type { Link } from "../protocol/link/link.ts";
import type { WorkerApi } from "./peer-api.ts";

export type WorkerLink = Link<WorkerApi>;

export class Peers {
  private readonly token: string;
  private readonly links = new Map<string, Promise<WorkerLink>>();
  private readonly preparations: ((link: WorkerLink) => void)[] = [];

  constructor(token: string) {
    this.token = token;
  }

  /** `prepare` sees each link before its first use, to serve calls on it. */
  onLink(prepare: (link: WorkerLink) => void): void {
    this.preparations.push(prepare);
  }

  linkTo(address: LinkAddress): Promise<WorkerLink> {
    let link = this.links.get(address.socket);
    if (!link) {
      link = this.open(address);
      this.links.set(address.socket, link);
      const forget = (): void => void this.links.delete(address.socket);
      link.then((opened) => opened.closed).then(forget, forget);
    }
    return link;
  }

  private async open(address: LinkAddress): Promise<WorkerLink> {
    const link = await connectLink<WorkerApi>(address, this.token);
    for (const prepare of this.preparations) prepare(link);
    return link;
  }
}
