// Reads the value of one setting, and finds the reader for its key.
import { closest } from "fastest-levenshtein";
import { parseTimeLimit } from "../../protocol/duration.ts";
import { messageOf } from "../../protocol/errors.ts";
import { expandHostlist } from "../../protocol/hostlist.ts";
import { refuseAt, type Setting } from "./syntax.ts";

export function refuseValue({ key, value, place }: Setting, expected: string): never {
  return refuseAt(place, `${key} cannot be ${JSON.stringify(value.slice(0, 60))}; give ${expected}`);
}

export function integer(setting: Setting, min: number, max = 2 ** 31 - 1): number {
  const value = /^\d+$/.test(setting.value) ? Number(setting.value) : Number.NaN;
  return value >= min && value <= max ? value : refuseValue(setting, `a whole number from ${min} to ${max}`);
}

export function choice<Value>(setting: Setting, choices: Record<string, Value>): Value {
  const found = Object.entries(choices).find(([word]) => word.toLowerCase() === setting.value.toLowerCase());
  return found ? found[1] : refuseValue(setting, `one of ${Object.keys(choices).join(", ")}`);
}

export function yesOrNo(setting: Setting): boolean {
  return choice(setting, { YES: true, NO: false, TRUE: true, FALSE: false, 1: true, 0: false });
}

export function isUnlimited({ value }: Setting): boolean {
  return /^(infinite|unlimited|none)$/i.test(value);
}

export function timeLimit(setting: Setting): number | null {
  if (isUnlimited(setting)) return null;
  return (parseTimeLimit(setting.value) ?? refuseValue(setting, "minutes, H:MM:SS, D-HH:MM:SS or INFINITE")) || null;
}

export function hosts(setting: Setting): string[] {
  try {
    return expandHostlist(setting.value);
  } catch (error) {
    return refuseAt(setting.place, messageOf(error));
  }
}

export type Readers<Target> = Record<string, (target: Target, setting: Setting, warn: Warn) => void>;
export type Warn = (setting: Setting, what: string) => void;

export function ignore(warn: Warn, setting: Setting, what: string = setting.key): void {
  warn(setting, `${what} does not apply to slurm4dmr, and is ignored`);
}

/** Gives the key as it is properly spelt, or undefined if it is one of Slurm's that is ignored. */
export function applySetting<Target>(
  { readers, foreignKeys }: { readers: Readers<Target>; foreignKeys: string[] },
  target: Target,
  setting: Setting,
  warn: Warn,
): string | undefined {
  const known = new Map([...Object.keys(readers), ...foreignKeys].map((key) => [key.toLowerCase(), key]));
  const lower = setting.key.toLowerCase();
  const key = known.get(lower);
  if (key === undefined) {
    const nearest = known.get(closest(lower.slice(0, 100), [...known.keys()]));
    refuseAt(setting.place, `unknown key ${setting.key.slice(0, 100)}; did you mean ${nearest}?`);
  }
  const read = readers[key];
  if (read) read(target, setting, warn);
  else ignore(warn, setting, key);
  return read && key;
}
