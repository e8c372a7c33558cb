# Completion for pdflow. Commands, flags and choices come from its help, so they never fall behind.
_pdflow() {
    local word=${COMP_WORDS[COMP_CWORD]} flag=${COMP_WORDS[COMP_CWORD - 1]} help choices
    if ((COMP_CWORD == 1)); then
        choices="$("$1" --help | sed -n 's/^  \([a-z][a-z0-9]*\).*/\1/p') --help --version"
    else
        help=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null)
        if [[ $word == = ]]; then
            word=
        elif [[ $flag == = ]]; then
            flag=${COMP_WORDS[COMP_CWORD - 2]}
        fi
        if [[ $word == -* ]]; then
            choices=$(sed -n 's/^  \(-., \)\?\(--[a-z0-9-]*\).*/\2/p' <<<"$help")
        else
            choices=$(awk -v flag="$flag" '$1 == flag && gsub(/\|/, " ", $2) { print $2 }' <<<"$help")
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _pdflow pdflow
