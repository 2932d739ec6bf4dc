# %N limits how many tasks run at once, and scontrol can change it.
job=$(submit -a 1-5%2 --wrap 'touch up$SLURM_ARRAY_TASK_ID; until [ -e go ]; do sleep 0.1; done')
wait_file up1 up2
wait_until prints JobArrayTaskLimit squeue -h -t PD -o %r
squeue -h -o '%i %t %r' | mask "$job"
scontrol show job "${job}_1" | fields ArrayJobId ArrayTaskId ArrayTaskThrottle | mask "$job"
scontrol update JobId="$job" ArrayTaskThrottle=3 >/dev/null
wait_file up3
squeue -h -r -S i -o '%i %t' | mask "$job"
touch go
wait_end "$job"
squeue -h -t all -j "$job" -o '%K %T' | sort
single=$(submit --hold -a 3 --wrap true)
squeue -h -o %i | mask "$single"
scancel "$single"
long=$(submit --hold -a 1,3,4,6,7,9,11,12,14,20,22,23,25,27,28,30,33,35,36,38,40,41,43,45,47,48,50 --wrap true)
squeue -h -o %K
SLURM_BITSTR_LEN=0 squeue -h -o %K
squeue -h -j "${long}_3,${long}_6" -o %i | mask "$long"
