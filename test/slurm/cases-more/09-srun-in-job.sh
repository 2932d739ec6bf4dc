# What a step takes from its job's variables, and how options override them.
cat >steps.sh <<'END'
for options in "$@"; do
    echo "[$options]" $(srun -l $options sh -c 'echo $SLURMD_NODENAME/$SLURM_CPUS_ON_NODE' 2>errors | sort -n | cut -d: -f2)
    sed -E '/step creation|Step created/d; s/job [0-9]+/job JOB/' errors
done
END
salloc -Q -w 'n[1-2]' -N2 --ntasks-per-node=2 bash steps.sh '' -n1 -n2 -n3 -N1 '-N1 -n1' '-w n2' '-r1 -N1 -n1' '-w n4' -c2 '-n2 -c2' --mem=9G '-n8 -O'
salloc -Q -w 'n[1-2]' -N2 --exclusive bash steps.sh '' -N1 -n3 -c2 '--exact -N1 -n1' '--exclusive -N1 -n1' '-m arbitrary -w n2,n1,n2' '-N1 -x n1' --ntasks-per-node=3
salloc -Q -w n1 -n2 -c2 bash steps.sh '' '-n1 --exact' -c1
