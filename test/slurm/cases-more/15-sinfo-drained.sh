# Draining and downing nodes, as sinfo and scontrol show them and as jobs feel it.
job=$(submit -w n1 --wrap 'sleep 300')
wait_state "$job" RUNNING
try scontrol update NodeName=n3 State=DRAIN
scontrol update NodeName='n[1-2]' State=DRAIN Reason='bad disk'
scontrol update nodename=n3 state=down reason=gone
sinfo
sinfo -s
sinfo -N -o '%N %t %T %E %C'
sinfo -l | tail -n +2
sinfo -lN | tail -n +2
sinfo -R | cut -c 1-20,51-
sinfo -h -o '%A %F %C'
for states in drain drained draining down idle mix alloc idle,down 'idle&drain'; do echo "$states: $(sinfo -h -t "$states" -o %N)"; done
sinfo -t alloc
sinfo -p nowhere
for node in n1 n2 n3; do scontrol show node $node | fields State Reason; done
waiting=$(submit -w n2 --wrap true)
wait_until eval '[[ $(job_info "$waiting" %r) != None ]]'
job_info "$waiting" '%T %r' | cut -c 1-23
scontrol update NodeName='n[1-3]' State=RESUME
outcome "$waiting"
try scontrol update NodeName=n4 State=RESUME
try scontrol update NodeName=n9 State=RESUME
