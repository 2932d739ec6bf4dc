#!/bin/bash
# After make: slurm4dmr run --local 4 -- sbatch job.sh
# It resizes between 1 and 4 nodes, once in 1000 iterations. DMR_MECHANISM=cr or spawn gives the same result.
export DMR_DEFAULT_POLICY_MAX=4 DMR_DEFAULT_INHIBITOR=999
dmr_wrapper mpirun ./jacobi 300 10000
