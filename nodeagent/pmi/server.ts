// PMI-1, the small line protocol through which MPICH and its relatives start, for one world on one node.
import { Socket } from "node:net";
import { createInterface } from "node:readline";
import { ALL_RANKS, Status } from "../../native/pmix/types.ts";
import { CHANNEL_FD } from "../../native/process/process.ts";
import { system } from "../../native/process/system.ts";
import { variables } from "../../protocol/job-variables.ts";
import { deferred } from "../deferred.ts";
import type { Parcels } from "../parcels.ts";
import type { TasksLaunch } from "../peer-api.ts";
import { foldProcs } from "../pmix/procs.ts";
import { processMapping, universeSize } from "../pmix/world-map.ts";
import type { LocalTasks } from "../tasks/local-tasks.ts";
import type { TaskExtras } from "../tasks/task.ts";

const LONGEST_VALUE = 1024;
const MOST_PENDING_BYTES = 64 * 1024;

type Fields = Record<string, string | undefined>;

export class PmiServer {
  private readonly launch: TasksLaunch;
  private readonly node: string;
  private readonly parcels: Parcels;
  private readonly tasks: () => LocalTasks;
  private readonly values = new Map<string, string>();
  private unshared = "";
  private barrier = { entered: 0, passed: deferred<boolean>() };

  constructor(launch: TasksLaunch, node: string, parcels: Parcels, tasks: () => LocalTasks) {
    this.launch = launch;
    this.node = node;
    this.parcels = parcels;
    this.tasks = tasks;
  }

  /** A task's end of a new channel. It closes with the task. */
  open(rank: number): TaskExtras {
    const [ours, channel] = system.openSocketPair();
    const socket = new Socket({ fd: ours }).on("error", () => socket.destroy());
    // Every task has this descriptor, and one may write anything to it.
    let unended = 0;
    socket.on("data", (chunk: Buffer) => {
      unended = chunk.includes("\n") ? 0 : unended + chunk.length;
      if (unended + socket.writableLength > MOST_PENDING_BYTES) socket.destroy();
    });
    createInterface({ input: socket })
      .on("error", () => socket.destroy())
      .on("line", async (line) => {
        const fields = Object.fromEntries([...line.matchAll(/(\w+)=(\S*)/g)].map((match) => match.slice(1)));
        // Of a request of several lines, only a spawn, the last is answered.
        const answer = await this.answer(rank, line === "endcmd" ? "spawn" : fields.cmd, fields);
        if (answer && socket.writable) socket.write(`cmd=${answer}\n`);
      });
    return {
      channel,
      env: variables({ PMI_FD: CHANNEL_FD, PMI_RANK: rank, PMI_SIZE: this.launch.world.hosts.length }),
    };
  }

  private async answer(rank: number, command: string | undefined, fields: Fields): Promise<string | undefined> {
    const { world } = this.launch;
    const { key = "", value = "" } = fields;
    switch (command) {
      case undefined:
        return undefined;
      case "init":
        if (fields.pmi_version === "1") this.tasks().noteStage(rank, "connected");
        return `response_to_init pmi_version=1 pmi_subversion=1 rc=${fields.pmi_version === "1" ? 0 : -1}`;
      case "get_maxes":
        return `maxes kvsname_max=256 keylen_max=64 vallen_max=${LONGEST_VALUE} rc=0`;
      case "get_appnum":
        return `appnum appnum=${world.appNumbers[rank]} rc=0`;
      case "get_my_kvsname":
        return `my_kvsname kvsname=${world.namespace} rc=0`;
      case "get_universe_size":
        return `universe_size size=${universeSize(world)} rc=0`;
      case "put":
        this.values.set(key, value);
        this.unshared += `${key} ${value}\n`;
        return "put_result rc=0";
      case "get": {
        const found = key === "PMI_process_mapping" ? processMapping(world.hosts) : this.values.get(key);
        const usable = found !== undefined && found.length < LONGEST_VALUE;
        return usable ? `get_result rc=0 value=${found}` : "get_result rc=-1 msg=key_not_found";
      }
      case "barrier_in":
        return `barrier_out rc=${(await this.enterBarrier()) ? 0 : -1}`;
      case "finalize":
        this.tasks().noteStage(rank, "finalized");
        return "finalize_ack rc=0";
      case "abort": {
        const abort = {
          namespace: world.namespace,
          rank,
          procs: [],
          status: Number(fields.exitcode ?? 1),
          message: "",
        };
        return void this.tasks().lead.notify("pmixAbort", abort);
      }
      default:
        return `${command.replace(/_name$/, "")}_result rc=-1 msg=not_supported_through_PMI-1`;
    }
  }

  private enterBarrier(): Promise<boolean> {
    const { barrier } = this;
    if (++barrier.entered === this.launch.tasks.length) {
      this.barrier = { entered: 0, passed: deferred() };
      this.exchange().then(barrier.passed.resolve, () => barrier.passed.resolve(false));
    }
    return barrier.passed.promise;
  }

  private async exchange(): Promise<boolean> {
    const { namespace } = this.launch.world;
    const bytes = Buffer.from(this.unshared);
    this.unshared = "";
    const members = foldProcs([{ namespace, rank: ALL_RANKS }]);
    const entry = { namespace, kind: "barrier", node: this.node, members, bytes, timeoutSeconds: 0 } as const;
    const answer = await this.tasks().lead.call("pmixCollective", entry);
    for (const line of new TextDecoder().decode(this.parcels.open(answer)).split("\n")) {
      const [key, value = ""] = line.split(" ");
      if (key) this.values.set(key, value);
    }
    return answer.status === Status.success;
  }
}
