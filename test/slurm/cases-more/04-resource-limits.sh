# Soft resource limits pass to the script and the tasks, as --propagate chooses.
ulimit -S -n 321
ulimit -S -s 4096
ulimit -S -f 100000
report='echo "files=$(ulimit -n) stack=$(ulimit -s)"'
batch --wrap "$report; srun sh -c '$report'"
srun sh -c "$report"
srun --propagate=STACK sh -c '[ "$(ulimit -n)" != 321 ] && ulimit -s'
batch --propagate=NONE --wrap '[ "$(ulimit -n)" != 321 ] && echo own limit'
