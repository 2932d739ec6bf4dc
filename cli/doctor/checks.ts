// Each thing that slurm4dmr needs of a machine, and what to do when it is amiss.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { installation } from "../../protocol/installation.ts";
import { type Finding, linkedLibrary, type Probe } from "./probe.ts";

const REBUILD = "run: slurm4dmr rebuild";
const OLDEST_NODE = 20;
/** The first with srun --overlap. */
const OLDEST_SLURM = 20.11;

const addon = (name: string): string => join(installation.root, `native/build/Release/${name}.node`);
const ok = (text: string): Finding => ({ verdict: "ok", text });
const note = (text: string, remedy: string): Finding => ({ verdict: "note", text, remedy });
const fault = (text: string, remedy: string): Finding => ({ verdict: "FAULT", text, remedy });

function inInstance(probe: Probe, ...command: string[]): ReturnType<Probe["run"]> {
  return probe.run(
    process.execPath,
    installation.command,
    "run",
    "--local=2",
    `--dir=${probe.dir}/instance`,
    "--",
    ...command,
  );
}

async function node(): Promise<Finding> {
  const builtWith = /^#!(.*)/.exec(readFileSync(installation.agent, "latin1"))?.[1] ?? "";
  if (Number.parseInt(process.versions.node, 10) < OLDEST_NODE)
    return fault(`${process.version} is too old`, `use Node ${OLDEST_NODE} or later, then ${REBUILD}`);
  return existsSync(builtWith)
    ? ok(process.version)
    : fault(`the commands were built for ${builtWith}, which is gone`, REBUILD);
}

async function addons(probe: Probe): Promise<Finding> {
  const own = await probe.run(process.execPath, "-e", "require(process.argv[1])", addon("process"));
  if (!own.ok) return fault(own.text, REBUILD);
  const path = createRequire(import.meta.url).resolve("better-sqlite3");
  const sqlite = await probe.run(process.execPath, "-e", 'new (require(process.argv[1]))(":memory:")', path);
  return sqlite.ok
    ? ok("the process addon and SQLite load")
    : fault(sqlite.text, `in ${installation.root} run: npm rebuild better-sqlite3`);
}

async function mpi(probe: Probe): Promise<Finding> {
  const libdmr = join(installation.root, "lib/libdmr.so.1");
  const built = await buildHello(probe);
  if (!built.ok) return fault(built.text, `load an MPI module (Debian: libopenmpi-dev), then ${REBUILD}`);
  if (!existsSync(libdmr)) return fault("libdmr was not built", `with cmake and mpicc on PATH, ${REBUILD}`);
  const [theirs, ours] = [
    await linkedLibrary(probe, "libmpi\\w*", "hello"),
    await linkedLibrary(probe, "libmpi\\w*", libdmr),
  ];
  if (theirs !== ours)
    return fault(`mpicc links ${theirs}, but libdmr ${ours ?? "an MPI that is not loaded"}`, REBUILD);
  return ok((await probe.run("mpirun", "--version")).text.split("\n")[0] ?? "");
}

/** Open MPI 5 links libpmix itself; version 4 does through a plugin. */
async function pmixOfMpi(probe: Probe): Promise<string | undefined> {
  const plugins =
    /pkglibdir:(.*)/.exec((await probe.run("ompi_info", "--parsable", "--path", "pkglibdir")).text)?.[1] ?? "";
  const candidates = existsSync(plugins) ? readdirSync(plugins).filter((name) => name.startsWith("mca_pmix_")) : [];
  return linkedLibrary(probe, "libpmix", "hello", ...candidates.map((name) => join(plugins, name)));
}

async function pmix(probe: Probe): Promise<Finding> {
  const remedy = `load the PMIx that your MPI uses (Debian: libpmix-dev), so that pkg-config finds it, then ${REBUILD}`;
  if (!existsSync(addon("pmix"))) return fault("the PMIx addon was not built, so MPI jobs cannot run", remedy);
  const loaded = await probe.run(process.execPath, "-e", "require(process.argv[1])", addon("pmix"));
  if (!loaded.ok) return fault(loaded.text, remedy);
  const [ours, theirs] = [await linkedLibrary(probe, "libpmix", addon("pmix")), await pmixOfMpi(probe)];
  if (ours === theirs) return ok(`the agents and MPI both use ${ours}`);
  return note(
    `the agents use ${ours}, and MPI ${theirs ?? "none that can be seen"}`,
    `if the MPI hello fails, ${remedy}`,
  );
}

async function prrte(probe: Probe): Promise<Finding> {
  const { ok: found, text } = await probe.run("prte", "--version");
  return found ? ok(text.split("\n")[0] ?? "") : note(text, "only LaunchType=prrte needs it; it comes with Open MPI 5");
}

async function outerSlurm(probe: Probe): Promise<Finding> {
  const { ok: found, text } = await probe.run("sinfo", "--version");
  if (!found) return note(text, "without a working Slurm, use --local N");
  if (Number(/\d+\.\d+/.exec(text)?.[0]) < OLDEST_SLURM)
    return fault(`${text} is too old`, `ask the site for ${OLDEST_SLURM} or later, or use --local N`);
  const answer = await probe.run("sinfo", "-h", "-o", "%P");
  return answer.ok ? ok(text) : note(answer.text, "try again when the site's controller answers");
}

/** The database needs locks, and batch scripts run from the temporary directory. */
async function fileSystem(probe: Probe): Promise<Finding> {
  const { ok: ran, text } = await inInstance(probe, "sbatch", "--wait", "--quiet", "--output=/dev/null", "--wrap=true");
  const remedy = "start from a directory with working file locks, and set TMPDIR to one where programs may run";
  return ran ? ok("an instance starts here, and runs a job") : fault(text, remedy);
}

const HELLO = `#include <mpi.h>
#include <stdio.h>
int main(int argc, char **argv) {
    int one = 1, ranks;
    MPI_Init(&argc, &argv);
    MPI_Allreduce(&one, &ranks, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    printf("%d\\n", ranks);
    return MPI_Finalize();
}
`;

function buildHello(probe: Probe): ReturnType<Probe["run"]> {
  writeFileSync(join(probe.dir, "hello.c"), HELLO);
  return probe.run("mpicc", "-o", "hello", "hello.c");
}

async function mpiHello(probe: Probe): Promise<Finding> {
  if (!existsSync(join(probe.dir, "hello"))) return fault("it could not be compiled", "mend MPI first");
  const { ok: ran, text } = await inInstance(probe, "srun", "-N2", "./hello");
  if (text === "2\n2") return ok("two ranks on two local nodes found each other");
  return fault(ran ? "each rank ran alone" : text, "use an MPI that was built with PMIx, and mend the faults above");
}

/** In this order: the later ones use the program that the MPI check compiles. */
export const checks: Record<string, (probe: Probe) => Promise<Finding>> = {
  Node: node,
  addons,
  MPI: mpi,
  PMIx: pmix,
  PRRTE: prrte,
  "outer Slurm": outerSlurm,
  "file system": fileSystem,
  "MPI hello": mpiHello,
};
