// Keeps a plugin's errors to its own step, wherever they are thrown.
import { AsyncLocalStorage } from "node:async_hooks";
import { constants } from "node:os";
import { messageOf } from "../../protocol/errors.ts";
import { deferred } from "../deferred.ts";
import { NO_USAGE } from "../tasks/usage.ts";
import type { LaunchedWorld, PluginStep, WorldEvents, WorldLaunch } from "./plugin.ts";

/** After its error, a plugin gets this long to end its tasks. */
const TIDY_MS = 2000;

/** Follows a user's plugin into its timers and callbacks. It slows every promise, so built-in plugins go without. */
const blame = new AsyncLocalStorage<(error: unknown) => void>();

function catchStrayError(error: unknown): void {
  const onError = blame.getStore();
  if (!onError) throw error;
  onError(error);
}

export function pluginFailure(name: string, error: unknown): string {
  return `the launch plugin ${name} failed: ${messageOf(error).split("\n")[0]}`;
}

function guardWorld(name: string, step: PluginStep, launch: WorldLaunch, events: WorldEvents): LaunchedWorld {
  const ranks = [...launch.world.hosts.keys()];
  const [living, unfinished] = [new Set(ranks), new Set(ranks)];
  const [broken, abandoned] = [deferred<string>(), deferred()];
  const once: WorldEvents = {
    ...events,
    exited: (rank, ...rest) => void (living.delete(rank) && events.exited(rank, ...rest)),
    finished: (rank, usage) => void (unfinished.delete(rank) && events.finished(rank, usage)),
  };
  const onError = (error: unknown): void => broken.resolve(pluginFailure(name, error));

  function attempt<Result>(operation: () => Result): Result | undefined {
    try {
      const result = name.includes("/") ? blame.run(onError, operation) : operation();
      return result instanceof Promise ? (result.catch(onError) as Result) : result;
    } catch (error) {
      return void onError(error);
    }
  }

  const world = attempt(() => step.launch(launch, once));
  if (!world) broken.resolve(pluginFailure(name, "launch gave no world"));
  const tidied = new Promise<void>((resolve) => attempt(async () => resolve(await world?.wait())));
  void broken.promise.then((why) => {
    if (unfinished.size > 0) events.aborted(1, why);
    else events.notice(why);
    setTimeout(abandoned.resolve, TIDY_MS).unref();
  });
  const ended = Promise.race([tidied, abandoned.promise]).then(() => {
    for (const rank of unfinished) {
      once.exited(rank, { code: 0, signal: constants.signals.SIGKILL }, "lost");
      once.finished(rank, NO_USAGE);
    }
  });
  return {
    started: Promise.race([broken.promise, attempt(async () => world?.started)]),
    wait: () => ended,
    terminate: () => attempt(() => world?.terminate()),
    forwardSignal: (signal) => attempt(() => world?.forwardSignal(signal)),
    status: world?.status && (() => attempt(() => world.status?.()) ?? []),
    writeInput: async (bytes) => attempt(() => world?.writeInput(bytes)),
    resizeTerminal: (rows, columns) => attempt(() => world?.resizeTerminal(rows, columns)),
  };
}

export function guardStep(name: string, step: PluginStep): PluginStep {
  if (name.includes("/") && !process.listeners("uncaughtException").includes(catchStrayError))
    process.on("uncaughtException", catchStrayError);
  return {
    launch: (launch, events) => guardWorld(name, step, launch, events),
    async finish() {
      try {
        await step.finish?.();
      } catch (error) {
        throw new Error(pluginFailure(name, error));
      }
    },
  };
}
