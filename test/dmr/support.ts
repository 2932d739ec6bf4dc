import { startCluster } from "../support/cluster.ts";
import { root } from "../support/shell.ts";

export const programs = `${root}/test/dmr/programs`;
export const USUAL_FLAGS = '-I"$DMR_PATH/include" -L"$DMR_PATH/lib" -ldmr';

/** A cluster with programs/scripted.c built as ./files, ./intercomm, ./registered or ./merge. */
export async function startScriptedCluster(styles, options = {}) {
  const cluster = await startCluster(options);
  await Promise.all(
    styles.map((style) =>
      cluster.shell(
        `mpicc -Wall -Wextra -Werror -DSTYLE=${style.toUpperCase()} ${programs}/scripted.c -o ${style} ${USUAL_FLAGS}`,
      ),
    ),
  );
  const script = (line, variables) => `export TOKEN_FILE=token-$SLURM_JOB_ID ${variables}\ndmr_wrapper mpirun ${line}`;

  /** Runs `dmr_wrapper mpirun LINE` as a job. */
  async function wrap(line, { variables = "", ...request } = {}) {
    const job = await cluster.submit(script(line, variables), request);
    return outcomeOf(job);
  }

  /** The same in the foreground, for `printed`. */
  async function follow(line, { variables = "", nodes = 1 } = {}) {
    const running = cluster.start(`salloc -Q -N${nodes} bash -c 'echo "job $SLURM_JOB_ID"; eval "$SCRIPT"'`, {
      env: { ...cluster.env, SCRIPT: script(line, variables) },
    });
    const id = Number(/job (\d+)/.exec(await running.printed("\n"))[1]);
    const done = running.done.then(({ stdout, stderr, status }) => ({ ...parseOutput(stdout + stderr), status }));
    return { id, printed: running.printed, done, child: running.child };
  }

  /** Runs a build of programs/interface.c, and gives what it printed. */
  async function checkInterface(program, variables) {
    const { lines, status } = await wrap(`-np 2 ${program}`, {
      variables: `DMR_DEFAULT_POLICY_PREF=3 DMR_DEFAULT_POLICY_STRIDE=many ${variables}`,
    });
    return [...lines, ...(status ? [`status ${status}`] : [])];
  }

  return { ...cluster, wrap, follow, checkInterface };
}

/** `lines` leaves out libdmr's errors, which come by standard error and so in no fixed place. */
function parseOutput(output) {
  const lines = output
    .trimEnd()
    .split("\n")
    .filter((line) => !line.startsWith("DMR Error: "));
  const worlds = lines.filter((line) => line.startsWith("world ")).map((line) => line.slice("world ".length));
  return { output, lines, worlds, sizes: worlds.map((world) => world.split(" ").length) };
}

export async function outcomeOf(job) {
  const { exitCode, output, nodes } = await job.ended();
  const resizes = (await job.events()).flatMap(({ kind, nodes }) =>
    kind === "grew" || kind === "shrank" ? nodes.length : [],
  );
  return { ...parseOutput(output()), status: exitCode, nodes, resizes };
}
