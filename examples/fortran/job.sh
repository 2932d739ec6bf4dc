#!/bin/bash
# After make: slurm4dmr run --local 4 -- sbatch job.sh
# The terms take no time, so each check waits for the new ranks.
DMR_BLOCKING_REQ=1 dmr_wrapper mpirun ./series
