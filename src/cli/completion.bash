# Bash completion for fitsweep. The commands and options come from its own --help.

_fitsweep() {
    local program=$1 word=$2 before=$3 commands choices='' command=()

    commands=$("$program" --help | sed -n '/^Commands/,/^$/s/^  \([a-z][a-z]*\) .*/\1/p')
    if ((COMP_CWORD > 1)) && grep -qxF -- "${COMP_WORDS[1]}" <<<"$commands"; then
        command=("${COMP_WORDS[1]}")
    fi
    if [[ $word == -* ]]; then
        choices=$("$program" "${command[@]}" --help | sed -n 's/^  \(--[a-z-]*\).*/\1/p')
    elif ((COMP_CWORD == 1)); then
        choices=$commands
        compopt -o filenames 2>/dev/null
    elif [[ $before == examples ]]; then
        choices=$("$program" examples | sed -n '2,/^$/s/^ *\([a-z_][a-z_]*\) .*/\1/p')
    fi
    mapfile -t COMPREPLY < <(
        compgen -W "$choices" -- "$word"
        ((COMP_CWORD > 1)) || compgen -f -- "$word"
    )
}

complete -o default -F _fitsweep fitsweep
