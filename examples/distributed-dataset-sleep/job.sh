#!/bin/bash
# After make: slurm4dmr run --local 4 --cpus 2 -- sbatch job.sh
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
export DMR_PROCS_PER_NODE=$SLURM_NTASKS_PER_NODE
hosts=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/\$/:$DMR_PROCS_PER_NODE/" | paste -sd,)
dmr_wrapper mpirun --host "$hosts" ./sleepOf 1 6
