// Paints the jobs into the chart of nodes against time. All lengths are in the canvas's own pixels.
import type { JobId } from "../../protocol/job.ts";
import type { History, JobRecord } from "../model/history.ts";
import type { Period } from "../model/measures.ts";
import type { Bar } from "../model/occupancy.ts";
import { FONT_FAMILY, jobColour, LABEL_COLOUR, themeColour } from "./look.ts";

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
const UNSELECTED_ALPHA = 0.35;
/** Among more bars than this, those below a pixel are left out: enlarged, they would make idle nodes look busy. */
const CROWD = 2000;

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
function boxMaker(area: Box, { history, period, now }: Scene): (bar: Bar) => Box {
  const x = (time: number): number => Math.round((area.width * (time - period.from)) / (period.to - period.from));
  const y = (row: number): number => Math.round((area.height * row) / history.occupancy.rows.length);
  const gap = Math.round(devicePixelRatio);
  return (bar) => {
    const left = x(Math.max(bar.from, period.from));
    const width = x(Math.min(bar.to, now, period.to)) - left;
    const height = y(bar.bottom) - y(bar.top);
    return {
      left: area.left + left,
      top: area.top + y(bar.top),
      width: width > 4 * gap && !bar.continued ? width - gap : width,
      height: height > 4 * gap ? height - gap : height,
    };
  };
}

/** A label may run on across a resize. Otherwise it goes in the job's widest bar. */
function labelRoom(room: Box | undefined, next: Box): Box {
  if (room?.top !== next.top || room.left + room.width !== next.left)
    return room && room.width >= next.width ? room : next;
  return { ...room, width: room.width + next.width, height: Math.min(room.height, next.height) };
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
  const bars = history.occupancy.bars.filter((bar) => bar.to >= period.from && bar.from <= period.to);
  const leastHeight = LABEL.leastHeight * devicePixelRatio;
  const boxOf = boxMaker(area, scene);
  context.save();
  paintRows(context, area, scene);
  for (const bar of bars) {
    const box = boxOf(bar);
    if (box.width * box.height <= 0 && bars.length > CROWD && bar.jobId !== selected) continue;
    context.globalAlpha = alphaOf(bar.jobId);
    context.fillStyle = jobColour(history.jobs.get(bar.jobId) as JobRecord);
    context.fillRect(box.left, box.top, Math.max(1, box.width), Math.max(1, box.height));
    if (box.height >= leastHeight) labels.set(bar.jobId, labelRoom(labels.get(bar.jobId), box));
  }

  context.font = `500 ${LABEL.size * devicePixelRatio}px ${FONT_FAMILY}`;
  context.textAlign = "left";
  context.textBaseline = "middle";
  context.globalAlpha = 1;
  const faded = themeColour("text");
  for (const [id, box] of labels) {
    if (box.width < LABEL.leastWidth * devicePixelRatio) continue;
    const name = history.jobs.get(id)?.name ?? "";
    context.fillStyle = alphaOf(id) === 1 ? LABEL_COLOUR : faded;
    paintLabel(context, box, [`${id}  ${name}`, `${id}  ${name.slice(0, 12)}…`, `${id}`]);
  }
  context.restore();
}
