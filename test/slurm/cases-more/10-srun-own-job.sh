# A job that srun makes: its name, its variables, a host file, and several failing tasks.
srun -w n1 sh -c 'echo "$SLURM_JOB_NAME $SLURM_NTASKS $SLURM_NNODES"; squeue -h -j "$SLURM_JOB_ID" -o "%j %o %T"'
srun -J named -c2 sh -c 'echo "$SLURM_JOB_NAME $SLURM_NTASKS $SLURM_CPUS_PER_TASK"'
SLURM_NTASKS=2 SLURM_LABELIO=1 srun echo hello | sort
srun -N2 --exclusive printenv SLURM_NTASKS
printf 'n2\nn1\n# a comment\nn2\n' >hosts
SLURM_HOSTFILE=hosts srun -l -n3 -m arbitrary printenv SLURMD_NODENAME | sort
srun -w ./hosts -N2 -n2 printenv SLURMD_NODENAME | sort
try srun -w n1 -n3 sh -c 'exit 2' | sed -E 's/tasks? [0-9,-]+/tasks/' | sort -u
try srun -w n1 sh -c 'ulimit -c 0; kill -SEGV $$'
try srun -i missing cat
try srun -o missing/out true
try srun --jobid=60000000 true
try srun -W1 -n2 sh -c '[ "$SLURM_PROCID" = 0 ] || exec sleep 30' | tail -n 1
echo old >log
srun -o log --open-mode=append sh -c 'echo new; echo error >&2'
sort log
srun -o none echo lost
srun -n1 -O -N1 true && srun -N1 -n6 -O printenv SLURM_JOB_CPUS_PER_NODE | uniq -c
