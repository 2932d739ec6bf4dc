// Slurm's memory sizes, such as "500" (megabytes) and "4G".

export const MEMORY_UNITS = ["K", "M", "G", "T", "P"];
const MAX_MB = 2 ** 48;

/** Gives megabytes, rounded up, or undefined for a malformed text. */
export function parseMemoryMb(text: string): number | undefined {
  const [, count, unit = "M"] = /^(\d+)(?:([KMGT])B?)?$/.exec(text.toUpperCase()) ?? [];
  const megabytes = Math.ceil(Number(count) * 1024 ** (MEMORY_UNITS.indexOf(unit) - 1));
  return megabytes <= MAX_MB ? megabytes : undefined;
}

/** Uses the largest unit that loses nothing, as Slurm does: "2G", "1.50G", "1500M". */
export function formatMemory(amount: number, unit: "K" | "M" = "M"): string {
  if (amount === 0) return "0";
  let [value, index] = [amount, MEMORY_UNITS.indexOf(unit)];
  while (value >= 1024 && value % 512 === 0 && index < MEMORY_UNITS.length - 1)
    [value, index] = [value / 1024, index + 1];
  return `${Number.isInteger(value) ? value : value.toFixed(2)}${MEMORY_UNITS[index]}`;
}
