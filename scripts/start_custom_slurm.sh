#!/bin/bash
#SBATCH --job-name=slurm4dmr
#SBATCH --exclusive
#SBATCH --output=slurm4dmr-%j.log
#
# Runs a nested cluster on this job's nodes:
#
#     sbatch -N4 [other options] start_custom_slurm.sh [JOB_SCRIPT...]
#
# It submits each script to the nested cluster, waits for the queue to empty, and exits with the status of the first
# job that failed or was cancelled.
# With no script it serves until `slurm4dmr stop` or the end of the allocation.
# SLURM4DMR_DIR names the instance's directory (default: ./slurm4dmr-JOBID), and SLURM4DMR_CONF a configuration file.
set -euo pipefail

die() {
    echo "start_custom_slurm.sh: error: $*" >&2
    exit 1
}

# Slurm runs a copy of this script, but remembers where the original is.
submitted_from() {
    local original
    original=$(squeue -h -j "$SLURM_JOB_ID" -o %o 2>/dev/null) || return
    original=${original%%start_custom_slurm.sh*}start_custom_slurm.sh
    original=$(cd "${SLURM_SUBMIT_DIR:-.}" && realpath -e -- "$original" 2>/dev/null) || return
    echo "${original%/*/*}/bin/slurm4dmr"
}

find_slurm4dmr() {
    if [[ -x ${DMR_PATH:-}/bin/slurm4dmr ]]; then
        echo "$DMR_PATH/bin/slurm4dmr"
    else
        command -v slurm4dmr || submitted_from
    fi
}

[[ -n ${SLURM_JOB_ID:-} ]] || die "submit this script with sbatch; without Slurm, use: slurm4dmr run --local N -- sbatch JOB_SCRIPT"
slurm4dmr=$(find_slurm4dmr) || true
[[ -x $slurm4dmr ]] || die "cannot find slurm4dmr; export DMR_PATH as its installation, or put it on PATH"
for script; do
    [[ -f $script && -r $script ]] || die "cannot read the job script $script from $PWD"
done

run=("$slurm4dmr" run --strict ${SLURM4DMR_CONF:+--conf "$SLURM4DMR_CONF"})
(($# > 0)) || exec "${run[@]}"
# shellcheck disable=SC2016
exec "${run[@]}" -- sh -c 'status=0; for script; do sbatch -- "$script" || status=$?; done; exit $status' sh "$@"
