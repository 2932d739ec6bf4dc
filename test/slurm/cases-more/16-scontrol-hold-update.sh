# hold, release and update of a pending job, and what a running or ended one allows.
job=$(submit --begin=now+1hour -t 10 --wrap 'sleep 300')
scontrol hold "$job"
job_fields "$job" Reason Priority
scontrol release "$job"
scontrol uhold "$job"
job_fields "$job" Reason
scontrol update JobId="$job" JobName=renamed TimeLimit=20 Comment=noted NumTasks=2 MinMemoryNode=200 Nice=7 Requeue=0
job_fields "$job" JobName TimeLimit Comment NumTasks MinMemoryNode Nice Requeue
scontrol update job "$job" timelimit=+5
scontrol update jobid="$job" TimeLimit-=10 ReqNodeList=n3 StartTime=now
job_fields "$job" TimeLimit ReqNodeList
try scontrol update JobId="$job" Colour=red
try scontrol update JobId="$job" TimeLimit=soon
try scontrol update JobId="$job" Partition=nowhere | mask "$job"
try scontrol update JobId="$job"
scontrol release jobname=renamed
wait_state "$job" RUNNING
scontrol update JobId="$job" TimeLimit=1:00:00
job_info "$job" '%j %l %N'
try scontrol update JobId="$job" NumTasks=3 | mask "$job"
scancel "$job"
wait_end "$job"
try scontrol hold "$job" | mask "$job"
try scontrol update JobId="$job" TimeLimit=5 | mask "$job"
try scontrol hold 60000000
try scontrol update JobId=60000000 Name=x
for words in hold show 'show colour' colour 'show res' 'show step 60000000.0'; do try scontrol $words; done
