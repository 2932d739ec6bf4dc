// The chart, with its controls and its tooltip.
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { JobId } from "../../protocol/job.ts";
import { type Clock, counted, DAY, formatLength, HOUR, MINUTE, stateText } from "../format.ts";
import type { History, JobRecord } from "../model/history.ts";
import type { Period } from "../model/measures.ts";
import { showJob } from "../views/hooks.ts";
import { Plots, type Pointing } from "./plots.ts";
import { EVERYTHING, moved, periodOf, viewportOf } from "./viewport.ts";

interface Props {
  history: History;
  whole: Period;
  now: number;
  clock: Clock;
  selected: JobId | null;
}

const moves = [
  { label: "Earlier", sign: "←", keys: ["ArrowLeft"], by: [-0.25, -0.25] },
  { label: "Later", sign: "→", keys: ["ArrowRight"], by: [0.25, 0.25] },
  { label: "Zoom out", sign: "−", keys: ["-"], by: [-0.5, 0.5] },
  { label: "Zoom in", sign: "+", keys: ["+", "="], by: [0.25, -0.25] },
] as const;

/** The longest two that are shorter than the history, and all of it. */
function presetsFor({ from, to }: Period): (number | null)[] {
  return [...[MINUTE, 10 * MINUTE, HOUR, DAY, 7 * DAY].filter((length) => length < to - from).slice(-2), null];
}

function Tooltip({ pointing: { bar, x, y }, history, clock, now }: Props & { pointing: Pointing }): JSX.Element {
  const job = history.jobs.get(bar.jobId) as JobRecord;
  const held = job.events.findLast((event) => "nodes" in event && event.time <= bar.from);
  return (
    <div class="tooltip" style={{ left: `${x}px`, top: `${y}px` }}>
      <strong>
        {job.id} {job.name}
      </strong>
      <span>
        {stateText(job.state)} · {counted(held && "nodes" in held ? held.nodes.length : job.nodes, "node")}
      </span>
      <span>
        from {clock.moment(bar.from)}, for {formatLength(Math.min(bar.to, now) - bar.from)}
      </span>
    </div>
  );
}

export function Timeline(props: Props): JSX.Element {
  const { history, whole, now, clock, selected } = props;
  const [viewport, setViewport] = useState(EVERYTHING);
  const [pointing, setPointing] = useState<Pointing | null>(null);
  const [nodesBox, loadBox] = [useRef<HTMLDivElement>(null), useRef<HTMLDivElement>(null)];
  const plots = useRef<Plots | null>(null);
  const period = periodOf(viewport, whole);
  const scene = { history, period, now, selected };
  const zoom = useRef((_: Period): void => {});
  zoom.current = (wanted) => setViewport(viewportOf(wanted, whole));

  useLayoutEffect(() => {
    const listener = { onZoom: (wanted: Period) => zoom.current(wanted), onPoint: setPointing };
    plots.current = new Plots(
      [nodesBox.current as HTMLElement, loadBox.current as HTMLElement],
      scene,
      clock,
      listener,
    );
    return () => plots.current?.destroy();
  }, []);
  // Not for a move of the pointer, but for every other change, that of the theme included.
  useLayoutEffect(() => plots.current?.show(scene), [props, viewport]);

  function onKeyDown(event: KeyboardEvent): void {
    const move = moves.find(({ keys }) => keys.some((key) => key === event.key));
    if (event.ctrlKey || event.metaKey || event.altKey || !(move || event.key === "0")) return;
    event.preventDefault();
    zoom.current(move ? moved(period, move.by) : whole);
  }

  return (
    <section class="card timeline" aria-label="Timeline" onKeyDown={onKeyDown}>
      <header>
        <h2>Nodes</h2>
        <output class="hint" aria-label="Period shown" aria-live="off">
          {clock.moment(period.from)} – {clock.moment(period.to)}
        </output>
        <div class="segments">
          {moves.map(({ label, sign, keys, by }) => (
            <button
              key={label}
              type="button"
              aria-label={label}
              title={`${label} (${sign})`}
              aria-keyshortcuts={keys[0]}
              onClick={() => zoom.current(moved(period, by))}
            >
              {sign}
            </button>
          ))}
        </div>
        <div class="segments">
          {presetsFor(whole).map((length) => (
            <button
              key={length}
              type="button"
              aria-pressed={viewport.length === length && viewport.end === null}
              onClick={() => setViewport({ length, end: null })}
            >
              {length ? formatLength(length) : "All"}
            </button>
          ))}
        </div>
      </header>
      {/* biome-ignore lint/a11y/useKeyWithClickEvents: the list beside the chart leads to the same jobs */}
      <div
        ref={nodesBox}
        class={`plot nodes${pointing ? " pointing" : ""}`}
        role="img"
        aria-label="Jobs on nodes against time"
        onClick={() => showJob(pointing?.bar.jobId ?? null)}
        onDblClick={() => setViewport(EVERYTHING)}
      />
      {history.jobs.size === 0 && <p class="placeholder">No jobs yet. They appear here as they start.</p>}
      <header>
        <h2>Load</h2>
        <span class="hint" />
        <span class="key busy">CPUs in use</span>
        <span class="key waiting">Jobs waiting</span>
      </header>
      <div ref={loadBox} class="plot load" role="img" aria-label="CPUs in use and jobs waiting against time" />
      {pointing && <Tooltip {...props} pointing={pointing} />}
    </section>
  );
}
