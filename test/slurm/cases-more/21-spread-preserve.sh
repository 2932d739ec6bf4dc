# --spread-job, srun --preserve-env, mail types, and what a job's steps take over from sbatch.
salloc -Q -n4 --spread-job printenv SLURM_TASKS_PER_NODE
salloc -Q -N2 -n2 srun -E -N1 -n1 printenv SLURM_NTASKS SLURM_NNODES SLURM_STEP_NUM_TASKS
held "MailUser MailType" --mail-user=someone --mail-type=ALL --wrap true
echo old >log
batch --open-mode=append --wrap 'srun -o log echo new'
cat log
