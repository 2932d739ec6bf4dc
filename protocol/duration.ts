// Slurm's lengths of time, such as "90", "1:30:00" and "2-12".

const UNIT_SECONDS = { days: 86_400, hours: 3600, minutes: 60, seconds: 1 };
const FORMATS = [
  /^(?<minutes>\d+)(?::(?<seconds>\d+))?$/,
  /^(?<hours>\d+):(?<minutes>\d+):(?<seconds>\d+)$/,
  /^(?<days>\d+)-(?<hours>\d+)(?::(?<minutes>\d+)(?::(?<seconds>\d+))?)?$/,
];
const MAX_SECONDS = 2 ** 32;

/** Gives seconds, rounded up to whole minutes as in Slurm; 0 for no limit; undefined for a malformed text. */
export function parseTimeLimit(text: string): number | undefined {
  if (/^(-1|infinite|unlimited)$/i.test(text)) return 0;
  const parts = FORMATS.map((format) => format.exec(text)?.groups).find(Boolean);
  if (!parts) return undefined;
  let seconds = 0;
  for (const [unit, length] of Object.entries(UNIT_SECONDS)) seconds += Number(parts[unit] ?? 0) * length;
  return seconds < MAX_SECONDS ? Math.ceil(seconds / 60) * 60 : undefined;
}

export function twoDigits(value: number): string {
  return String(value).padStart(2, "0");
}

/** As scontrol and sacct: "00:05:00", "1-02:00:00". */
export function formatDuration(seconds: number): string {
  const whole = Math.max(0, Math.floor(seconds));
  const days = Math.floor(whole / UNIT_SECONDS.days);
  const clock = [Math.floor(whole / 3600) % 24, Math.floor(whole / 60) % 60, whole % 60].map(twoDigits).join(":");
  return days ? `${days}-${clock}` : clock;
}

/** As squeue and sinfo: "5:00", "1:30:00". */
export function formatShortDuration(seconds: number): string {
  return formatDuration(seconds).replace(/^(00:)?0?/, "");
}
