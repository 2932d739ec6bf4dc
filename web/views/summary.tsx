// The headline figures, and what a simulation says of itself.
import type { JSX } from "preact";
import type { Report } from "../../protocol/dashboard.ts";
import { counted, formatCount, formatLength, formatPercent } from "../format.ts";
import type { History } from "../model/history.ts";
import type { Totals } from "../model/measures.ts";

type Tile = [name: string, value: string, detail: string];

function tilesOf({ occupancy: { capacity, rows }, resizes }: History, totals: Totals, live: boolean): Tile[] {
  const { running, waiting, ended, failed, busyCpus, period, utilisation, meanWait, meanTurnaround } = totals;
  const grew = resizes.filter(({ kind }) => kind === "grew").length;
  const cost = resizes.length ? (1000 * resizes.reduce((sum, { seconds }) => sum + seconds, 0)) / resizes.length : null;
  const unfinished = running + waiting > 0 && !live ? `, ${formatCount(running + waiting)} unfinished` : "";
  const present: Tile[] = [
    [
      "In use now",
      formatPercent(capacity ? busyCpus / capacity : null),
      `${formatCount(busyCpus)} of ${counted(capacity, "CPU")}`,
    ],
    ["Running", formatCount(running), `${formatCount(waiting)} waiting`],
  ];
  const past: Tile[] = [["Makespan", formatLength(period.to - period.from), `on ${counted(rows.length, "node")}`]];
  return [
    ...(live ? present : past),
    ["Ended", formatCount(ended), `${formatCount(failed)} failed or timed out${unfinished}`],
    ["Utilisation", formatPercent(utilisation), `over ${formatLength(period.to - period.from)}`],
    ["Mean wait", formatLength(meanWait), `turnaround ${formatLength(meanTurnaround)}`],
    [
      "Resizes",
      formatCount(resizes.length),
      cost === null ? "no job changed size" : `${formatCount(grew)} grew, mean cost ${formatLength(cost)}`,
    ],
  ];
}

export function Tiles({ history, totals, live }: { history: History; totals: Totals; live: boolean }): JSX.Element {
  return (
    <dl class="tiles">
      {tilesOf(history, totals, live).map(([name, value, detail]) => (
        <div key={name} class="card">
          <dt>{name}</dt>
          <dd class="value">{value}</dd>
          <dd class="hint">{detail}</dd>
        </div>
      ))}
    </dl>
  );
}

export function Notes({ report: { notes, table } }: { report: Report }): JSX.Element {
  const [headings = [], ...rows] = table;
  return (
    <section class="card notes" aria-label="The simulation's figures">
      <table>
        <thead>
          <tr>
            {headings.map((heading) => (
              <th key={heading}>{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells) => (
            <tr key={cells[0]}>
              {cells.map((cell, column) => (
                <td key={headings[column]}>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <ul>
        {notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
      </ul>
    </section>
  );
}
