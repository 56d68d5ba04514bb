# What was written for release 0.1.0 still works: programs built with its header, and readers of its outputs.
# Anything may be added, but nothing may go or change its type.
#
# data/released has that release's header and example, and descriptions of its library and its outputs. The
# part `describe` writes the descriptions, given a build of the release with debug information.
. "$(dirname "$0")/script.sh"
released=$source/tests/data/released
library=$build/libbarywind.so
export LC_ALL=C

# ---- The library ----

part_example() {
    need cc
    cc -std=c11 -I"$released" "$released/tide.c" "$library" -lm -o tide
    LD_LIBRARY_PATH=$build ./tide | grep 'of 0\.[12][0-9]*, 0\.1[0-9]* is left and 0\.0[5-9][0-9]* went to sea'

    # A program carries the constants' values within it, and abidiff sees only those of a named type.
    constants=$(grep -o 'BW_[A-Z_]* = [0-9]*' "$released/barywind/barywind.h")
    {
        echo '#include <barywind/barywind.h>'
        sed 's/\(.*\) = \(.*\)/_Static_assert(\1 == \2, "\1 has changed");/' <<<"$constants"
    } | cc -std=c11 -I"$source/include" -fsyntax-only -xc -
}

# The exported functions and the public header's types, with no path and nothing of the processor.
describe_library() {
    abidw --headers-dir "$source/include/barywind" --drop-private-types --exported-interfaces-only --no-corpus-path \
        --no-comp-dir-path --no-show-locs --short-locs --no-elf-needed --no-architecture --no-parameter-names \
        "$(readlink -f "$library")"
}

part_abi() {
    need abidw abidiff
    [ "$(getconf LONG_BIT)" = 64 ] || skip "the released library is described for 64 bits"
    describe_library >today.abi
    # Of a function without debug information abidiff compares only the name, and says nothing of that.
    functions=$(sed -n "s/.*<elf-symbol name='\([a-z_]*\)'.*/\1/p" "$released/libbarywind.abi")
    untyped=$(for name in $functions; do grep -q "<function-decl .*elf-symbol-id='$name'" today.abi || echo "$name"; done)
    [ -z "$untyped" ] || { echo "missing, or not compiled with -g:" $untyped; return 1; }
    abidiff --no-default-suppression --no-added-syms "$released/libbarywind.abi" today.abi
}

# ---- The outputs ----

# fields LABEL: for the JSON on standard input, one line for each path: the label, the path, and its types
fields() {
    jq -r --arg name "$1" '[paths as $path | {type: getpath($path) | type,
            path: $path | map(if type == "number" then "[]" else "." + . end) | join("")}]
        | group_by(.path)[] | "\($name) \(.[0].path) \(map(.type) | unique | join("|"))"'
}

# columns LABEL DIRECTORY: one line for each column of the history, with the type of its values
columns() {
    jq -Rrn --arg name "$1" '[inputs | split(",")] | transpose[]
        | "\($name) \(.[0]) \(.[1:] | map(try (tonumber | type) catch "string") | unique | join("|"))"' "$2/history.csv"
}

describe_outputs() {
    for case in transient steady; do
        barywind check "$released/$case.yaml" --json --device cpu | fields "check-$case"
        barywind run "$released/$case.yaml" --json --device cpu --out $case | fields "run-$case"
        fields "run-$case" <$case/summary.json >$case.fields
        columns "history-$case" $case
    done
    for scheme in baba-tabata ruas characteristics; do
        barywind check "$released/transient.yaml" --json --device cpu --set scheme=$scheme --set velocity.project=false |
            fields check-$scheme | grep -v ' \.mesh'
    done
    barywind run "$released/transient.yaml" --json --device cpu --out transient --resume --set time.end=0.3 |
        fields run-resumed | grep resumed_from
    # This mesh has an interface and regions, and the next one draws a warning.
    barywind mesh "$source/tests/data/pitfalls/mixed_orientation_41.msh" --json | fields mesh
    barywind mesh "$source/tests/data/pitfalls/second_order_41.msh" --json | fields mesh | grep warnings
    # With the GPUs hidden, every machine gives the same fields.
    CUDA_VISIBLE_DEVICES= barywind devices --json | fields devices
}

describe_ranks() {
    mpirun --host localhost:2 -n 2 barywind run "$released/transient.yaml" --json --device cpu --threads 1 --out ranks |
        fields run-ranks | grep -E 'halo|\.ranks'
}

# has_all RELEASED TODAY: whether each line of the first file is in the second
has_all() {
    test -s "$1"
    lost=$(comm -23 <(sort -u "$1") <(sort -u "$2"))
    [ -z "$lost" ] || { printf 'gone, or of another type:\n%s\n' "$lost"; return 1; }
}

part_fields() {
    need jq
    describe_outputs >today
    has_all "$released/fields.txt" today
    # summary.json has the fields that `run --json` prints.
    grep -E '^run-(transient|steady) ' "$released/fields.txt" >printed
    cat transient.fields steady.fields >written
    has_all printed written
}

part_fields_of_ranks() {
    need jq
    need_mpi
    describe_ranks >today
    has_all "$released/fields-of-ranks.txt" today
}

part_describe() {
    describe_library >"$released/libbarywind.abi"
    describe_outputs | sort -u >"$released/fields.txt"
    describe_ranks >"$released/fields-of-ranks.txt"
}

"$part"
