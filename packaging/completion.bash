# Completion for barywind. The options come from the program's own help, so they cannot fall behind it.
_barywind() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=
    if ((COMP_CWORD == 1)); then
        choices="run check converge mesh devices verify bench --help --version"
    elif [[ $before == --device ]]; then
        choices="auto cpu cuda"
    elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o '^  --[a-z]*')
    elif [[ ${COMP_WORDS[1]} == verify ]]; then
        choices="baba-tabata ruas pironneau-tabata ohmori-ushijima fct"
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _barywind barywind
