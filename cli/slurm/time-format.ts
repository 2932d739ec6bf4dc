// Points in time as SLURM_TIME_FORMAT asks: "standard", "relative" or a strftime format.
import { twoDigits } from "../../protocol/duration.ts";
import { formatTimestamp } from "../../protocol/timestamp.ts";

const DAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");
const MONTHS = "January February March April May June July August September October November December".split(" ");
const DAY_MS = 86_400_000;

function dayNumber(date: Date): number {
  return Date.UTC(date.getFullYear(), date.getMonth(), date.getDate()) / DAY_MS;
}

function zoneOffset(date: Date): string {
  const minutes = Math.abs(date.getTimezoneOffset());
  return (date.getTimezoneOffset() > 0 ? "-" : "+") + twoDigits(Math.floor(minutes / 60)) + twoDigits(minutes % 60);
}

/** A text is another format. */
const CONVERSIONS: Record<string, string | ((date: Date) => string | undefined)> = {
  a: (date) => DAYS[date.getDay()]?.slice(0, 3),
  A: (date) => DAYS[date.getDay()],
  b: (date) => MONTHS[date.getMonth()]?.slice(0, 3),
  B: (date) => MONTHS[date.getMonth()],
  c: "%a %b %e %T %Y",
  d: (date) => twoDigits(date.getDate()),
  D: "%m/%d/%y",
  e: (date) => `${date.getDate()}`.padStart(2),
  F: "%Y-%m-%d",
  H: (date) => twoDigits(date.getHours()),
  I: (date) => twoDigits(date.getHours() % 12 || 12),
  j: (date) => `${dayNumber(date) - Date.UTC(date.getFullYear(), 0, 0) / DAY_MS}`.padStart(3, "0"),
  m: (date) => twoDigits(date.getMonth() + 1),
  M: (date) => twoDigits(date.getMinutes()),
  p: (date) => (date.getHours() < 12 ? "AM" : "PM"),
  R: "%H:%M",
  s: (date) => `${Math.floor(date.getTime() / 1000)}`,
  S: (date) => twoDigits(date.getSeconds()),
  T: "%H:%M:%S",
  y: (date) => twoDigits(date.getFullYear() % 100),
  Y: (date) => `${date.getFullYear()}`,
  z: zoneOffset,
  Z: (date) => date.toLocaleTimeString("en-US", { timeZoneName: "short" }).split(" ").at(-1),
  "%": () => "%",
};

export function strftime(format: string, date: Date): string {
  return format.replace(/%(-?)(.)/g, (whole, unpadded: string, letter: string) => {
    const conversion = CONVERSIONS[letter];
    const text = (typeof conversion === "string" ? strftime(conversion, date) : conversion?.(date)) ?? whole;
    return unpadded ? text.replace(/^[0 ]+(?=.)/, "") : text;
  });
}

function relativeFormat(daysAhead: number): string {
  if (daysAhead === 0) return "%T";
  if (daysAhead === -1) return "Ystday %R";
  if (daysAhead === 1) return "Tomorr %R";
  if (Math.abs(daysAhead) > 365) return "%-d %b %Y";
  return daysAhead < 0 || daysAhead > 6 ? "%-d %b %R" : "%a %R";
}

export function formatTime(time: number, format: string | undefined, now: number): string {
  if (!format || format === "standard") return formatTimestamp(time);
  const date = new Date(time);
  return strftime(format === "relative" ? relativeFormat(dayNumber(date) - dayNumber(new Date(now))) : format, date);
}
