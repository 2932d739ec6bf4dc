// The page's frame, for the live dashboard and for a report.
import type { JSX } from "preact";
import type { Report } from "../../protocol/dashboard.ts";
import { Timeline } from "../chart/timeline.tsx";
import type { Status } from "../connection.ts";
import { traceClock, wallClock } from "../format.ts";
import type { History } from "../model/history.ts";
import { totalsOf } from "../model/measures.ts";
import { useDarkTheme, useSelectedJob } from "./hooks.ts";
import { JobList } from "./job-list.tsx";
import { JobPage } from "./job-page.tsx";
import { Notes, Tiles } from "./summary.tsx";

interface Props {
  history: History;
  now: number;
  report?: Report;
  connection?: { status: Status; retry(): void };
}

const statusTexts: Record<Status, string> = {
  connecting: "Connecting…",
  live: "Live",
  reconnecting: "Reconnecting…",
  stopped: "The instance has stopped",
  unreachable: "The controller does not answer",
  crowded: "Too many dashboards are open; close some",
  unauthorized: "The token is wrong",
};

export function App({ history, now, report, connection }: Props): JSX.Element {
  const [dark, setDark] = useDarkTheme();
  const job = history.jobs.get(useSelectedJob() ?? 0);
  const clock = report?.simulated ? traceClock : wallClock;
  const totals = totalsOf(history, now);
  const subtitle = report ? `${report.simulated ? "Simulation" : "Report"} of ${report.title}` : location.host;
  return (
    <>
      <header class="masthead">
        <h1>slurm4dmr</h1>
        <span class="hint">{subtitle}</span>
        {connection && (
          <output class={`status ${connection.status}`} aria-label="Connection">
            {statusTexts[connection.status]}
          </output>
        )}
        {(connection?.status === "unreachable" || connection?.status === "crowded") && (
          <button type="button" onClick={connection.retry}>
            Try again
          </button>
        )}
        <button type="button" onClick={() => setDark(!dark)}>
          {dark ? "Light" : "Dark"} theme
        </button>
      </header>
      <main>
        <Tiles history={history} totals={totals} live={!report} />
        <Timeline history={history} whole={totals.period} now={now} clock={clock} selected={job?.id ?? null} />
        <aside class="card panel">
          {job && <JobPage key={job.id} job={job} now={now} clock={clock} live={connection?.status === "live"} />}
          <JobList history={history} totals={totals} now={now} open={job?.id ?? null} report={report !== undefined} />
        </aside>
      </main>
      {report?.simulated && <Notes report={report} />}
    </>
  );
}
