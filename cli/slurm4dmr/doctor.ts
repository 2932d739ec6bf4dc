import { mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Environment } from "../../protocol/environment.ts";
import { Failure, messageOf } from "../../protocol/errors.ts";
import { siteEnvironment } from "../../protocol/site.ts";
import type { CommandContext } from "../command.ts";
import { checks } from "../doctor/checks.ts";
import { createProbe } from "../doctor/probe.ts";

function makeWorkplace(cwd: string): string {
  try {
    return mkdtempSync(join(cwd, ".slurm4dmr-doctor-"));
  } catch (error) {
    throw new Failure(
      "INVALID_INPUT",
      `cannot write in ${cwd} (${messageOf(error)}); run this where your jobs will run`,
    );
  }
}

export async function doctor({ cwd, env, stdout }: CommandContext): Promise<number> {
  const probe = createProbe(makeWorkplace(cwd), siteEnvironment(env) as Environment);
  let faults = 0;
  try {
    for (const [name, check] of Object.entries(checks)) {
      const finding = await check(probe);
      stdout.write(`${finding.verdict.padEnd(7)}${name.padEnd(13)}${finding.text}\n`);
      if (finding.verdict !== "ok") stdout.write(`${"".padEnd(20)}${finding.remedy}\n`);
      if (finding.verdict === "FAULT") faults++;
    }
  } finally {
    rmSync(probe.dir, { recursive: true, force: true });
  }
  return faults > 0 ? 1 : 0;
}
