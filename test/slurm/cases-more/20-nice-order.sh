# --nice and scontrol top change the order in which waiting jobs start.
full=$(submit -N4 --exclusive --wrap 'sleep 300')
wait_state "$full" RUNNING
wide() { submit -J "$1" -N4 --exclusive "${@:2}" --wrap "echo $1 >>order"; }
nice=$(wide nice --nice=1000)
plain=$(wide plain)
late=$(wide late)
scontrol top "$late"
squeue -h -t PD -o %j
scancel "$full"
wait_end "$nice" "$plain" "$late"
cat order
