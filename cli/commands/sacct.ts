import { type JobView, shellStatus } from "../../protocol/job.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { type AccountRow, sacctFields } from "../sacct/fields.ts";
import { manual, type SacctValues } from "../sacct/options.ts";
import { periodOf, selectJobs } from "../sacct/select.ts";
import { accountTable, chooseFields } from "../slurm/account-table.ts";
import { refuseOperands, slurmCommand } from "../slurm/define.ts";
import { Display } from "../slurm/display.ts";
import { isNamedBy } from "../slurm/job-ids.ts";
import { printAccountsJson } from "../slurm/json.ts";
import type { Session } from "../slurm/session.ts";
import { isStepSelected, stepsOf } from "../slurm/steps.ts";

const DEFAULT_FORMAT = "JobID,JobName,Partition,Account,AllocCPUS,State,ExitCode";
const BRIEF_FORMAT = "JobID,State,ExitCode";
const LONG_FORMAT =
  "JobID,JobIDRaw,JobName,Partition,MaxVMSize,MaxVMSizeNode,MaxVMSizeTask,AveVMSize,MaxRSS,MaxRSSNode,MaxRSSTask," +
  "AveRSS,MaxPages,MaxPagesNode,MaxPagesTask,AvePages,MinCPU,MinCPUNode,MinCPUTask,AveCPU,NTasks,AllocCPUS,Elapsed," +
  "State,ExitCode,AveCPUFreq,ReqCPUFreqMin,ReqCPUFreqMax,ReqCPUFreqGov,ReqMem,ConsumedEnergy,MaxDiskRead," +
  "MaxDiskReadNode,MaxDiskReadTask,AveDiskRead,MaxDiskWrite,MaxDiskWriteNode,MaxDiskWriteTask,AveDiskWrite," +
  "ReqTRES,AllocTRES";

async function accountRows(
  session: Session,
  values: SacctValues,
  jobs: JobView[],
  display: Display,
): Promise<AccountRow[]> {
  const stepsByJob = await stepsOf(session, jobs);
  return jobs.flatMap((job) => {
    const steps = (job.state !== "PENDING" && stepsByJob.get(job.id)) || [];
    const exits = steps.flatMap(({ step }) => (step.stepId !== "batch" && step.exit) || []);
    const [worstStep] = exits.sort((a, b) => shellStatus(b) - shellStatus(a));
    if (values.allocations) return { job, worstStep, display };
    const wholeJob = values.jobs?.some(({ ref, step }) => step === undefined && isNamedBy(job, ref)) ?? true;
    const stepRows = steps
      .filter((entry) => isStepSelected(entry, values.jobs))
      .map((entry) => ({ ...entry, display }));
    return wholeJob ? [{ job, worstStep, display }, ...stepRows] : stepRows;
  });
}

async function printScripts(session: Session, jobs: JobView[], display: Display): Promise<number> {
  for (const job of jobs) {
    const { script = "NONE\n", scriptEncoding } = job.batch ? await session.call("jobScript", { id: job.id }) : {};
    session.print([`Batch Script for ${display.jobId(job)}`, "-".repeat(80)]);
    session.context.stdout.write(Buffer.from(`${script}\n`, scriptEncoding));
  }
  return 0;
}

export default slurmCommand(manual, async (session, { values, flags, operands }) => {
  refuseOperands(operands);
  if (values.helpformat) {
    session.print(sacctFields.map(({ name }) => name).sort());
    return 0;
  }
  if (values["batch-script"] && !values.jobs) throw new Refusal("--batch-script needs the jobs, from -j");
  const asked = [values.brief && BRIEF_FORMAT, values.long && LONG_FORMAT, flags.format].filter(Boolean).join(",");
  const fields = chooseFields(asked || values.format || DEFAULT_FORMAT, sacctFields);
  const display = new Display(session.context.env, values.units ?? (values.noconvert && "own"));
  const period = periodOf(values, session.surroundings.now);
  if (values.verbose)
    session.inform(`Jobs from ${display.time(period.start)} to ${display.time(Math.min(period.end, display.now))}`);

  const jobs = await selectJobs(session, values, period);
  if (values.json) return printAccountsJson(session, values.json, jobs);
  if (values["batch-script"]) return printScripts(session, jobs, display);
  session.print(accountTable(fields, await accountRows(session, values, jobs, display), values));
  return 0;
});
