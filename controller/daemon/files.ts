// The files through which others find and trust this controller.
import { randomBytes } from "node:crypto";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { errnoOf, Failure } from "../../protocol/errors.ts";
import { type Endpoint, instanceFiles } from "../../protocol/instance.ts";

/** A directory keeps its token, so that agents and shells still hold the right one after a restart. */
export function loadToken(dir: string): string {
  const path = instanceFiles(dir).token;
  try {
    writeFileSync(path, `${randomBytes(32).toString("hex")}\n`, { flag: "wx", mode: 0o600 });
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") throw error;
  }
  const token = readFileSync(path, "utf8").trim();
  if (token.length < 32) throw new Failure("INVALID_INPUT", `${path} is damaged; remove it and start again`);
  return token;
}

export function publishEndpoint(dir: string, endpoint: Endpoint): void {
  const path = instanceFiles(dir).endpoint;
  writeFileSync(`${path}.new`, JSON.stringify(endpoint), { mode: 0o600 });
  renameSync(`${path}.new`, path);
}
