#!/bin/bash
# After make: slurm4dmr run --local 8 -- sbatch job.sh
#SBATCH --nodes=4
export DMR_PROCS_PER_NODE=1
hosts=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed "s/\$/:$DMR_PROCS_PER_NODE/" | paste -sd,)
dmr_wrapper mpirun --host "$hosts" ./hello_world
