# salloc's waiting messages, --no-shell, --immediate and commands that fail.
try salloc --begin=now+2 true | sed -E 's/(job|allocation) [0-9]+/\1 JOB/'
try salloc no-such-command | grep -v revoked | sed -E 's/allocation [0-9]+/allocation JOB/'
try salloc -Q sh -c 'kill $$'
salloc -Q printenv SLURM_JOB_NAME
salloc -Q -J kept -N4 --exclusive --no-shell
job=$(squeue -h -n kept -o %i)
srun --jobid="$job" -N2 printenv SLURM_STEP_NUM_NODES
try salloc --immediate true | grep -v revoked
try srun --immediate=1 true | tidy
scancel "$job"
outcome "$job"
