import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

/** The path of something that node-gyp built. This file and the bundles both lie one folder below the root. */
export function builtFile(name: string): string {
  return fileURLToPath(new URL(`../native/build/Release/${name}`, import.meta.url));
}

export function loadAddon<Addon>(name: string): Addon {
  return createRequire(import.meta.url)(builtFile(`${name}.node`));
}
