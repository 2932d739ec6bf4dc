# squeue's -o letters and -O names, with widths and suffixes.
running=$(submit -J first -w 'n[1-2]' -N2 -n3 -t 1:30:00 --mem=1536 --comment='a note' --nice=5 --wrap 'sleep 300')
wait_state "$running" RUNNING
waiting=$(submit -J second --hold -N2-3 -c2 --ntasks-per-node=2 -x n4 --exclusive --no-requeue -t 5 --wrap true)
squeue -S j -o '%j|%a|%B|%c|%d|%D|%E|%f|%h|%H|%k|%K|%l|%m|%n|%N|%o|%O|%P|%q|%r|%R|%t|%T|%v|%w|%W|%x|%X|%y|%z'
squeue -S j -o 'job: %3j|%.8t|%8T|%.3P end'
squeue -S j -O Name,State:.10,NumNodes:3,TimeLimit:0
squeue -S j -O 'Name:|,BatchFlag:|,cpus-per-task:|,MaxNodes:|,NTPerNode:|,Requeue:|,RestartCnt:|,exit_code:|,tres-per-node:|,StdIn:'
squeue -h -j "$running" -O NumCPUs:5,NumTasks:5,tres-alloc:50
job_info "$waiting" '%S %e %L %M %C'
job_fields "$waiting" NumNodes NumCPUs NumTasks MinCPUsNode OverSubscribe Requeue StartTime EligibleTime
SQUEUE_FORMAT=%j SQUEUE_SORT=-j squeue
squeue --noconvert -h -j "$running" -o %m
squeue --start -h | cut -c 19-38,48-
SLURM_TIME_FORMAT=%Y job_info "$running" %V | sed "s/$(date +%Y)/YEAR/"
squeue -h -o %j -j "$running" -t cd,f
try squeue -t bogus
try squeue -j x
try squeue -w n9
try squeue -o %i -O jobid
scancel "$running"
wait_end "$running"
for n in a b c; do submit --hold -J "held-$n" --wrap true; submit -J "run-$n" --wrap 'sleep 300'; done >/dev/null
wait_until prints 3 eval 'squeue -h -t R | wc -l'
squeue -h -o %j
