# --prolog and --epilog run beside srun; --task-prolog and --task-epilog around each task.
printf '#!/bin/sh\necho "export ADDED=$SLURM_PROCID x"\necho "unset GONE"\necho "print from the prolog"\n' >before
printf '#!/bin/sh\ntouch "%s/after$SLURM_PROCID"\n' "$PWD" >after
printf '#!/bin/sh\necho "hook: $*"\n' >hook
chmod +x before after hook
GONE=1 srun -l -n2 --task-prolog="$PWD/before" --task-epilog="$PWD/after" sh -c 'echo "$ADDED ${GONE-unset}"' | sort
wait_file after0 after1
srun --prolog="$PWD/hook" --epilog="$PWD/hook" echo task
