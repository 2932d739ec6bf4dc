// Paints the jobs into the chart of nodes against time. All lengths are in the canvas's own pixels.
import type { JobId } from "../../protocol/job.ts";
import type { History } from "../model/history.ts";
import type { Period } from "../model/measures.ts";
import type { Bar } from "../model/occupancy.ts";
import { jobColour, LABEL_COLOUR, themeColour } from "./colours.ts";

export interface Scene {
  history: History;
  period: Period;
  now: number;
  selected: JobId | null;
}

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

const LABEL = { size: 12, padding: 6, leastWidth: 26, leastHeight: 14 };
const UNSELECTED_ALPHA = 0.3;

function paintRows(context: CanvasRenderingContext2D, area: Box, { history }: Scene): void {
  const { rows } = history.occupancy;
  const height = area.height / rows.length;
  const [stripe, down] = [themeColour("stripe"), themeColour("bad-soft")];
  for (const { index, state } of rows) {
    if (state !== "DOWN" && (index % 2 === 1 || height < 6)) continue;
    context.fillStyle = state === "DOWN" ? down : stripe;
    context.fillRect(area.left, area.top + index * height, area.width, height);
  }
}

/** A gap parts one job from the next, while the bars of a job that resized join up. */
function boxOf(bar: Bar, area: Box, { history, period, now }: Scene): Box {
  const x = (time: number): number => Math.round((area.width * (time - period.from)) / (period.to - period.from));
  const y = (row: number): number => Math.round((area.height * row) / history.occupancy.rows.length);
  const [left, top] = [x(Math.max(bar.from, period.from)), y(bar.top)];
  const [width, height] = [x(Math.min(bar.to, now, period.to)) - left, y(bar.bottom) - top];
  const gap = Math.round(devicePixelRatio);
  return {
    left: area.left + left,
    top: area.top + top,
    width: Math.max(1, width > 4 * gap && !bar.continued ? width - gap : width),
    height: Math.max(1, height > 4 * gap ? height - gap : height),
  };
}

function paintLabel(context: CanvasRenderingContext2D, { left, top, width, height }: Box, texts: string[]): void {
  const padding = LABEL.padding * devicePixelRatio;
  const text = texts.find((each) => context.measureText(each).width <= width - 2 * padding);
  if (text) context.fillText(text, left + padding, top + Math.min(height / 2, 2 * padding) + 1);
}

export function paintJobs(context: CanvasRenderingContext2D, area: Box, scene: Scene): void {
  const { history, period, selected } = scene;
  const alphaOf = (id: JobId): number => (selected === null || selected === id ? 1 : UNSELECTED_ALPHA);
  const labels = new Map<JobId, Box>();
  // Thousands of short jobs can fall on one pixel, which is painted once.
  const painted = new Map<number, number>();
  context.save();
  paintRows(context, area, scene);
  for (const bar of history.occupancy.bars) {
    if (bar.to < period.from || bar.from > period.to) continue;
    const box = boxOf(bar, area, scene);
    const place = box.top * area.height + box.height;
    if (box.width === 1 && painted.get(place) === box.left && bar.jobId !== selected) continue;
    painted.set(place, box.left);
    context.globalAlpha = alphaOf(bar.jobId);
    context.fillStyle = jobColour(bar.jobId);
    context.fillRect(box.left, box.top, box.width, box.height);
    const widest = labels.get(bar.jobId)?.width ?? LABEL.leastWidth * devicePixelRatio;
    if (box.width > widest && box.height >= LABEL.leastHeight * devicePixelRatio) labels.set(bar.jobId, box);
  }

  context.font = `500 ${LABEL.size * devicePixelRatio}px system-ui, sans-serif`;
  context.textAlign = "left";
  context.textBaseline = "middle";
  context.globalAlpha = 1;
  const faded = themeColour("text");
  for (const [id, box] of labels) {
    const name = history.jobs.get(id)?.name ?? "";
    context.fillStyle = alphaOf(id) === 1 ? LABEL_COLOUR : faded;
    paintLabel(context, box, [`${id}  ${name}`, `${id}  ${name.slice(0, 12)}…`, `${id}`]);
  }
  context.restore();
}
