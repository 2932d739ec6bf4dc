// The manual's option lists come from the option tables. To rewrite them: npx vitest run test/cli/manual -u
import { expect, test } from "vitest";
import { optionForm } from "../../cli/slurm/help.ts";
import { variableNames } from "../../protocol/options/getopt.ts";
import { jobOptions } from "../../protocol/options/job-options.ts";

const NAMES = ["sbatch", "srun", "salloc", "squeue", "sinfo", "scancel", "scontrol", "sacct", "sacctmgr", "sshare"];
const manuals = await Promise.all(
  NAMES.map(async (name) => (await import(`../../cli/commands/${name}.ts`)).default.manual),
);

const code = (text) => `\`${text}\``;

function optionLists(syntax, entries) {
  const rows = entries
    .filter(([, { help }]) => help !== null)
    .map(([name, option]) => [
      code(optionForm(name, option)),
      option.help,
      variableNames(syntax, option).map(code).join(", "),
    ])
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`);
  const refused = entries.filter(([, { help }]) => help === null).map(([name]) => code(`--${name}`));
  const table = ["| Option | Meaning | Variables |", "|---|---|---|", ...rows].join("\n");
  return refused.length > 0 ? [table, `Refused: ${refused.join(", ")}.`] : [table];
}

function section(manual) {
  const own = Object.entries(manual.options).filter(([name, option]) => jobOptions[name] !== option);
  const shares = own.length < Object.keys(manual.options).length;
  const summary = manual.summary + (shares ? " It also takes the [job options](#job-options)." : "");
  return [`## ${manual.command}`, summary, ...optionLists(manual, own)];
}

test("docs/command-options.md is current", async () => {
  const parts = [
    "# Options of the Slurm commands",
    "Generated from the option tables by `npx vitest run test/cli/manual -u`. [Commands](commands.md) describes behaviour.",
    "## Job options",
    "sbatch, srun and salloc share these. In a variable, `*` is `SBATCH` for sbatch, `SLURM` for srun and `SALLOC` for salloc.",
    ...optionLists({ variablePrefix: "*" }, Object.entries(jobOptions)),
    ...manuals.flatMap(section),
  ];
  await expect(`${parts.join("\n\n")}\n`).toMatchFileSnapshot("../../docs/command-options.md");
});

test.each(manuals)("no two of $command's options share a letter", ({ options }) => {
  const letters = Object.values(options).flatMap(({ short }) => short ?? []);
  expect(letters).toEqual([...new Set(letters)]);
});
