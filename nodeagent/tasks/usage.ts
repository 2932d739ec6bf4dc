import type { Usage } from "../../protocol/job.ts";

export const NO_USAGE: Usage = { userSeconds: 0, systemSeconds: 0, peakMemoryKb: 0 };

export function addUsage(a: Usage, b: Usage): Usage {
  return {
    userSeconds: a.userSeconds + b.userSeconds,
    systemSeconds: a.systemSeconds + b.systemSeconds,
    peakMemoryKb: Math.max(a.peakMemoryKb, b.peakMemoryKb),
  };
}
