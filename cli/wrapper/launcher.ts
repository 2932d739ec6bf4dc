// Reads the command line of mpirun, mpiexec or prterun. The launcher itself never runs: the job's agents start the ranks.
import { basename } from "node:path";
import type { Environment } from "../../protocol/environment.ts";
import { Failure } from "../../protocol/errors.ts";

const LAUNCHER = /^(mpirun|mpiexec|prterun|orterun)(\.openmpi)?$/;
const MOST_RANKS = 2 ** 20;

export interface Launch {
  argv: string[];
  hostLists: string[];
  hostFile?: string;
  rankFile?: string;
  ranks?: number;
  ranksPerNode?: number;
  oversubscribe: boolean;
  bindToCores: boolean;
  label: boolean;
  cwd?: string;
  timeoutSeconds?: number;
  env: Environment;
}

export function refuse(why: string): never {
  throw new Failure("INVALID_INPUT", why);
}

export function countIn(text: string, where: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MOST_RANKS) return Number(text);
  return refuse(`${where} needs a number from 1 to ${MOST_RANKS}, not ${JSON.stringify(text)}`);
}

interface LauncherOption {
  /** Each takes one dash or two. */
  names: string[];
  /** What follows it. */
  values: string[];
  help: string;
  apply(values: string[], launch: Launch): Partial<Launch>;
}

function option(names: string, values: string, help: string, apply: LauncherOption["apply"]): LauncherOption {
  return { names: names.split(" "), values: values ? values.split(" ") : [], help, apply };
}

function setting(prefix: string): LauncherOption["apply"] {
  return ([key, value = ""], { env }) => ({ env: { ...env, [`${prefix}_MCA_${key}`]: value } });
}

function exportVariable([text = ""]: string[], { env }: Launch): Partial<Launch> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  return name === undefined ? {} : { env: { ...env, [name]: value ?? "" } };
}

function mapBy([policy = ""]: string[]): Partial<Launch> {
  const [known, perNode, oversubscribe] = /^(?:slot|ppr:(\d+):node|)(:oversubscribe)?$/i.exec(policy) ?? [];
  if (!known)
    refuse(`--map-by ${policy} is not supported: a shrink needs each node's ranks to be consecutive; use slot`);
  return {
    ...(perNode && { ranksPerNode: countIn(perNode, "--map-by ppr") }),
    ...(oversubscribe && { oversubscribe: true }),
  };
}

function oneOf(name: string, value: string | undefined, allowed: string[]): string {
  if (value === undefined || !allowed.includes(value))
    refuse(`${name} ${value} is not supported; use ${allowed.join(" or ")}`);
  return value;
}

export const launcherOptions: LauncherOption[] = [
  option(
    "host H",
    "HOST[:SLOTS],...",
    "the first world's nodes (default: the job's)",
    ([list = ""], { hostLists }) => ({
      hostLists: [...hostLists, list],
    }),
  ),
  option("hostfile machinefile", "FILE", 'the same, from lines of "HOST slots=N"', ([hostFile]) => ({ hostFile })),
  option("rankfile rf", "FILE", 'the node of each rank, from lines of "rank N=HOST"', ([rankFile]) => ({ rankFile })),
  option("np n c", "N", "ranks in the first world (default: every slot)", ([text = ""]) => ({
    ranks: countIn(text, "-np"),
  })),
  option("npernode N", "N", "ranks on each node", ([text = ""]) => ({ ranksPerNode: countIn(text, "--npernode") })),
  option("map-by", "POLICY", "slot or ppr:N:node, with or without :OVERSUBSCRIBE", mapBy),
  option("oversubscribe", "", "allow more ranks than slots", () => ({ oversubscribe: true })),
  option("bind-to", "none|core", "bind each rank to a CPU (default: none)", ([unit]) => ({
    bindToCores: oneOf("--bind-to", unit, ["none", "core", "hwthread"]) !== "none",
  })),
  option("mca gmca omca", "KEY VALUE", "a setting of Open MPI", setting("OMPI")),
  option("pmixmca", "KEY VALUE", "a setting of PMIx", setting("PMIX")),
  option("prtemca", "KEY VALUE", "a setting of PRRTE", setting("PRTE")),
  option("x", "NAME[=VALUE]", "set a variable (ranks get the whole environment anyway)", exportVariable),
  option("wdir wd", "DIR", "the ranks' working directory", ([cwd]) => ({ cwd })),
  option("tag-output", "", "start each line with the rank's number", () => ({ label: true })),
  option("timeout", "SECONDS", "end the program after this long", ([text = ""]) => ({
    timeoutSeconds: countIn(text, "--timeout"),
  })),
  option("with-ft", "ulfm", "let worlds exit while others run, as they always can here", ([kind]) => {
    oneOf("--with-ft", kind, ["ulfm", "mpi"]);
    return {};
  }),
  option("allow-run-as-root", "", "as is always allowed here", () => ({})),
];

export function parseLaunch([launcher, ...words]: string[]): Launch {
  if (!LAUNCHER.test(basename(launcher ?? "")))
    refuse(
      `${launcher ? `${launcher} is not` : "name"} a launcher: write dmr_wrapper mpirun|mpiexec|prterun [options] PROGRAM`,
    );
  const launch: Launch = { argv: [], hostLists: [], oversubscribe: false, bindToCores: false, label: false, env: {} };
  while (words[0]?.startsWith("-")) {
    const word = words.shift() as string;
    if (word === "--") break;
    const [, name = "", attached] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const known = launcherOptions.find(({ names }) => names.includes(name));
    if (!known) refuse(`the launcher option ${word} is not supported; dmr_wrapper --help lists those that are`);
    const values = attached === undefined ? [] : [attached];
    values.push(...words.splice(0, known.values.length - values.length));
    if (values.length !== known.values.length) refuse(`${word} takes ${known.values.join(" ") || "no value"}`);
    Object.assign(launch, known.apply(values, launch));
  }
  if (!words[0]) refuse(`no program follows the options of ${launcher}`);
  if (words.includes(":")) refuse('several programs (":") are not supported: a malleable job runs one');
  return { ...launch, argv: words };
}
