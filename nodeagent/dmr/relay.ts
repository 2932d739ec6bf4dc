// On every node: the socket that ranks connect to. It passes their lines to and from the lead of their job.
import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { messageOf } from "../../protocol/errors.ts";
import type { Link } from "../../protocol/link/link.ts";
import { listenPrivately } from "../../protocol/link/listen.ts";
import { fatalLine, type Hello, PROTOCOL_VERSION, type RankLeadApi, type RankRelayApi } from "./messages.ts";

export async function listenForRanks(
  path: string,
  leadOf: (namespace: string) => Link<RankLeadApi> | undefined,
): Promise<void> {
  const sockets = new Map<string, Socket>();
  const handlers: RankRelayApi = {
    tellRanks({ namespace, ranks, line }) {
      for (const rank of ranks) sockets.get(`${namespace}/${rank}`)?.write(`${line}\n`);
    },
  };

  /** Gives what to do with the rank's further lines. */
  function greet(socket: Socket, { version, namespace, rank }: Hello): (line: string) => void {
    if (version !== PROTOCOL_VERSION) {
      throw new Error(
        `this libdmr speaks version ${version} and the agent version ${PROTOCOL_VERSION}; use the libdmr of the running slurm4dmr`,
      );
    }
    const lead = leadOf(namespace);
    const key = `${namespace}/${rank}`;
    if (!lead || sockets.has(key)) throw new Error("this process is not one that dmr_wrapper started");
    lead.serve<RankRelayApi>(handlers);
    sockets.set(key, socket);
    socket.once("close", () => sockets.delete(key));
    return (line) => lead.notify("rankSaid", { namespace, rank, message: JSON.parse(line) });
  }

  function serve(socket: Socket): void {
    let pass: ((line: string) => void) | undefined;
    createInterface({ input: socket })
      .on("error", () => socket.destroy())
      .on("line", (line) => {
        try {
          if (pass) pass(line);
          else pass = greet(socket, JSON.parse(line));
        } catch (error) {
          pass = () => {};
          socket.write(`${fatalLine(messageOf(error))}\n`);
        }
      });
    socket.on("error", () => socket.destroy());
  }

  await listenPrivately(path, serve);
}
