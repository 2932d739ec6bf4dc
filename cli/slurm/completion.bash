# shellcheck shell=bash
# Completion for the Slurm commands. Options come from each command's --help, and so from its option table.

_slurm4dmr_slurm_words() {
    local command=$1 word=$2 previous=$3
    if [[ $word == -* ]]; then
        "$command" --help | sed -nE 's/^ +(-[[:alnum:]], )?(--[[:alnum:]-]+).*/\2/p'
        return
    fi
    case ${command##*/}:$previous in
    scontrol:scontrol) echo show update hold uhold release suspend resume requeue requeuehold top write ping ;;
    scontrol:show) echo job step node partition hostnames hostlist config ;;
    *:-p | *:--partition) sinfo -h -o %R ;;
    *:-w | *:--nodelist | scontrol:node) sinfo -h -N -o %N ;;
    scancel:* | scontrol:* | squeue:-j | sacct:-j) squeue -h -o %F ;;
    esac
}

_slurm4dmr_slurm() {
    local candidate
    COMPREPLY=()
    # Not compgen -W, which would expand what a name holds.
    while read -r candidate; do
        [[ $candidate != "$2"* ]] || COMPREPLY+=("$candidate")
    done < <(_slurm4dmr_slurm_words "$@" 2>/dev/null | tr ' ' '\n' | sort -u)
}

complete -o default -F _slurm4dmr_slurm sbatch srun salloc squeue sinfo scancel scontrol sacct
