import type { Readable } from "node:stream";
import type { Caller } from "../../protocol/link/link.ts";
import type { StepApi } from "../../protocol/step-api.ts";

/** Input that cannot be read, such as a closed descriptor, counts as empty. Tasks need not read it all. */
export async function sendInput(input: Readable, agent: Caller<StepApi>): Promise<void> {
  try {
    for await (const bytes of input) await agent.call("stepInput", { bytes });
  } catch {}
  agent.notify("stepInput", { bytes: new Uint8Array() });
}
