# A suspended job's processes stop and its CPUs are free; requeuehold sends a job back, held.
job=$(submit -w n1 -n4 --mem=100 --wrap 'echo $$ >pid; exec sleep 300')
wait_file pid
process() { ps -o state= -p "$(cat pid)"; }
try scontrol resume "$job" | mask "$job"
scontrol suspend "$job"
wait_until prints T process
job_info "$job" '%t %T %R'
srun -w n1 --mem=100 echo "another job ran"
wait_until prints "" squeue -h -t R,CG
scontrol resume "$job"
wait_until prints S process
job_info "$job" %T
scontrol requeuehold "$job"
wait_state "$job" PENDING
job_fields "$job" JobState Priority Restarts
try scontrol suspend "$job" | mask "$job"
try scontrol requeue "$job" | mask "$job"
