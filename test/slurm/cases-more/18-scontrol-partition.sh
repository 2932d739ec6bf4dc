# A partition's state and time limits can be changed.
trap 'scontrol update PartitionName=main State=UP MaxTime=UNLIMITED' EXIT
scontrol update PartitionName=main State=DOWN MaxTime=30
sinfo
job=$(submit --wrap true)
long=$(submit -t 60 --wrap true)
wait_reason "$job" PartitionDown
scontrol update PartitionName=main State=UP
outcome "$job"
job_info "$job" %l
wait_reason "$long" PartitionTimeLimit
scontrol show partition main
