// Who held which part of which node, and when, as the rectangles of the chart.
import type { ChartNode } from "../../protocol/dashboard.ts";
import type { JobId } from "../../protocol/job.ts";
import { type Lane, Lanes } from "./lanes.ts";

/** Something that lasted from one time to another. `to` is Infinity while it lasts. */
export interface Span {
  from: number;
  to: number;
  weight: number;
}

/** Its weight is CPUs. Row n reaches from n to n + 1. */
export interface Bar extends Span {
  jobId: JobId;
  top: number;
  bottom: number;
  /** The job went on from here at another size. */
  continued: boolean;
}

export interface Row extends ChartNode {
  index: number;
  lanes: Lanes;
}

export interface Holding {
  nodes: string[];
  cpus: number[];
}

export class Occupancy {
  /** A node keeps its row when a later allocation no longer has it. */
  readonly rows: Row[] = [];
  /** In order of `from`. */
  readonly bars: Bar[] = [];
  /** The CPUs of the present nodes. */
  capacity = 0;
  private readonly rowsByName = new Map<string, Row>();
  private readonly held = new Map<JobId, { bars: Bar[]; lanes: [Row, Lane][] }>();

  setNodes(nodes: ChartNode[]): void {
    for (const node of nodes) Object.assign(this.rowOf(node.name), node);
    this.capacity = nodes.reduce((cpus, node) => cpus + node.cpus, 0);
  }

  hold(jobId: JobId, { nodes, cpus }: Holding, time: number): void {
    this.release(jobId, time, true);
    const lanes = nodes
      .flatMap((name, position) => {
        const row = this.rowOf(name);
        return row.lanes.take(cpus[position] ?? 0).map((lane): [Row, Lane] => [row, lane]);
      })
      .sort(([a], [b]) => a.index - b.index);
    const bars: Bar[] = [];
    for (const [row, { first, end }] of lanes) {
      const height = Math.max(row.cpus, end);
      const [top, bottom, above] = [row.index + first / height, row.index + end / height, bars.at(-1)];
      if (above?.bottom === top) Object.assign(above, { bottom, weight: above.weight + end - first });
      else bars.push({ jobId, from: time, to: Infinity, weight: end - first, top, bottom, continued: false });
    }
    this.bars.push(...bars);
    this.held.set(jobId, { bars, lanes });
  }

  release(jobId: JobId, time: number, continued = false): void {
    const { bars = [], lanes = [] } = this.held.get(jobId) ?? {};
    for (const bar of bars) Object.assign(bar, { to: time, continued });
    for (const [row, lane] of lanes) row.lanes.free(lane);
    this.held.delete(jobId);
  }

  barAt(time: number, row: number): Bar | undefined {
    return this.bars.findLast(({ from, to, top, bottom }) => from <= time && time < to && top <= row && row < bottom);
  }

  private rowOf(name: string): Row {
    let row = this.rowsByName.get(name);
    if (!row) {
      row = { name, cpus: 0, state: "IDLE", draining: false, index: this.rows.length, lanes: new Lanes() };
      this.rows.push(row);
      this.rowsByName.set(name, row);
    }
    return row;
  }
}
