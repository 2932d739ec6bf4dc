import { launcherOptions } from "./launcher.ts";

const dashed = (name: string): string => (name.length > 2 ? `--${name}` : `-${name}`);

export function helpText(): string {
  const rows = launcherOptions.map(({ names, values, help }) => {
    const usage = [names.map(dashed).join(", "), ...values].join(" ");
    return `  ${usage.padEnd(36)}${help}`;
  });
  return `Usage: dmr_wrapper mpirun|mpiexec|prterun [options] PROGRAM [ARGUMENTS]

Runs a malleable MPI program through all its resizes: in a job of a slurm4dmr instance,
or in an ordinary Slurm job, which then grows by further jobs. Its exit status is the program's.

${rows.join("\n")}

Example:
  DMR_PROCS_PER_NODE=2 dmr_wrapper mpirun --host n1:2,n2:2 ./app input.txt
`;
}
