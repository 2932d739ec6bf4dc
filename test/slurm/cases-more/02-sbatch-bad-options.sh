# Malformed options: the message and the exit status.
for options in -Nx -N3-2 -nx -c0 --ntasks-per-node=0 --mincpus=x --mem-per-cpu=x --mem=1.5G --signal=FOO --signal=USR1@x \
    --open-mode=x -mfoo --mail-type=foo --kill-on-invalid-dep=x --exclusive=x --gres=foo --no --hold=1 -Z -t1-2-3 \
    --propagate=foo -xn9 '-N1 -wn[1-2]' '-Q -v' --time stray; do
    echo "[$options]"
    try sbatch --wrap true $options
done
printf '#!/bin/sh\n\0' >nul.sh
printf ' \n' >blank.sh
printf '#!/bin/sh\n#SBATCH -J "open\n' >quote.sh
for script in nul blank quote; do try sbatch $script.sh | sed 's/ in \[.*//'; done
