#!/bin/bash
# slurm4dmr run --local 4 -- sbatch job.sh, where python3 has mpi4py and NumPy.
# The terms take no time, so each check waits for the new ranks.
export PYTHONPATH=$DMR_PATH/lib/python
DMR_BLOCKING_REQ=1 dmr_wrapper mpirun python3 series.py
