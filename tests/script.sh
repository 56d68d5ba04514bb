# Sourced by the script tests, which are called with the source and build directories.
set -euo pipefail
source=$1
build=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND"' ERR
cd "$work"
PATH=$build:$PATH

# number FILE KEY: the first number under that key of a JSON file
number() { grep -o "\"$2\": [-0-9.e+]*" "$1" | sed -n '1s/.* //p'; }
# holds EXPRESSION: whether a comparison of numbers is true
holds() { awk "BEGIN { exit !($1) }" || { echo "not true: $1"; return 1; }; }
