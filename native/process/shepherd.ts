// The agent's end of one shepherd's socket. control.h has the orders and reports.
import type { Socket } from "node:net";
import { tryKill } from "./strays.ts";
import { system } from "./system.ts";

type Order = "n" | "t" | "a" | "k";

/** The numbers of each report on a task. There are none if the shepherd is killed first. */
export type Reports = Record<"started" | "exited" | "gone", Promise<number[]>>;

export class Shepherd {
  readonly pid: number;
  private readonly control: Socket;
  private readonly awaited = new Map<string, (numbers: number[]) => void>();
  private current: Reports | undefined;

  constructor(pid: number, control: Socket, onIdle: () => void) {
    this.pid = pid;
    this.control = control;
    let partial = "";
    control.setEncoding("latin1").on("data", (text: string) => {
      const lines = (partial + text).split("\n");
      partial = lines.pop() ?? "";
      for (const [word = "", ...numbers] of lines.map((line) => line.split(" "))) {
        this.awaited.get(word)?.(numbers.map(Number));
        if (word !== "gone") continue;
        this.current = undefined;
        onIdle();
      }
    });
    control.on("error", () => control.destroy());
    control.once("close", () => {
      this.current = undefined;
      for (const resolve of this.awaited.values()) resolve([]);
    });
  }

  /** Takes the descriptors of task.h. Gives nothing if the shepherd has ended. */
  start(fds: number[]): Reports | undefined {
    if (!this.send("n", 0, fds)) return undefined;
    const report = (word: string): Promise<number[]> => new Promise((resolve) => this.awaited.set(word, resolve));
    this.current = { started: report("started"), exited: report("exited"), gone: report("gone") };
    return this.current;
  }

  // An order for a task that is gone must not reach the next one.

  signal(task: Reports, signal: number, whom: "process" | "all"): void {
    if (task === this.current) this.send(whom === "all" ? "a" : "t", signal, []);
  }

  killAll(task: Reports): void {
    if (task !== this.current) return;
    if (!this.send("k", 0, [])) this.dismiss();
    tryKill(this.pid, "SIGCONT"); // A task can stop its parent.
  }

  dismiss(): void {
    this.control.end();
  }

  /** Past Node's stream, which cannot pass descriptors, and would drop the last reports after a failed write. */
  private send(order: Order, signal: number, fds: number[]): boolean {
    // Node has no public way to name a socket's descriptor.
    const fd = (this.control as unknown as { _handle: { fd: number } | null })._handle?.fd;
    return fd !== undefined && this.control.writable && system.sendOrder(fd, order.charCodeAt(0), signal, fds);
  }
}
