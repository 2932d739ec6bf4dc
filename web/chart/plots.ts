// The two plots, which share their time axis: jobs on nodes, and the load below.
import uPlot from "uplot";
import { type Clock, DAY, formatCount, HOUR, MINUTE, SECOND } from "../format.ts";
import { meanLoad, type Period } from "../model/measures.ts";
import type { Bar, Row } from "../model/occupancy.ts";
import { FONT_FAMILY, themeColour } from "./look.ts";
import { paintJobs, type Scene } from "./paint.ts";

export interface Pointing {
  bar: Bar;
  /** In the window. */
  x: number;
  y: number;
}

export interface PlotListener {
  onZoom(period: Period): void;
  onPoint(pointing: Pointing | null): void;
}

const FONT = `12px ${FONT_FAMILY}`;
const RIGHT_AXIS = 48;
const LABEL_HEIGHT = 18;
const PIXELS_IN_A_SAMPLE = 2;
const wholeSteps = [0, 1, 2, 3, 4, 5, 6].flatMap((power) => [1, 2, 5].map((digit) => digit * 10 ** power));
const traceSteps = [
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...wholeSteps.map((count) => count * DAY),
];

function axis(options: uPlot.Axis): uPlot.Axis {
  const grid = { stroke: () => themeColour("line"), width: 1 };
  return { stroke: () => themeColour("muted"), font: FONT, grid, ticks: { show: false }, ...options };
}

function timeAxis(clock: Clock): uPlot.Axis {
  return axis({
    size: 28,
    space: clock.dates ? 90 : 120,
    ...(!clock.dates && { incrs: traceSteps }),
    values: (_plot, ticks, _axis, _space, step) => ticks.map((time) => clock.tick(time, step)),
  });
}

function rowLabel({ name, state, draining }: Row): string {
  return name.replace(/\..*/, "") + (state === "DOWN" ? " down" : draining ? " drain" : "");
}

export class Plots {
  private scene: Scene;
  private readonly nodes: uPlot;
  private readonly load: uPlot;
  private readonly resizing = new ResizeObserver(() => this.fit());

  constructor(boxes: [HTMLElement, HTMLElement], scene: Scene, clock: Clock, listener: PlotListener) {
    this.scene = scene;
    this.nodes = new uPlot(this.nodeOptions(clock, listener), [[], []], boxes[0]);
    this.load = new uPlot(this.loadOptions(clock, listener), [[], [], []], boxes[1]);
    for (const box of boxes) this.resizing.observe(box);
  }

  show(scene: Scene): void {
    this.scene = scene;
    const { history, period, now } = scene;
    const { bars, capacity } = history.occupancy;
    const parts = Math.max(2, Math.round(this.load.width / PIXELS_IN_A_SAMPLE));
    const times = Array.from(
      { length: parts },
      (_, part) => period.from + ((period.to - period.from) * part) / (parts - 1),
    );
    const busy = meanLoad(bars, period, now, parts).map((cpus) => (100 * cpus) / Math.max(capacity, cpus, 1));
    this.nodes.setData([
      [period.from, period.to],
      [0, 0],
    ]);
    this.load.setData([times, busy, meanLoad(history.waits, period, now, parts)]);
  }

  destroy(): void {
    this.resizing.disconnect();
    this.nodes.destroy();
    this.load.destroy();
  }

  private get rows(): Row[] {
    return this.scene.history.occupancy.rows;
  }

  private labelWidth(): number {
    return 18 + 7.5 * this.rows.reduce((most, row) => Math.max(most, rowLabel(row).length), 4);
  }

  private fit(): void {
    for (const plot of [this.nodes, this.load]) {
      const { clientWidth: width, clientHeight: height } = plot.root.parentElement as HTMLElement;
      plot.setSize({ width, height });
    }
    this.show(this.scene);
  }

  private commonOptions({ onZoom }: PlotListener) {
    const zoomToSelection = (plot: uPlot): void => {
      const { left, width } = plot.select;
      if (width > 0) onZoom({ from: plot.posToVal(left, "x"), to: plot.posToVal(left + width, "x") });
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    };
    return {
      width: 600,
      height: 100,
      ms: 1,
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 5 }, bind: { dblclick: () => null } },
      hooks: { setSelect: [zoomToSelection] },
    } satisfies Partial<uPlot.Options>;
  }

  private timeScale(clock: Clock): uPlot.Scale {
    return { time: clock.dates, range: () => [this.scene.period.from, this.scene.period.to] };
  }

  private nodeOptions(clock: Clock, listener: PlotListener): uPlot.Options {
    const common = this.commonOptions(listener);
    const point = (plot: uPlot): void => {
      const { left = -1, top = -1 } = plot.cursor;
      const bar = left >= 0 && this.scene.history.occupancy.barAt(plot.posToVal(left, "x"), plot.posToVal(top, "y"));
      listener.onPoint(bar ? { bar, x: plot.rect.left + left, y: plot.rect.top + top } : null);
    };
    const labelledRows = (plot: uPlot): number[] => {
      const every = Math.ceil((this.rows.length * LABEL_HEIGHT * devicePixelRatio) / plot.bbox.height);
      return this.rows.filter(({ index }) => index % every === 0).map(({ index }) => index + 0.5);
    };
    const nodeAxis = axis({
      size: () => this.labelWidth(),
      grid: { show: false },
      space: 1e-6,
      splits: labelledRows,
      values: (_plot, middles) => middles.map((middle) => rowLabel(this.rows[Math.floor(middle)] as Row)),
    });
    return {
      ...common,
      padding: [4, RIGHT_AXIS, 0, 0],
      scales: { x: this.timeScale(clock), y: { dir: -1, range: () => [0, Math.max(1, this.rows.length)] } },
      axes: [timeAxis(clock), nodeAxis],
      series: [{}, { points: { show: false } }],
      hooks: { ...common.hooks, setCursor: [point], draw: [({ ctx, bbox }) => paintJobs(ctx, bbox, this.scene)] },
    };
  }

  private loadOptions(clock: Clock, listener: PlotListener): uPlot.Options {
    const curve = (scale: string): uPlot.Series => ({
      scale,
      stroke: () => themeColour(scale),
      width: 1.5,
      points: { show: false },
    });
    const mostWaiting = (most: number): number => 2 * (wholeSteps.find((step) => 2 * step > most + 1e-6) ?? most);
    return {
      ...this.commonOptions(listener),
      padding: [8, 0, 0, 0],
      scales: {
        x: this.timeScale(clock),
        busy: { range: [0, 100] },
        waiting: { range: (_plot, _least, most) => [0, mostWaiting(most ?? 0)] },
      },
      axes: [
        timeAxis(clock),
        axis({ scale: "busy", size: () => this.labelWidth(), splits: [0, 50, 100], values: ["0", "50%", "100%"] }),
        axis({
          scale: "waiting",
          side: 1,
          size: RIGHT_AXIS,
          grid: { show: false },
          stroke: () => themeColour("waiting"),
          splits: (_plot, _axis, _least, most) => [0, most / 2, most],
          values: (_plot, counts) => counts.map((count) => (count < 1000 ? formatCount(count) : `${count / 1000}k`)),
        }),
      ],
      series: [{}, { ...curve("busy"), fill: () => themeColour("busy-soft") }, curve("waiting")],
    };
  }
}
