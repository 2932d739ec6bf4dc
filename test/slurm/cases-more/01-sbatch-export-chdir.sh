# sbatch's --export, --export-file and --chdir, and the script's arguments.
export ONE=1 TWO=2
printf '#!/bin/sh\necho "ONE=${ONE-unset} TWO=${TWO-unset} NEW=${NEW-unset} rule=${SLURM_EXPORT_ENV-unset} home=${HOME+set}"\n' >report
for form in ALL NONE ONE ALL,NEW=3 TWO,NEW=3 ALL,ONE=9 'ONE,NEW="a,b"'; do
    echo "$form: $(batch --export="$form" report | grep '^ONE=')"
done
printf 'NEW=from a file\0ONE=7\0' >variables
batch --export-file=variables report | sed 's/ home=.*//'
mkdir sub
printf '#!/bin/sh\npwd -P\necho "$SLURM_SUBMIT_DIR"\nprintf "[%%s]" "$@"\necho\n' >job.sh
job=$(submit -D sub -o out "$PWD/job.sh" one 'two words' '' -N9 --help)
wait_end "$job"
tidy <sub/out
job_info "$job" '%Z %o' | tidy
(umask 027; batch --wrap umask)
