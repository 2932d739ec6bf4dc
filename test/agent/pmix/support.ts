import { startCluster } from "../../support/cluster.ts";
import { root } from "../../support/shell.ts";

export const quoted = (calls) => calls.map((call) => `'${call}'`).join(" ");

/** A cluster with programs/pmix_client.c built as ./client. */
export async function startPmixCluster(options = {}) {
  const cluster = await startCluster({ cpus: 2, ...options });
  const sources = `"${root}"/test/agent/programs/pmix_*.c`;
  await cluster.shell(
    `cc -std=gnu2x -Wall -Wextra -Werror -o client ${sources} $(pkg-config --cflags --libs pmix | sed 's/-I/-isystem/g')`,
  );

  /** `of(who)` gives one process's lines without its name, and `lines` all others'. */
  async function run(command) {
    const result = await cluster.run(command);
    const all = result.stdout.trimEnd().split("\n");
    const of = (who) => all.filter((line) => line.startsWith(`${who} `)).map((line) => line.slice(`${who} `.length));
    return { ...result, of, lines: all.filter((line) => !/^c?\d+ \w+: /.test(line)).sort() };
  }

  return {
    ...cluster,
    runClient: run,
    /** Runs the client as a step of a job that holds the whole cluster, unless `job` says otherwise. */
    calls: (step, calls, job = "-N4 --exclusive") => run(`salloc -Q ${job} srun ${step} ./client ${quoted(calls)}`),
  };
}
