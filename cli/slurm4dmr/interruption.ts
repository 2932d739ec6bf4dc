import type { CommandContext } from "../command.ts";

/** Resolves with the first signal by which the user, or the site, ends the command. */
export function interruption(context: CommandContext): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) context.onSignal(signal, () => resolve(signal));
  });
}
