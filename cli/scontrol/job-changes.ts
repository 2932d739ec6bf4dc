// The keys of scontrol update JobId=.
import type { JobChanges } from "../../protocol/client-api.ts";
import { Failure } from "../../protocol/errors.ts";
import { oneOf, type Parser } from "../../protocol/options/option.ts";
import { Refusal } from "../../protocol/options/refusal.ts";
import * as value from "../../protocol/options/values.ts";
import type { Session } from "../slurm/session.ts";
import { complaint, lookUp } from "./options.ts";

type Change = Parser<JobChanges>;

const text: Parser<string> = (given) => given;
const yesOrNo = oneOf({ 1: true, yes: true, 0: false, no: false });

/** An empty value clears the field. */
function set<Field extends keyof JobChanges>(field: Field, parse: Parser<JobChanges[Field]>): Change {
  return (given, context) => ({ [field]: given === "" ? null : parse(given, context) });
}

const nodes: Change = (given, context) => {
  const { min, max } = value.nodeRange(given, context);
  return max === undefined || max === min ? { nodes: min } : { nodes: min, maxNodes: max };
};

const KEYS: Record<string, Change> = {
  "Acc|ount": set("account", text),
  "ArrayTaskT|hrottle": (given, context) => ({ arrayThrottle: value.integerFrom(0)(given, context) }),
  "Com|ment": set("comment", text),
  "CPUsPerT|ask": set("cpusPerTask", value.count),
  "Dep|endency": (given) => ({ dependency: given === "" || given === "0" ? null : given }),
  "Elig|ibleTime": set("beginTime", value.futureTime),
  "Exc|NodeList": set("excludeNodes", value.hosts),
  "Fea|tures": set("constraint", text),
  Gres: set("gpusPerNode", value.gres),
  "JobN|ame": (name) => ({ name }),
  "MailT|ype": set("mailType", value.mailTypes),
  "MailU|ser": set("mailUser", text),
  "MinCPUsN|ode": set("minCpusPerNode", value.count),
  "MinMemoryC|PU": (given, context) => ({ memoryPerCpuMb: value.memory(given, context), memoryMb: null }),
  "MinMemoryN|ode": (given, context) => ({ memoryMb: value.memory(given, context), memoryPerCpuMb: null }),
  "Na|me": (name) => ({ name }),
  "Ni|ce": (given, context) => ({ nice: value.orElse(100, value.integerFrom(3 - 2 ** 31))(given, context) }),
  "NodeL|ist": set("nodeList", value.hosts),
  "NumN|odes": nodes,
  "NumT|asks": set("ntasks", value.count),
  "Over|Subscribe": (given, context) => ({ exclusive: !yesOrNo(given, context) }),
  "Par|tition": set("partition", text),
  "Pri|ority": (given) => {
    if (!/^\d{1,10}$/.test(given)) throw new Refusal("not a number");
    return { priority: Number(given) };
  },
  QOS: set("qos", text),
  "ReqNodeL|ist": set("nodeList", value.hosts),
  ReqNodes: nodes,
  "Requ|eue": set("requeue", yesOrNo),
  "Start|Time": set("beginTime", value.futureTime),
  StdErr: set("error", text),
  StdIn: set("input", text),
  StdOut: set("output", text),
  "TasksP|erNode": set("ntasksPerNode", value.count),
  "Time|Limit": (given, context) => ({ timeLimitSeconds: value.timeLimit(given, context) }),
  WCKey: set("wckey", text),
  "Work|Dir": (cwd) => ({ cwd }),
};

export interface JobUpdate {
  changes: JobChanges;
  /** 1 or -1 when the time limit is to grow or shrink by `changes.timeLimitSeconds`. */
  timeDirection: number;
}

export function parseJobUpdate(session: Session, settings: [key: string, value: string][]): JobUpdate {
  const update: JobUpdate = { changes: {}, timeDirection: 0 };
  for (const [key, given] of settings) {
    const [, sign = ""] = /^time[a-z]*=?([+-])=?(?=\d)/i.exec(`${key}=${given}`) ?? [];
    const name = sign ? key.replace(sign, "") : key;
    const change = lookUp(KEYS, name);
    if (!change) throw complaint(`Update of this parameter is not supported: ${key}=${given}`, "Request aborted");
    try {
      Object.assign(update.changes, change(sign ? given.replace(sign, "") : given, { ...session.surroundings, name }));
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const fullName = Object.keys(KEYS)
        .find((candidate) => KEYS[candidate] === change)
        ?.replace("|", "");
      throw new Refusal(`Invalid ${fullName} value`, { hint: error instanceof Refusal ? error.hint : error.message });
    }
    if (sign) update.timeDirection = Number(`${sign}1`);
  }
  return update;
}
