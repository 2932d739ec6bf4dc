// What all Slurm commands do alike: read options, answer --help, and report refusals.
import { parseVariables, parseWords } from "../../protocol/options/getopt.ts";
import type { OptionTable, OptionValues } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { mergeValues } from "../../protocol/options/request.ts";
import type { Command, CommandContext } from "../command.ts";
import { helpLines, type Manual, usageLine, VERSION_LINE } from "./help.ts";
import { Session } from "./session.ts";

export interface Invocation<Table extends OptionTable> {
  /** The flags, over the input variables. */
  values: OptionValues<Table>;
  flags: OptionValues<Table>;
  operands: string[];
}

export type SlurmCommand = Command & { manual: Manual };

function selfDescription(manual: Manual, flags: Record<string, unknown>): string | string[] | undefined {
  if (flags.help) return helpLines(manual);
  if (flags.usage) return usageLine(manual);
  return flags.version ? VERSION_LINE : undefined;
}

export function slurmCommand<Table extends OptionTable>(
  manual: Manual<Table>,
  run: (session: Session, invocation: Invocation<Table>) => Promise<number>,
): SlurmCommand {
  async function command(context: CommandContext): Promise<number> {
    const session = new Session(manual.command, context);
    try {
      const { values: flags, operands } = parseWords(manual, context.argv, session.surroundings);
      const description = selfDescription(manual, flags);
      if (description) {
        session.print(description);
        return 0;
      }
      const values = mergeValues(parseVariables(manual, context.env, session.surroundings), flags);
      session.quiet = values.quiet === true;
      return await run(session, { values, flags, operands });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      session.report(error);
      return (error.status === 1 && Number(context.env.SLURM_EXIT_ERROR)) || error.status;
    } finally {
      session.close();
    }
  }
  return Object.assign(command, { manual });
}

export function refuseOperands([stray]: string[]): void {
  if (stray !== undefined) throw new Refusal(`Unrecognized option: ${stray}`);
}
