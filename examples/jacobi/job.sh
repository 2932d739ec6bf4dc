#!/bin/bash
# After make: slurm4dmr run --local 4 -- sbatch job.sh
# It grows into the idle nodes, and shrinks while other jobs wait. DMR_MECHANISM=cr or spawn gives the same result.
export DMR_DEFAULT_POLICY_MIN=1 DMR_DEFAULT_POLICY_PREF=2 DMR_DEFAULT_POLICY_MAX=4
dmr_wrapper mpirun ./jacobi 300 10000
