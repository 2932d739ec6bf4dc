import { userInfo } from "node:os";

/** Compute nodes and containers do not always have the user in their password file. */
export function userName(): string {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER ?? String(process.getuid?.());
  }
}
