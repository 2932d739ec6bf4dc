// Open MPI's settings for a job. Each is a default: a value that the user set wins.
import type { Environment } from "../../protocol/environment.ts";
import { SCRATCH_PREFIX } from "../../protocol/scratch.ts";
import type { Node } from "../node.ts";

/** On one machine MPI stays on loopback, spends no 200 ms probing for fabrics, and shares the cores politely. */
const SINGLE_HOST: Environment = {
  OMPI_MCA_btl_tcp_if_include: "lo",
  OMPI_MCA_oob_tcp_if_include: "lo",
  OMPI_MCA_pml: "ob1",
  OMPI_MCA_btl: "^openib,ofi,uct,usnic,smcuda",
  OMPI_MCA_osc: "^ucx",
  OMPI_MCA_mpi_yield_when_idle: "1",
  // The same for MPICH, through either of its transports.
  UCX_NET_DEVICES: "lo",
  FI_TCP_IFACE: "lo",
};

/** Open MPI refuses a list of interfaces to include beside one to exclude. */
function userChose(env: Environment, name: string): boolean {
  const value = env[name] ?? env[name.replace(/_include$/, "_exclude")];
  return value !== undefined && !value.includes(`/${SCRATCH_PREFIX}`);
}

function unlessChosen(env: Environment, defaults: Environment): Environment {
  return Object.fromEntries(Object.entries(defaults).filter(([name]) => !userChose(env, name)));
}

/** For a batch script, which may run mpirun itself. */
export function scriptDefaults(node: Node, env: Environment): Environment {
  return unlessChosen(env, node.singleHost ? SINGLE_HOST : {});
}

/** Shared memory gets a directory for each world and node: ranks cannot collide, and none of it is left behind. */
export function taskDefaults(node: Node, env: Environment, localTasks: number, sharedMemory: string): Environment {
  return unlessChosen(env, {
    ...(node.singleHost ? SINGLE_HOST : {}),
    ...(localTasks > node.cpuIds.length ? { OMPI_MCA_mpi_yield_when_idle: "1" } : {}),
    OMPI_MCA_btl_vader_backing_directory: sharedMemory,
    OMPI_MCA_btl_sm_backing_directory: sharedMemory,
    OMPI_MCA_osc_sm_backing_directory: sharedMemory,
    OMPI_MCA_osc_rdma_backing_directory: sharedMemory,
  });
}
