// The prrte launch plugin: a step's tasks run in a PRRTE DVM, which launches them and is their PMIx server.
import { Failure } from "../../../protocol/errors.ts";
import type { Node } from "../../node.ts";
import { findProgram } from "../../tasks/program.ts";
import type { LaunchPlugin, StepContext } from "../plugin.ts";
import type { PmixStep } from "../pmix.ts";
import { PrrteStep } from "./step.ts";

export function prrtePlugin(node: Node, agents: (context: StepContext) => PmixStep): LaunchPlugin {
  return {
    verifyMultiProg(apps) {
      const scattered = apps.find(({ ranks = [] }) => Math.max(...ranks) - Math.min(...ranks) >= ranks.length);
      if (scattered)
        throw new Error(
          `PRRTE numbers each program's tasks in one run, but ${scattered.argv[0]} has ${scattered.ranks}`,
        );
    },
    createStep(context) {
      const { searchPath, env } = context.request;
      const path = [searchPath ?? env.PATH, node.baseEnv.PATH].join(":");
      const [prte = "", prun = ""] = ["prte", "prun"].map((name) => {
        const program = findProgram(name, "/", path);
        if (program.startsWith("/")) return program;
        const remedy = "install PRRTE 3 or load its module, or use LaunchType=pmix";
        throw new Failure(
          "INVALID_INPUT",
          `the prrte launch plugin needs ${name}, which is not on the PATH; ${remedy}`,
        );
      });
      return new PrrteStep({ node, job: context.job, agents: agents(context), prte, prun });
    },
  };
}
