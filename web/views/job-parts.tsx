// How a job is named and its state shown, in the list and on its own page.
import type { JSX } from "preact";
import type { JobState } from "../../protocol/job.ts";
import { jobColour } from "../chart/look.ts";
import { stateText } from "../format.ts";
import type { JobRecord } from "../model/history.ts";

export function JobTitle({ job }: { job: JobRecord }): JSX.Element {
  return (
    <>
      <span class="swatch" style={{ background: jobColour(job) }} />
      <span class="id">{job.id}</span> <bdi>{job.name}</bdi>
    </>
  );
}

export function StateBadge({ state }: { state: JobState }): JSX.Element {
  return <span class={`badge ${state.toLowerCase()}`}>{stateText(state)}</span>;
}
