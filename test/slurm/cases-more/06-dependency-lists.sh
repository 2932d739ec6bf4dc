# after, aftercorr, and lists of dependencies with , and ?.
a=$(submit --hold --wrap 'until [ -e go ]; do sleep 0.1; done')
b=$(submit --hold --wrap true)
started=$(submit -d "after:$a" --wrap true)
both=$(submit -d "afterok:$a:$b" --wrap true)
either=$(submit -d "afterok:$a?afterok:$b" --wrap true)
bare=$(submit -d "$b" --wrap true)
for job in $started $both $either $bare; do job_info "$job" %E | mask "$a" A | mask "$b" B; done
scontrol release "$a" "$b"
wait_end "$started" "$either" "$bare"
job_info "$both" '%T %E' | mask "$a" A
touch go
outcome "$both"
first=$(submit --hold -a 1-2 --wrap 'exit $((SLURM_ARRAY_TASK_ID - 1))')
second=$(submit -a 1-2 -d "aftercorr:$first" --wrap true)
whole=$(submit -d "afterany:$first" --wrap true)
job_info "$whole" %E | mask "$first"
scontrol release "$first"
wait_end "$whole"
wait_state "${second}_1" COMPLETED
wait_reason "${second}_2" DependencyNeverSatisfied
echo done
