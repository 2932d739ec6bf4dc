import { splitWords } from "../../protocol/options/directives.ts";
import { notSupported } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import { checkpoint } from "../scontrol/checkpoint.ts";
import { control, top, waitForJob, write } from "../scontrol/job-control.ts";
import { type Action, complaint, lookUp, manual, type ScontrolValues } from "../scontrol/options.ts";
import { ping, show } from "../scontrol/show.ts";
import { update } from "../scontrol/update.ts";
import { slurmCommand } from "../slurm/define.ts";
import { helpLines, VERSION_LINE } from "../slurm/help.ts";
import type { Session } from "../slurm/session.ts";

function printing(lines: (session: Session) => string | string[]): Action {
  return async (session) => {
    session.print(lines(session));
    return 0;
  };
}

function switchingOn(name: "oneliner" | "details"): Action {
  return async (_session, _words, values) => {
    values[name] = true;
    return 0;
  };
}

const WITH_ARGUMENTS: Record<string, Action> = {
  "sho|w": show,
  "u|pdate": update,
  hold: control("hold"),
  holdu: control("userHold"),
  "uh|old": control("userHold"),
  "rel|ease": control("release"),
  "su|spend": control("suspend"),
  "resu|me": control("resume"),
  "req|ueue": control("requeue"),
  "requeueh|old": control("requeueHold"),
  top,
  "ch|eckpoint": checkpoint,
  "wa|it_job": waitForJob,
  "wr|ite": write,
};

const WITHOUT_ARGUMENTS: Record<string, Action> = {
  "pin|g": ping,
  "vers|ion": printing(() => VERSION_LINE),
  "he|lp": printing(() => helpLines(manual)),
  token: printing((session) => `SLURM_JWT=${session.token}`),
  "o|neliner": switchingOn("oneliner"),
  "det|ails": switchingOn("details"),
};

const REFUSED =
  /^(abort|cancel_reboot|completing|create|delete|listpids|notify|pidinfo|reboot|reconfig(ure)?|setdebug(flags)?|shutdown|takeover)$/i;

function perform(session: Session, [keyword = "", ...words]: string[], values: ScontrolValues): Promise<number> {
  const needsWords = lookUp(WITH_ARGUMENTS, keyword);
  if (needsWords && words.length === 0) throw complaint(`too few arguments for keyword:${keyword}`);
  const action = needsWords ?? lookUp(WITHOUT_ARGUMENTS, keyword);
  if (!action && REFUSED.test(keyword)) throw notSupported(`scontrol ${keyword}`, "scontrol --help lists what is");
  if (!action) throw complaint(`invalid keyword: ${keyword}`);
  if (!needsWords && words.length > 0) throw complaint(`too many arguments for keyword:${keyword}`);
  return action(session, words, values);
}

async function performLines(session: Session, values: ScontrolValues): Promise<number> {
  const { stdin, stdout, terminal } = session.context;
  const { createInterface } = await import("node:readline");
  const reader = createInterface({ input: stdin, output: terminal && stdout, prompt: "scontrol: " });
  let status = 0;
  reader.prompt();
  for await (const line of reader) {
    if (/^\s*(exit|quit)\s*$/i.test(line)) break;
    try {
      const words = splitWords(line, "input");
      if (words.length > 0) status = (await perform(session, words, values)) || status;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      session.report(error);
      status = 1;
    }
    if (terminal) reader.prompt();
  }
  reader.close();
  return status;
}

export default slurmCommand(manual, (session, { values, operands }) =>
  operands.length > 0 ? perform(session, operands, values) : performLines(session, values),
);
