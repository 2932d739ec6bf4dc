import { readdirSync, readFileSync } from "node:fs";
import { identify } from "../../protocol/process-identity.ts";

export function isRunning(pid) {
  return identify(Number(pid)) !== undefined;
}

/** The live processes whose arguments or environment hold this text. */
export function findProcesses(text) {
  return readdirSync("/proc")
    .filter((pid) => /^\d+$/.test(pid) && isRunning(pid))
    .flatMap((pid) => {
      try {
        const [command, environment] = ["cmdline", "environ"].map((name) =>
          readFileSync(`/proc/${pid}/${name}`, "utf8"),
        );
        return (command + environment).includes(text)
          ? { pid: Number(pid), command: command.replaceAll("\0", " "), environment }
          : [];
      } catch {
        return []; // It ended meanwhile.
      }
    });
}

export function processesMentioning(text) {
  return findProcesses(text).map(({ command }) => command);
}

/** A figure from /proc/PID/status, such as VmHWM in kB. */
export function statusOf(pid, name) {
  return Number.parseInt(readFileSync(`/proc/${pid}/status`, "utf8").split(`\n${name}:`)[1], 10);
}

export function descriptorCount(pid) {
  return readdirSync(`/proc/${pid}/fd`).length;
}
