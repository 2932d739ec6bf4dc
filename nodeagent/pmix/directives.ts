// Reading what a PMIx client attaches to a request.
import type { Directive } from "../../native/pmix/server.ts";
import type { Environment } from "../../protocol/environment.ts";

export function directiveValue(directives: readonly Directive[], key: string): Directive["value"] | undefined {
  return directives.find((directive) => directive.key === key)?.value;
}

export function directiveText(directives: readonly Directive[], key: string): string | undefined {
  const value = directiveValue(directives, key);
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function parseSettings(settings: readonly string[]): Environment {
  return Object.fromEntries(settings.map((setting) => /^([^=]*)=?(.*)$/s.exec(setting)?.slice(1) ?? []));
}
