import { helpOptions } from "../../protocol/options/job-options.ts";
import { flag, listOption, textOption } from "../../protocol/options/option.ts";
import { accountTable, chooseFields, styleOptions } from "../slurm/account-table.ts";
import { associationFields, listAssociations } from "../slurm/associations.ts";
import { refuseOperands, slurmCommand } from "../slurm/define.ts";

const manual = {
  command: "sshare",
  operands: "",
  summary: "Lists the accounts that jobs here have named, with the CPU seconds that each was allocated.",
  examples: ["sshare -U --format Account%30 --noheader"],
  variablePrefix: "SSHARE",
  options: {
    format: textOption("-o <fields>", "Columns: Account, User, Cluster and RawUsage, each with %WIDTH"),
    users: listOption("-u <users>", "Only these users"),
    accounts: listOption("-A <names>", "Only these accounts"),
    ...styleOptions,
    Users: flag("-U", "Always holds: each line is one account of one user"),
    all: flag("-a", "Always holds: there is one user"),
    ...helpOptions(),
  },
};

export default slurmCommand(manual, async (session, { values, operands }) => {
  refuseOperands(operands);
  const fields = chooseFields(values.format ?? "Account%-20,User,RawUsage", associationFields);
  session.print(accountTable(fields, await listAssociations(session, values), values));
  return 0;
});
