# scancel by node and partition, with ids and filters together, verbosely, and with KILL.
a=$(submit -J a -w n1 --wrap 'sleep 300')
b=$(submit -J b -w n2 --wrap 'sleep 300')
c=$(submit -J c -w n3 --wrap 'touch c.up; exec sleep 300')
d=$(submit -J d -w n3 --wrap 'touch d.up; exec sleep 300')
wait_file c.up d.up
wait_state "$b" RUNNING
left() { squeue -h -t PD,R -S j -o %j | paste -sd' '; }
scancel -p nowhere
scancel -n b "$a"
echo n | scancel -i "$a" | mask "$a"
echo
left
scancel -w n2
left
try scancel -v "$a" | mask "$a"
scancel -s KILL "$c"
outcome "$c"
scancel -b -s TERM "$d"
outcome "$d"
try scancel -s USR1 60000000
try scancel -s NOSUCH "$a"
try scancel -t bogus
try scancel -u no-such-user
sbatch --hold --wait -J waited --wrap true >/dev/null &
wait_until prints waited squeue -h -t PD -o %j
scancel -n waited
wait $!
echo "--wait for a cancelled job: exit $?"
