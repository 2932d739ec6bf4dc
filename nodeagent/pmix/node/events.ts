// Events that begin on this node, and must reach processes on the others.
import { ALL_RANKS, type Attribute, EventCode, Range } from "../../../native/pmix/types.ts";
import { jobIdOf } from "../../ranks.ts";
import { Directives } from "../directives.ts";
import { type NodeHost, OUR_EVENT } from "./host.ts";
import { type Answers, SUCCESS } from "./upcalls.ts";

const ROUTING = new Set(["pmix.evrange", "pmix.evproxy", "pmix.srvr.internal.notify"]);

export function eventAnswers(host: NodeHost): Answers<"notify" | "observed"> {
  const node = host.node.name;
  return {
    async notify({ proc: source, code, range, entries }) {
      const local = range === Range.node || range === Range.proc || range === Range.host;
      if (local || entries.some(({ key }) => key === OUR_EVENT)) return SUCCESS;
      const named = new Directives(entries).procs("evrange");
      const targets = range === Range.namespace ? [{ namespace: source.namespace, rank: ALL_RANKS }] : named;
      const attributes = entries
        .filter(({ key }) => !ROUTING.has(key))
        .map(({ key, packed }): Attribute => [key, "packed", packed]);
      const jobs = new Map((targets ?? [source]).map(({ namespace }) => [jobIdOf(namespace), namespace]));
      jobs.delete(undefined);
      const event = { code, source, targets, attributes };
      await Promise.all([...jobs.values()].map((namespace) => host.ask("pmixNotify", { namespace, node, event })));
      return SUCCESS;
    },

    async observed({ proc, code, directives }) {
      if (directives.some(({ key }) => key === OUR_EVENT)) return SUCCESS;
      if (code === EventCode.lostConnection) {
        // libpmix reports the losses of one moment together.
        const others = directives.flatMap(({ value }) => (Array.isArray(value) ? value : []));
        for (const { namespace } of [proc, ...others]) host.tools.left(namespace);
        return SUCCESS;
      }
      // libpmix's monitors tell only the watched process's neighbours: not itself, nor its peers elsewhere.
      const attributes: Attribute[] = [["pmix.evproc", "proc", proc]];
      host.raise({ code, targets: [proc], attributes });
      const event = { code, source: proc, targets: [{ namespace: proc.namespace, rank: ALL_RANKS }], attributes };
      await host.ask("pmixNotify", { namespace: proc.namespace, node, event });
      return SUCCESS;
    },
  };
}
