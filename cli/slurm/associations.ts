// The accounts that sacctmgr and sshare list. Any account is accepted here, so these are the ones in use.
import { sum } from "../../protocol/counts.ts";
import { CLUSTER_NAME } from "../../protocol/environment.ts";
import type { AccountField } from "./account-table.ts";
import type { Session } from "./session.ts";

export interface Association {
  user: string;
  account: string;
  cpuSeconds: number;
}

export const associationFields: AccountField<Association>[] = [
  { name: "Account", width: 10, value: ({ account }) => account },
  { name: "User", width: 10, value: ({ user }) => user },
  { name: "Cluster", width: 10, value: () => CLUSTER_NAME },
  { name: "Partition", width: 10, value: () => undefined },
  { name: "QOS", width: 20, value: () => undefined },
  { name: "RawUsage", width: 11, value: ({ cpuSeconds }) => Math.floor(cpuSeconds) },
];

/** Those of the instance's jobs, and that of SBATCH_ACCOUNT. */
export async function listAssociations(
  session: Session,
  filter: { users?: string[]; accounts?: string[] },
): Promise<Association[]> {
  const [{ user }, jobs] = await Promise.all([session.call("describeInstance", {}), session.listJobs({})]);
  if (filter.users && !filter.users.includes(user)) return [];
  const named = [session.context.env.SBATCH_ACCOUNT, ...jobs.map(({ request }) => request.account)];
  return [...new Set(named.flatMap((account) => account || []))]
    .filter((account) => filter.accounts?.includes(account) ?? true)
    .sort()
    .map((account) => ({
      user,
      account,
      cpuSeconds: sum(jobs.map((job) => (job.request.account === account ? job.cpuSeconds : 0))),
    }));
}
