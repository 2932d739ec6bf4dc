// A job's events, each resize with its cause and its cost.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { JobEvent } from "../../protocol/job.ts";
import { type Clock, counted, formatLength, formatPercent, stateText } from "../format.ts";
import type { Resize } from "../model/history.ts";

/** Few enough that the output below stays in sight. */
const LATEST = 8;

const causes: Record<string, string> = {
  order: "ordered by the user",
  request: "asked for by the program",
  update: "scontrol update",
};

function resizeDetail({ cause, seconds, efficiency }: Resize): string {
  const measured = efficiency === undefined ? [] : [`efficiency ${formatPercent(efficiency)}`];
  return [causes[cause] ?? cause, `took ${formatLength(1000 * seconds)}`, ...measured].join(" · ");
}

function describe(event: JobEvent): [what: string, detail?: string] {
  switch (event.kind) {
    case "started":
      return [`Started on ${counted(event.nodes.length, "node")}`, foldHostlist(event.nodes)];
    case "grew":
    case "shrank": {
      const sizes = `from ${event.previousNodes.length} to ${counted(event.nodes.length, "node")}`;
      return [`${event.kind === "grew" ? "Grew" : "Shrank"} ${sizes}`, resizeDetail(event)];
    }
    case "resizeFailed":
      return ["Could not resize", event.why];
    case "ended":
      return [stateText(event.state), event.exitSignal ? `signal ${event.exitSignal}` : `exit code ${event.exitCode}`];
    default:
      return [
        event.kind.replace(/^.|[A-Z]/g, (letter, at) => (at ? ` ${letter.toLowerCase()}` : letter.toUpperCase())),
      ];
  }
}

export function JobHistory({ events, clock }: { events: JobEvent[]; clock: Clock }): JSX.Element {
  const [most, setMost] = useState(LATEST);
  const hidden = Math.max(0, events.length - most);
  return (
    <>
      <h3>History</h3>
      {hidden > 0 && (
        <button type="button" onClick={() => setMost(Infinity)}>
          Show {counted(hidden, "earlier event")}
        </button>
      )}
      <ol class="events">
        {events.slice(hidden).map((event, index) => {
          const [what, detail] = describe(event);
          return (
            <li key={hidden + index} class={event.kind}>
              <time>{clock.moment(event.time)}</time>
              <span>
                {what} <span class="hint">{detail}</span>
              </span>
            </li>
          );
        })}
      </ol>
    </>
  );
}
