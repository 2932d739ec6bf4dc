import { CLUSTER_NAME } from "../../protocol/environment.ts";
import { fieldList, letterLayout, sortRows, tableLines } from "../slurm/columns.ts";
import { refuseOperands, slurmCommand } from "../slurm/define.ts";
import { Display } from "../slurm/display.ts";
import { parseSelectors } from "../slurm/job-ids.ts";
import { printJobsJson } from "../slurm/json.ts";
import { chosenLayout, printRepeatedly } from "../slurm/listing.ts";
import type { Session } from "../slurm/session.ts";
import { runningSteps } from "../slurm/steps.ts";
import { ALL_JOB_LETTERS, inQueueOrder, jobFields } from "../squeue/fields.ts";
import { manual, type SqueueValues } from "../squeue/options.ts";
import { checkFilters, selectJobs } from "../squeue/select.ts";
import { ALL_STEP_LETTERS, stepFields } from "../squeue/step-fields.ts";

const FORMATS = {
  jobs: "%.18i %.9P %.8j %.8u %.2t %.10M %.6D %R",
  long: "%.18i %.9P %.8j %.8u %.8T %.10M %.9l %.6D %R",
  start: "%.18i %.9P %.8j %.8u %.2t %.19S %.6D %20Y %R",
  steps: "%.15i %.8j %.9P %.8u %.9M %N",
};

async function jobTable(
  session: Session,
  values: SqueueValues,
  flags: SqueueValues,
  display: Display,
): Promise<string[]> {
  const format = values.start ? FORMATS.start : FORMATS[values.long ? "long" : "jobs"];
  const layout = chosenLayout(values, flags, jobFields, ALL_JOB_LETTERS) ?? letterLayout(format, jobFields, "");
  const jobs = inQueueOrder(await selectJobs(session, values));
  const order = values.sort ?? (values.start ? "S" : "P,t,-p");
  return tableLines(layout, sortRows(jobs, order, jobFields, display), display, !values.noheader);
}

async function stepTable(
  session: Session,
  values: SqueueValues,
  flags: SqueueValues,
  display: Display,
): Promise<string[]> {
  const layout =
    chosenLayout(values, flags, stepFields, ALL_STEP_LETTERS) ?? letterLayout(FORMATS.steps, stepFields, "");
  const jobs = await selectJobs(session, { ...values, name: undefined });
  const steps = await runningSteps(session, jobs, values.steps?.length ? values.steps : undefined);
  const named = steps.filter(({ step }) => !values.name || values.name.includes(step.name));
  return tableLines(layout, sortRows(named, values.sort ?? "P,i", stepFields, display), display, !values.noheader);
}

export default slurmCommand(manual, async (session, { values, flags, operands }) => {
  if (values.helpformat) {
    session.print(values.steps ? fieldList(stepFields) : fieldList(jobFields));
    return 0;
  }
  // The list of -j or -s may stand apart from its option.
  const awaitsList = (["jobs", "steps"] as const).find((name) => values[name]?.length === 0);
  if (awaitsList) values[awaitsList] = parseSelectors(operands.shift() ?? "");
  refuseOperands(operands);
  await checkFilters(session, values);
  if (values.json) return printJobsJson(session, values.json, await selectJobs(session, values));

  const table = values.steps ? stepTable : jobTable;
  return printRepeatedly(session, values, async () => [
    ...(values.clusters && !values.noheader ? [`CLUSTER: ${CLUSTER_NAME}`] : []),
    ...(await table(session, values, flags, new Display(session.context.env, values.noconvert && "own"))),
  ]);
});
