// What runs around each task, on the task's own node: prolog, epilog, --preserve-env and --cpu-bind=verbose.
import type { Environment } from "../../protocol/environment.ts";
import type { StepApp } from "../../protocol/step-api.ts";
import type { SrunValues } from "./options.ts";

const REPORT_BINDING = `
mask=$(sed -n 's/^Cpus_allowed:[[:space:]0,]*//p' /proc/$$/status | tr -d ,)
printf 'cpu-bind=MASK - %s, task %2d %2d [%d]: mask 0x%s set\\n' "$SLURMD_NODENAME" "$SLURM_PROCID" "$SLURM_LOCALID" $$ "$mask" >&2`;

const PROLOG = `
said=$("$1" </dev/null) || { echo "slurmstepd: error: TaskProlog failed status=$?" >&2; exit 1; }
while IFS= read -r line; do
  case $line in
    'export '*=*) export "\${line#export }" ;;
    'unset '*) unset "\${line#unset }" ;;
    'print '*) printf '%s\\n' "\${line#print }" ;;
  esac
done <<END
$said
END`;

/** The shell outlives signals to the step, so that the epilog runs however the task ends. */
const RUN_THEN_EPILOG = `
epilog=$2; shift 2; trap : HUP INT TERM USR1 USR2
"$@"; status=$?
"$epilog" </dev/null >/dev/null
exit $status`;

const PRESERVED = ["SLURM_NNODES", "SLURM_NTASKS", "SLURM_NPROCS"];

export function hookPath(text: string | undefined): string | undefined {
  return text && text !== "none" ? text : undefined;
}

/** The hooks' paths and the task's words are the shell's arguments, never part of its script. */
export function withTaskHooks(app: StepApp, values: SrunValues, env: Environment): StepApp {
  const [prolog, epilog] = [hookPath(values["task-prolog"]), hookPath(values["task-epilog"])];
  const preserved = values["preserve-env"] ? PRESERVED.filter((name) => /^\d+$/.test(env[name] ?? "")) : [];
  const parts = [
    ...preserved.map((name) => `export ${name}=${env[name]}`),
    values["cpu-bind"]?.verbose && REPORT_BINDING,
    prolog && PROLOG,
  ].filter(Boolean);
  if (parts.length === 0 && !epilog) return app;
  const script = [...parts, epilog ? RUN_THEN_EPILOG : 'shift 2; exec "$@"'].join("\n");
  return { ...app, argv: ["/bin/sh", "-c", script, "srun", prolog ?? "", epilog ?? "", ...app.argv] };
}
