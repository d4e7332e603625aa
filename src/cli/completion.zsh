#compdef fitsweep
# Zsh completion for fitsweep. The commands and options come from its own --help.

local -a known offered chosen
known=(${(f)"$($words[1] --help | sed -n '/^Commands/,/^$/s/^  \([a-z][a-z]*\)  */\1:/p')"})
(( CURRENT > 2 && ${known[(I)${(b)words[2]}:*]} )) && chosen=($words[2])

if [[ $PREFIX == -* ]]; then
    offered=(${(f)"$($words[1] $chosen --help | sed -n 's/^  \(--[a-z-]*\).*/\1/p')"})
    _describe option offered
elif [[ $chosen == examples ]] && (( CURRENT == 3 )); then
    offered=(${(f)"$($words[1] examples | sed -n '2,/^$/s/^ *\([a-z_][a-z_]*\)  */\1:/p')"})
    _describe example offered
else
    (( CURRENT == 2 )) && _describe command known
    _files
fi
