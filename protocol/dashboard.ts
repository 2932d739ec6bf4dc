// What the dashboard's page is given: frames from a live controller, or a report's data inside the file itself.
import type { JobEvent, JobId, JobState } from "./job.ts";
import type { NodeView } from "./node.ts";

export const DASHBOARD_PATH = "/dashboard";

export type ChartNode = Pick<NodeView, "name" | "cpus" | "state" | "draining">;

/** What events do not tell of a job that has not ended. */
export interface ActiveJob {
  id: JobId;
  name: string;
  state: JobState;
  reason: string;
  priority: number;
  nodes: number;
  /** How many tasks of an array this entry stands for, or 1. */
  tasks: number;
}

/** One line of the live stream: all that changed since the line before. */
export interface Frame {
  now: number;
  events: JobEvent[];
  jobs: ActiveJob[];
  nodes?: ChartNode[];
  /** More frames follow at once. */
  behind: boolean;
  /** The instance is stopping, so a broken stream will not come back. */
  stopping: boolean;
}

export interface OutputTail {
  path: string;
  text: string;
  /** The file has more before the text. */
  cut: boolean;
  /** Why there is no text. */
  problem: string | null;
}

export interface Report {
  title: string;
  /** Its times count from the start of a trace, and are no dates. */
  simulated: boolean;
  notes: string[];
  /** Rows of figures under a row of headings. */
  table: string[][];
  frame: Frame;
}
