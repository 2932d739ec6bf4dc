import { headerLines, readDirectives } from "../../protocol/options/directives.ts";
import { batchRequestFromOptions, checkMemoryOptions, mergeValues } from "../../protocol/options/request.ts";
import { sbatchSyntax } from "../../protocol/options/sbatch-options.ts";
import { batchEnvironment } from "../sbatch/environment.ts";
import { loadScript } from "../sbatch/script.ts";
import { completeRequest, predictStart } from "../slurm/allocation.ts";
import { slurmCommand } from "../slurm/define.ts";
import { propagatedLimits } from "../slurm/export.ts";
import { refuseSubmission } from "../slurm/failures.ts";

const manual = {
  ...sbatchSyntax,
  operands: "[SCRIPT [ARGUMENT...]]",
  summary: "Submits a batch script, from a file or standard input. Its #SBATCH lines give options too.",
  examples: ["sbatch -N2 -t 30 job.sh", "sbatch --wait --array=1-100%8 --wrap './run $SLURM_ARRAY_TASK_ID'"],
};

export default slurmCommand(manual, async (session, { values: given, operands }) => {
  const { context } = session;
  checkMemoryOptions(given);
  const script = await loadScript(context, given.wrap, operands);
  const values = mergeValues(
    readDirectives(script.text, operands[0] ?? "stdin", context.cwd, session.surroundings.now),
    given,
  );
  session.quiet = values.quiet === true;
  if (!values["ignore-pbs"] && headerLines(script.text).some((line) => /^#(PBS|BSUB)\s/.test(line))) {
    session.inform("Warning: #PBS and #BSUB lines are not read; write them as #SBATCH lines, or give --ignore-pbs");
  }

  const asked = batchRequestFromOptions(values, context.cwd, session.inform);
  const env = await batchEnvironment(session, values);
  const limits = propagatedLimits(values.propagate, context.limits());
  const request = completeRequest(
    session,
    { ...script.fields, ...asked, env, limits, inheritEnv: false },
    values.verbose,
  );
  if (values["test-only"]) return predictStart(session, request);

  const { id } = await session
    .call("submit", { request })
    .catch(refuseSubmission("Batch job submission failed", request));
  if (!values.quiet) session.print(values.parsable ? `${id}` : `Submitted batch job ${id}`);
  if (!values.wait) return 0;
  const { state, exitCode, exitSignal } = await session.call("awaitEnd", { id });
  // As in Slurm, a job that was cancelled before it ran gives 0.
  return exitCode || Number(Boolean(exitSignal) || !["COMPLETED", "CANCELLED"].includes(state));
});
