// A script that arrives over HTTP has not passed through sbatch, so its #SBATCH lines are read here.
import { Failure } from "../../protocol/errors.ts";
import type { JobView } from "../../protocol/job.ts";
import type { JobRequest } from "../../protocol/job-request.ts";
import { checkScript, requestFromDirectives } from "../../protocol/options/directives.ts";
import { withoutByteOrderMark } from "../../protocol/options/user-text.ts";
import { overlay } from "../core/model/overlay.ts";
import type { Service } from "../service/service.ts";
import { submitJob } from "../service/submit.ts";

/** The fields win over the directives. */
export function submitScript(service: Service, fields: JobRequest, key?: string): Promise<JobView> {
  if (fields.script === undefined) throw new Failure("INVALID_INPUT", "a job needs a script, starting with #!");
  checkScript(fields.script);
  const script = withoutByteOrderMark(fields.script);
  const directives = requestFromDirectives(script, fields.cwd, Date.now());
  return submitJob(service, { request: overlay({ ...directives, cwd: fields.cwd }, { ...fields, script }), key });
}
