// Checks what clients send against the schemas, with one line for a fault. Links and REST both use it.
import { Ajv, type ErrorObject, type ValidateFunction } from "ajv";
import { closest } from "fastest-levenshtein";
import type { JobChanges } from "../../protocol/client-api.ts";
import { Failure } from "../../protocol/errors.ts";
import { JobRequest } from "../../protocol/job-request.ts";
import { MAX_FILE_BYTES } from "../../protocol/options/user-text.ts";

const options = { verbose: true, validateSchema: false, meta: false, allowUnionTypes: true, discriminator: true };
const ajv = new Ajv(options);
const coercingAjv = new Ajv({ ...options, coerceTypes: true, useDefaults: true });

function describe({ instancePath, keyword, params, message, parentSchema }: ErrorObject, subject: string): string {
  const field = JSON.stringify(instancePath.slice(1, 80).replaceAll("/", ".")).slice(1, -1) || subject;
  if (keyword === "additionalProperties") {
    const name = String(params.additionalProperty).slice(0, 80);
    const nearest = closest(name, Object.keys(parentSchema?.properties ?? {}));
    return `${field} has no field ${JSON.stringify(name)}${nearest ? `; did you mean ${nearest}?` : ""}`;
  }
  if (keyword === "enum") return `${field} must be one of ${params.allowedValues.join(", ")}`;
  if (keyword !== "pattern" || !params.pattern.includes("u0000")) return `${field} ${message}`;
  return `${field} must be ${params.pattern.startsWith("^/") ? "an absolute path" : "text"} without a NUL character`;
}

/** The schema is compiled at first use. `fromText` is for the parts of a URL, where numbers arrive as text. */
export function checker(schema: object, subject: string, fromText = false): (value: unknown) => void {
  let validate: ValidateFunction | undefined;
  return (value) => {
    validate ??= (fromText ? coercingAjv : ajv).compile(schema);
    if (!validate(value)) throw new Failure("INVALID_INPUT", describe(validate.errors?.[0] as ErrorObject, subject));
  };
}

const checkRequestShape = checker(JobRequest, "a job request");

export function checkJobRequest(request: JobRequest): void {
  checkRequestShape(request);
  if ((request.script?.length ?? 0) > MAX_FILE_BYTES) {
    throw new Failure("TOO_LARGE", `the script is over ${MAX_FILE_BYTES} bytes; keep its data in a file of its own`);
  }
  const badName = Object.keys(request.env ?? {}).find((name) => !/^[^=\0]+$/.test(name));
  if (badName !== undefined) {
    throw new Failure("INVALID_INPUT", `env cannot have a variable named ${JSON.stringify(badName.slice(0, 80))}`);
  }
}

const count = { type: "integer", minimum: 0, maximum: 2 ** 32 - 1 };
const { script: _, env: __, ...changeable } = JobRequest.properties;

/** Without the nulls that clear fields. */
export const changesSchema = {
  type: "object",
  properties: { ...changeable, priority: count, arrayThrottle: count },
  additionalProperties: false,
};
const checkChangesShape = checker(changesSchema, "an update");

export function checkJobChanges(changes: JobChanges): void {
  const clears = (field: string, value: unknown): boolean => value === null && Object.hasOwn(changeable, field);
  checkChangesShape(Object.fromEntries(Object.entries(changes).filter(([field, value]) => !clears(field, value))));
}
