# shellcheck shell=bash
# Completion for slurm4dmr. Subcommands and options come from its --help.

_slurm4dmr() {
    local words=
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$1" --help | sed -nE '/^Commands:/,/^$/s/^  ([a-z]+).*/\1/p')"
    elif [[ $2 == -* ]]; then
        words=$("$1" help "${COMP_WORDS[1]}" 2>/dev/null | sed -nE 's/^  (-[[:alnum:]], )?(--[[:alnum:]-]+).*/\2/p')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}

complete -o default -F _slurm4dmr slurm4dmr
