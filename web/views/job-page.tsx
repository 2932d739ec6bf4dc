// One job: its facts, what can be done to it, its history and its output.
import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { foldHostlist } from "../../protocol/hostlist.ts";
import type { JobView } from "../../protocol/job.ts";
import { type Clock, formatLength, formatPercent, reasonText } from "../format.ts";
import { isResize, type JobRecord } from "../model/history.ts";
import { jobLink, showJob, useFetched, useKey } from "./hooks.ts";
import { JobActions } from "./job-actions.tsx";
import { JobHistory } from "./job-history.tsx";
import { JobOutput } from "./job-output.tsx";
import { JobTitle, StateBadge } from "./job-parts.tsx";

/** A fact without a value is left out. */
type Facts = Record<string, string | null | false | undefined>;

function recordedFacts(job: JobRecord, now: number): Facts {
  const { state, reason, holding, wait, startTime, endTime, events } = job;
  return {
    Reason: state === "PENDING" && reasonText(reason),
    Nodes: holding ? `${job.nodes}: ${foldHostlist(holding.nodes)}` : job.nodes > 0 && `${job.nodes}`,
    Waited: formatLength(Math.min(wait.to, now) - wait.from),
    Ran: startTime !== null && formatLength((endTime ?? now) - startTime),
    "MPI efficiency": efficiencyText(events.findLast(isResize)?.efficiency),
  };
}

function efficiencyText(efficiency: number | null | undefined): string | null {
  return efficiency == null ? null : `${formatPercent(efficiency)} of the time computing`;
}

function controllerFacts(view: JobView): Facts {
  const { array, usage, cpuSeconds, timeLimitSeconds, efficiency } = view;
  const used = usage && cpuSeconds > 0 ? (usage.userSeconds + usage.systemSeconds) / cpuSeconds : null;
  return {
    ...(efficiency !== null && { "MPI efficiency": efficiencyText(efficiency) }),
    "CPU efficiency": used !== null && `${formatPercent(used)} of its CPUs' time used`,
    "Time limit": timeLimitSeconds !== null && formatLength(1000 * timeLimitSeconds),
    Array: array && `${array.jobId}_[${array.tasks}]`,
    Dependency: view.dependency,
    Partition: view.partition,
    Directory: view.request.cwd,
    Message: view.message,
  };
}

interface Props {
  job: JobRecord;
  now: number;
  clock: Clock;
  /** There is a controller to ask. */
  live: boolean;
}

export function JobPage({ job, now, clock, live }: Props): JSX.Element {
  const isRunning = job.startTime !== null && job.endTime === null;
  const view = useFetched<JobView>(
    live ? `/v1/jobs/${job.id}` : null,
    `${job.events.length} ${job.tasks} ${job.reason}`,
    isRunning,
  );
  const facts = Object.entries({ ...recordedFacts(job, now), ...(view && controllerFacts(view)) });
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => heading.current?.focus(), []);
  useKey("Escape", () => showJob(null));
  return (
    <section class="job-page" aria-label={`Job ${job.id}`}>
      <header>
        <h2 ref={heading} tabIndex={-1}>
          <JobTitle job={job} />
        </h2>
        <StateBadge state={job.state} />
        <a class="button" href={jobLink(null)} title="Back to the list (Esc)">
          Close
        </a>
      </header>
      <div class="scroller">
        {live && view && job.endTime === null && <JobActions view={view} />}
        <dl class="facts">
          {facts
            .filter(([, value]) => value)
            .map(([name, value]) => (
              <div key={name}>
                <dt>{name}</dt>
                <dd>{value}</dd>
              </div>
            ))}
        </dl>
        <JobHistory events={job.events} clock={clock} />
        <JobOutput job={job} live={live} restless={isRunning} />
      </div>
    </section>
  );
}
