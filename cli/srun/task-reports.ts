// srun's lines about tasks, such as "n1: tasks 0-3: Killed".
import type { ExitStatus } from "../../protocol/job.ts";
import type { TaskStatus } from "../../protocol/step-api.ts";
import { foldRanges } from "../slurm/ranges.ts";

/** By number from 1, as the C library words them. */
const SIGNAL_WORDS = (
  "Hangup,Interrupt,Quit,Illegal instruction,Trace/breakpoint trap,Aborted,Bus error,Floating point exception,Killed," +
  "User defined signal 1,Segmentation fault,User defined signal 2,Broken pipe,Alarm clock,Terminated,Stack fault," +
  "Child exited,Continued,Stopped (signal),Stopped,Stopped (tty input),Stopped (tty output),Urgent I/O condition," +
  "CPU time limit exceeded,File size limit exceeded,Virtual timer expired,Profiling timer expired,Window changed," +
  "I/O possible,Power failure,Bad system call"
).split(",");

/** Tasks that fail within this time share a line. The step's end does not wait for it. */
const GATHER_MS = 200;

function groupTasks<Task extends TaskStatus>(tasks: Task[], describe: (task: Task, list: string) => string): string[] {
  const groups = new Map<string, Task[]>();
  for (const task of tasks) {
    const key = describe(task, "");
    if (!groups.get(key)?.push(task)) groups.set(key, [task]);
  }
  return [...groups.values()].map((group) =>
    describe(group[0] as Task, `task${group.length > 1 ? "s" : ""} ${foldRanges(group.map(({ task }) => task))}`),
  );
}

export function statusLines(step: string, tasks: TaskStatus[]): string[] {
  const state = ({ exit }: TaskStatus): string =>
    exit ? `exited${exit.code || exit.signal ? " abnormally" : ""}` : "running";
  return groupTasks(tasks, (task, list) => `StepId=${step} ${list}: ${state(task)}`);
}

function ending({ code, signal }: ExitStatus): string {
  return signal ? (SIGNAL_WORDS[signal - 1] ?? `Signal ${signal}`) : `Exited with exit code ${code}`;
}

export class FailedTasks {
  private unreported: (TaskStatus & { exit: ExitStatus })[] = [];
  private timer: NodeJS.Timeout | undefined;
  private readonly report: (line: string) => void;

  constructor(report: (line: string) => void) {
    this.report = report;
  }

  add(task: TaskStatus & { exit: ExitStatus }): void {
    this.unreported.push(task);
    this.timer ??= setTimeout(() => this.flush(), GATHER_MS);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const line of groupTasks(this.unreported, ({ node, exit }, list) => `${node}: ${list}: ${ending(exit)}`))
      this.report(line);
    this.unreported = [];
  }
}
