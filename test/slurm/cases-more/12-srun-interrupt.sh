# One Ctrl-C lists the tasks, and a second ends the step. A waiting srun gives up its job.
set -m
srun -n2 sh -c 'touch up$SLURM_PROCID; exec sleep 40' 2>messages &
wait_file up0 up1
kill -INT $!
wait_until grep -q running messages
kill -INT $!
wait $!
echo "exit $?"
grep -E 'interrupt|running|Ctrl-C' messages | sed -E 's/=[0-9]+\./=JOB./'
rm messages
srun --hold true 2>messages &
wait_until grep -q queued messages
scancel "$(squeue -h -t PD -o %i)"
wait $!
echo "exit $?"
tidy <messages
rm messages
srun --hold -J given-up true 2>messages &
wait_until grep -q queued messages
kill -INT $!
wait $!
echo "exit $?"
wait_until prints "" squeue -h -n given-up
