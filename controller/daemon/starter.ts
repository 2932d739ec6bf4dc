// The controller's line to the command that started it.
import { Socket } from "node:net";
import type { ControllerOrders, StartReport } from "../../protocol/instance.ts";

export const STARTER_FD = 3;

export interface Starter {
  report(news: StartReport): Promise<unknown>;
  /** Resolves when a starter that the instance is tied to is gone. */
  lost: Promise<unknown>;
}

export function connectStarter({ tied, predecessor }: ControllerOrders): Starter {
  const socket = tied || !predecessor ? new Socket({ fd: STARTER_FD }).on("error", () => {}).resume() : undefined;
  return {
    report: async (news) =>
      !predecessor && new Promise((resolve) => socket?.write(`${JSON.stringify(news)}\n`, resolve)),
    lost: new Promise((resolve) => tied && socket?.once("close", resolve)),
  };
}
