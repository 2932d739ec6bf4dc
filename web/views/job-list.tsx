// The queue and the jobs that have ended, a page at a time.
import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { JobId } from "../../protocol/job.ts";
import { formatCount, formatLength, reasonText, stateText } from "../format.ts";
import type { History, JobRecord } from "../model/history.ts";
import type { Totals } from "../model/measures.ts";
import { jobLink, useKey } from "./hooks.ts";
import { JobTitle, StateBadge } from "./job-parts.tsx";

const PAGE = 50;

const isPending = (job: JobRecord): boolean => job.state === "PENDING";

function byTurn(a: JobRecord, b: JobRecord): number {
  return Number(isPending(a)) - Number(isPending(b)) || b.priority - a.priority || a.submitTime - b.submitTime;
}

const tabs = {
  Queue: { count: (t: Totals) => t.running + t.waiting, has: (job: JobRecord) => job.endTime === null, order: byTurn },
  Waiting: { count: (t: Totals) => t.waiting, has: isPending, order: byTurn },
  Ended: {
    count: (t: Totals) => t.ended,
    has: (job: JobRecord) => job.endTime !== null,
    order: (a: JobRecord, b: JobRecord) => (b.endTime ?? 0) - (a.endTime ?? 0),
  },
};

type Tab = keyof typeof tabs;

function jobsIn(history: History, tab: Tab, filter: string): JobRecord[] {
  const wanted = filter.trim().toLowerCase();
  const matches = ({ id, name, state, reason }: JobRecord): boolean =>
    !wanted || `${id}` === wanted || `${name}\n${stateText(state)}\n${reason}`.toLowerCase().includes(wanted);
  return [...history.jobs.values()].filter((job) => tabs[tab].has(job) && matches(job)).sort(tabs[tab].order);
}

function JobRow({ job, now }: { job: JobRecord; now: number }): JSX.Element {
  const { id, startTime, endTime, wait, nodes, tasks, reason } = job;
  return (
    <tr>
      <td class="job">
        <a href={jobLink(id)}>
          <JobTitle job={job} />
        </a>
        {isPending(job) && (
          <span class="hint reason" title={reasonText(reason)}>
            {tasks > 1 && `${formatCount(tasks)} tasks · `}
            {reasonText(reason)}
          </span>
        )}
      </td>
      <td>
        <StateBadge state={job.state} />
      </td>
      <td class="number">{nodes || "–"}</td>
      <td class="number">{formatLength((endTime ?? now) - (startTime ?? wait.from))}</td>
    </tr>
  );
}

interface Props {
  history: History;
  totals: Totals;
  now: number;
  /** The job whose page covers the list. The list stays as it is meanwhile. */
  open: JobId | null;
  report: boolean;
}

export function JobList({ history, totals, now, open, report }: Props): JSX.Element {
  const [{ tab, filter, page }, setView] = useState({ tab: (report ? "Ended" : "Queue") as Tab, filter: "", page: 0 });
  const jobs = useMemo(() => jobsIn(history, tab, filter), [history.version, tab, filter]);
  const lastPage = Math.max(0, Math.ceil(jobs.length / PAGE) - 1);
  const current = Math.min(page, lastPage);
  const shown = jobs.slice(current * PAGE, (current + 1) * PAGE);
  const [list, search] = [useRef<HTMLElement>(null), useRef<HTMLInputElement>(null)];

  useKey("/", (event) => {
    if (event.target instanceof HTMLInputElement || open !== null) return;
    event.preventDefault();
    search.current?.focus();
  });
  // When a job's page closes, the keyboard goes on from that job's row.
  const lastOpen = useRef(open);
  useLayoutEffect(() => {
    if (open === null && lastOpen.current !== null) {
      (list.current?.querySelector<HTMLElement>(`a[href="${jobLink(lastOpen.current)}"]`) ?? search.current)?.focus();
    }
    lastOpen.current = open;
  }, [open]);

  const turnTo = (to: number) => (): void => setView({ tab, filter, page: to });
  return (
    <section ref={list} class="job-list" aria-label="Jobs" hidden={open !== null}>
      <header>
        <div class="segments">
          {(Object.keys(tabs) as Tab[]).map((name) => (
            <button
              key={name}
              type="button"
              aria-pressed={name === tab}
              onClick={() => setView({ tab: name, filter, page: 0 })}
            >
              {name} <span class="hint">{formatCount(tabs[name].count(totals))}</span>
            </button>
          ))}
        </div>
        <input
          ref={search}
          type="search"
          aria-label="Filter the jobs"
          placeholder="Filter  /"
          value={filter}
          onInput={({ currentTarget }) => setView({ tab, filter: currentTarget.value, page: 0 })}
        />
      </header>
      <div class="scroller">
        <table>
          <thead>
            <tr>
              <th class="job">Job</th>
              <th>State</th>
              <th class="number">Nodes</th>
              <th class="number">Time</th>
            </tr>
          </thead>
          <tbody>
            {shown.map((job) => (
              <JobRow key={job.id} job={job} now={now} />
            ))}
          </tbody>
        </table>
        {jobs.length === 0 && <p class="hint empty">{filter ? "No job matches." : "No jobs here."}</p>}
      </div>
      {lastPage > 0 && (
        <footer>
          <span class="hint">
            {formatCount(current * PAGE + 1)}–{formatCount(current * PAGE + shown.length)} of {formatCount(jobs.length)}
          </span>
          <button type="button" disabled={current === 0} onClick={turnTo(current - 1)}>
            Previous
          </button>
          <button type="button" disabled={current === lastPage} onClick={turnTo(current + 1)}>
            Next
          </button>
        </footer>
      )}
    </section>
  );
}
