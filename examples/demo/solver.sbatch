#!/bin/bash
#SBATCH --job-name=solver
#SBATCH --nodes=1
#SBATCH --exclusive

export DMR_DEFAULT_POLICY_MIN=1 DMR_DEFAULT_POLICY_PREF=2 DMR_DEFAULT_POLICY_MAX=4 DMR_PROCS_PER_NODE=2

# Half a second of work between checks, three resizes, under SLURM4DMR_STEP_POLICY.
dmr_wrapper mpirun --host "$SLURMD_NODENAME:2" ./sleepOf 0.5 3 step
