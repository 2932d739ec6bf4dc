// Slurm's points in time, such as "16:00", "now+1hour" and "2030-01-20T12:34". All are in local time.
import { twoDigits } from "./duration.ts";

const OFFSET_SECONDS: Record<string, number> = { second: 1, minute: 60, hour: 3600, day: 86_400, week: 604_800 };
const NAMED_HOURS = new Map(Object.entries({ midnight: 0, elevenses: 11, noon: 12, fika: 15, teatime: 16 }));
const NAMED_DAYS = new Map(Object.entries({ today: 0, tomorrow: 1 }));
const DATES = [
  /^(?<year>\d{4})-(?<month>\d\d?)-(?<day>\d\d?)/,
  /^(?<month>\d\d?)[/.](?<day>\d\d?)(?:[/.](?<year>\d\d))?/,
  /^(?<month>\d\d)(?<day>\d\d)(?<year>\d\d)?/,
];
const LATEST = Date.UTC(9999, 0);

function parseOffset(text: string): number | undefined {
  if (text === "") return 0;
  const [, count, unit = "second"] = /^([+-]\d+) *(?:(second|minute|hour|day|week)s?)?$/.exec(text) ?? [];
  return count === undefined ? undefined : Number(count) * (OFFSET_SECONDS[unit] ?? 1) * 1000;
}

function parseClock(text: string): [number, number, number] | undefined {
  const named = NAMED_HOURS.get(text);
  if (named !== undefined) return [named, 0, 0];
  const [, hours, minutes, seconds = "0", half] = /^(\d\d?):(\d\d)(?::(\d\d))? *(am|pm)?$/.exec(text) ?? [];
  const hour = half && Number(hours) <= 12 ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  return hour < 24 && Number(minutes) < 60 && Number(seconds) < 60
    ? [hour, Number(minutes), Number(seconds)]
    : undefined;
}

/** Splits off a leading date. `step` is the part that was left out, which may move to reach the right side of now. */
function parseDay(text: string, now: number): { day: Date; rest: string; step?: "Date" | "FullYear" } | undefined {
  const day = new Date(now);
  for (const [name, ahead] of NAMED_DAYS) {
    if (!text.startsWith(name)) continue;
    day.setDate(day.getDate() + ahead);
    return { day, rest: text.slice(name.length) };
  }
  const match = DATES.map((format) => format.exec(text)).find(Boolean);
  if (!match?.groups) return { day, rest: text, step: "Date" };
  const { year, month, day: date } = match.groups;
  day.setFullYear(year ? Number(year.padStart(4, "20")) : day.getFullYear(), Number(month) - 1, Number(date));
  if (day.getMonth() !== Number(month) - 1) return undefined;
  return { day, rest: text.slice(match[0].length), step: year ? undefined : "FullYear" };
}

/** Gives milliseconds since 1970, or undefined for a malformed text. A bare time or date is the next, or last, such. */
export function parseTimestamp(input: string, now: number, side: "future" | "past" = "future"): number | undefined {
  const text = input.trim().toLowerCase();
  if (text.startsWith("now")) {
    const time = now + (parseOffset(text.slice("now".length)) ?? Number.NaN);
    return time >= 0 && time < LATEST ? time : undefined;
  }
  const parsed = text ? parseDay(text, now) : undefined;
  const clock = parsed?.rest ? parseClock(parsed.rest.replace(/^(t(?=\d)|[- ])/, "")) : ([0, 0, 0] as const);
  if (!parsed || !clock) return undefined;
  const { day, step } = parsed;
  day.setHours(clock[0], clock[1], clock[2], 0);
  if (step && side === "future" && day.getTime() < now) day[`set${step}`](day[`get${step}`]() + 1);
  if (step === "FullYear" && side === "past" && day.getTime() > now) day.setFullYear(day.getFullYear() - 1);
  return Math.max(0, day.getTime());
}

/** As in "2030-01-20T12:34:00". */
export function formatTimestamp(time: number): string {
  const date = new Date(time);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
  return `${day}T${[date.getHours(), date.getMinutes(), date.getSeconds()].map(twoDigits).join(":")}`;
}
