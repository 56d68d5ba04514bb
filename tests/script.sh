# Sourced by the script tests, which are called with the source and build directories and the name of a
# part. Each script defines its parts as functions `part_NAME`, and ends by running the one named.
set -Eeuo pipefail
source=$1
build=$2
part=part_$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap '[ $BASH_SUBSHELL -gt 0 ] || echo "FAILED at line $LINENO: $BASH_COMMAND"' ERR
cd "$work"
PATH=$build:$PATH

# MPI stays on this machine, whoever starts it.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo \
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1

skip() { echo "skipped: $1"; exit 77; }
# need PROGRAM...: skips the part unless all are installed
need() { for tool; do command -v "$tool" >/dev/null || skip "$tool is not installed"; done; }
need_mpi() { [ -e "$build/barywind-mpi.so" ] || skip "the MPI module is not built"; need mpirun; }
# number FILE KEY: the first number under that key of a JSON file
number() { grep -o "\"$2\": [-0-9.e+]*" "$1" | sed -n '1s/.* //p'; }
# holds EXPRESSION: whether a comparison of numbers is true
holds() { awk "BEGIN { exit !($1) }" || { echo "not true: $1"; return 1; }; }
