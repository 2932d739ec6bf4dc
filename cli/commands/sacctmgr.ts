import { helpOptions } from "../../protocol/options/job-options.ts";
import { flag, notSupported } from "../../protocol/options/option.ts";
import { accountTable, chooseFields, styleOptions } from "../slurm/account-table.ts";
import { associationFields, listAssociations } from "../slurm/associations.ts";
import { slurmCommand } from "../slurm/define.ts";

const manual = {
  command: "sacctmgr",
  operands: "list user|account|association|cluster [NAME] [user=NAMES] [account=NAMES] [format=FIELDS]",
  summary: "Lists the accounts that jobs here have named. It changes nothing.",
  examples: ['sacctmgr -n -s list user "$USER" format=account%30'],
  variablePrefix: "SACCTMGR",
  options: {
    ...styleOptions,
    associations: flag("-s", "Always holds: each line is one account of one user"),
    ...helpOptions("-h"),
  },
};

const FORMATS = {
  users: "User,Account",
  accounts: "Account",
  associations: "Cluster,Account,User",
  clusters: "Cluster",
};

function parseConditions(words: string[], entity: string): Partial<Record<"users" | "accounts" | "format", string[]>> {
  const conditions = words
    .filter((word) => !/^(where|withassoc\w*)$/i.test(word))
    .map((word) => {
      const [, given = "names", value = word] = /^(\w+)=(.*)$/s.exec(word) ?? [];
      const key = ["users", "accounts", "format", "names"].find((known) => known.startsWith(given.toLowerCase()));
      if (!key) throw notSupported(`the condition ${word}`);
      return [key === "names" ? entity : key, value.split(",")];
    });
  return Object.fromEntries(conditions);
}

export default slurmCommand(manual, async (session, { values, operands }) => {
  const [verb = "", noun = "", ...words] = operands;
  const found = Object.entries(FORMATS).find(([name]) => noun && name.startsWith(noun.toLowerCase()));
  if (!/^(list|show)$/i.test(verb) || !found) {
    throw notSupported(
      `sacctmgr ${verb} ${noun}`.trim(),
      "it can only list users, accounts, associations and clusters",
    );
  }
  const [entity, defaultFormat] = found;
  const conditions = parseConditions(words, entity);
  const fields = chooseFields(conditions.format?.join(",") ?? defaultFormat, associationFields);
  const rows =
    entity === "clusters" ? [{ user: "", account: "", cpuSeconds: 0 }] : await listAssociations(session, conditions);
  session.print(accountTable(fields, rows, values));
  return 0;
});
