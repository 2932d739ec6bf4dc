# Steps run side by side with --exact or --overlap; otherwise the second waits for the first.
cat >job.sh <<'END'
#!/bin/bash
. "$CASE_LIB"
for n in 1 2; do srun -n1 --exact sh -c "touch up$n; until [ -e up1 -a -e up2 ]; do sleep 0.1; done" & done
wait
echo "exact steps met"
srun -n1 --mem=100 sh -c 'touch holder; until [ -e go ]; do sleep 0.1; done' &
wait_file holder
srun -n1 --overlap --mem=100 echo overlapping
try srun -n1 --immediate true
srun -n1 echo waited 2>/dev/null &
sleep 1
echo releasing
touch go
wait
END
batch -N1 -n2 job.sh | tidy
