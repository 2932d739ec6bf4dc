// The upcalls through which processes meet and share data.

import { type Attribute, Persistence, type Proc, Range, Status } from "../../../native/pmix/types.ts";
import { jobIdOf } from "../../ranks.ts";
import { afterSeconds } from "../../timer.ts";
import type { CollectiveEntry } from "../api.ts";
import { Directives, Refused } from "../directives.ts";
import { foldProcs } from "../procs.ts";
import type { NodeHost } from "./host.ts";
import { honouredBy } from "./support.ts";
import type { Answers } from "./upcalls.ts";

type Exchange =
  "fence" | "connect" | "disconnect" | "construct" | "destruct" | "modex" | "publish" | "lookup" | "unpublish";

const NO_BYTES = new Uint8Array();

function rangeOf(directives: Directives): number {
  const range = directives.count("range") || Range.session;
  if (range === Range.custom || range === Range.host) throw new Refused(Status.valueNotSupported);
  return range;
}

export function exchangeAnswers(host: NodeHost): Answers<Exchange> {
  const node = host.node.name;

  async function collective(
    kind: CollectiveEntry["kind"],
    procs: Proc[],
    directives: Directives,
    bytes: Uint8Array = NO_BYTES,
    group?: string,
  ) {
    // Each job has a lead of its own, and nothing joins theirs.
    if (new Set(procs.map(({ namespace }) => jobIdOf(namespace))).size > 1) throw new Refused(Status.notSupported);
    const entry = {
      kind,
      group,
      node,
      members: foldProcs(procs),
      bytes,
      timeoutSeconds: directives.count("timeout") ?? 0,
    };
    const answer = await host.ask("pmixCollective", { namespace: procs[0]?.namespace ?? "", ...entry });
    return { status: answer.status, contextId: answer.contextId ?? 0, joined: host.peers.parcels.open(answer) };
  }

  return {
    async fence({ procs, bytes }, directives) {
      const { status, joined } = await collective("fence", procs, directives, bytes);
      return { status, result: joined };
    },
    connect: ({ procs }, directives) => collective("connect", procs, directives),
    disconnect: ({ procs }, directives) => collective("disconnect", procs, directives),
    destruct: ({ procs, group }, directives) => collective("destruct", procs, directives, NO_BYTES, group),
    async construct({ procs, group }, directives) {
      const own = directives.find("grp.endpt")?.value;
      const { status, contextId, joined } = await collective(
        "construct",
        procs,
        directives,
        own instanceof Uint8Array ? own : NO_BYTES,
        group,
      );
      const result: Attribute[] = [["pmix.grp.mbrs", "procs", procs]];
      if (directives.flag("grp.actxid")) result.push(["pmix.grp.ctxid", "size", contextId]);
      if (joined.length > 0) result.push(["pmix.grp.endpt", "bytes", joined]);
      return { status, result };
    },
    modex: ({ proc }, directives) =>
      new Promise((resolve, reject) => {
        const seconds = directives.count("timeout");
        const timer = seconds ? afterSeconds(seconds, () => resolve({ status: Status.timeout })) : undefined;
        host
          .ask("pmixModex", { ...proc, node })
          .then(({ status, bytes }) => resolve({ status, result: bytes }), reject)
          .finally(() => clearTimeout(timer));
      }),
    publish({ proc, entries }) {
      // Directives come mixed with the data, and only their keys tell them apart.
      const honoured = honouredBy("publish") ?? [];
      const isDirective = ({ key }: { key: string }): boolean =>
        [...honoured, "aperms"].some((own) => key === `pmix.${own}`);
      const directives = new Directives(entries.filter(isDirective));
      directives.allow(honoured);
      return host.ask("pmixPublish", {
        ...proc,
        node,
        range: rangeOf(directives),
        persistence: directives.count("persist") ?? Persistence.app,
        entries: entries.filter((entry) => !isDirective(entry)).map(({ key, packed }) => ({ proc, key, packed })),
      });
    },
    async lookup({ proc, keys }, directives) {
      // PMIX_WAIT is how many keys to wait for. Zero means all, and so does Open MPI's "true".
      const wait = directives.find("wait")?.value ?? false;
      const least = wait === false ? 0 : Math.min((typeof wait === "number" && wait) || keys.length, keys.length);
      const timeoutSeconds = directives.count("timeout") ?? 0;
      const { status, found } = await host.ask("pmixLookup", {
        ...proc,
        node,
        keys,
        least,
        range: rangeOf(directives),
        timeoutSeconds,
      });
      return { status, result: found };
    },
    unpublish: ({ proc, keys }) => host.ask("pmixUnpublish", { ...proc, keys }),
  };
}
