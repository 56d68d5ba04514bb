# Runs what the manual shows, and the examples. A ```yaml block is a whole case, and a ```sh block is run as
# it stands. A ```console block is one that needs a cluster, or root, or that builds the project.
. "$(dirname "$0")/script.sh"
cp -r "$source"/{examples,meshes} .
ln -s "$build" build
pages=("$source/README.md" "$source"/docs/*.md)

# blocks PAGE LANGUAGE: writes each block to a file of its own, and prints the files' names
blocks() {
    awk -v stem="$(basename "$1" .md)" -v language="$2" '
        /^```/ { file = $0 == "```" language ? stem "-" ++count "." language : ""; if (file) print file; next }
        file { print > file }' "$1"
}

run_page() {
    for case in $(blocks "$1" yaml); do
        if [[ $1 == */tutorial.md ]]; then
            cmp -s "$case" examples/basin/tracer.yaml || diff "$case" examples/basin/age.yaml
        else
            barywind run "$case" --quiet
        fi
    done
    scripts=$(blocks "$1" sh)
    [ -z "$scripts" ] || cat $scripts | bash -e >"$(basename "$1").log"
}

closes() { holds "($(number "$1/summary.json" defect))^2 < (1e-11 * $(number "$1/summary.json" final))^2 && $(number "$1/summary.json" min) >= 0"; }

part_links() {
    for page in "${pages[@]}"; do
        for link in $(grep -o ']([^)]*)' "$page" | sed 's/^](//; s/[#)].*//'); do
            test -e "$(dirname "$page")/$link"
        done
    done
}

# All pages but the three below, which need more.
part_pages() {
    need gmsh
    for page in "${pages[@]}"; do
        case $page in
        */tutorial.md | */openfoam.md | */parallel.md) ;;
        *) run_page "$page" ;;
        esac
    done
}

# The mean age at the outlet is the area over the flow.
part_tutorial() {
    need simpleFoam
    run_page "$source/docs/tutorial.md"
    closes basin/tracer.out
    closes basin/long
    awk -F, '$1 == 450 && ($7 - 0.5)^2 < 0.02^2 { half = 1 } END { exit !half }' basin/tracer.out/rates.csv
    awk -F, 'NR == 2 && ($7 - 1000)^2 < 1e-12 { right = 1 } END { exit !right }' basin/age.out/rates.csv
}

part_openfoam() {
    need gmsh icoFoam
    run_page "$source/docs/openfoam.md"
    closes cavity/dye.out
    awk -F, 'NR > 1 && ($2 < 0 || $3 > 1 + 1e-10) { exit 1 }' cavity/dye.out/history.csv
    holds "$(number cavity/uniform/summary.json min) > 1 - 1e-10 && $(number cavity/uniform/summary.json max) < 1 + 1e-10"
    holds "$(number cavity/dye.out/summary.json divergence_after) < 1e-12"
}

part_parallel() {
    need_mpi
    run_page "$source/docs/parallel.md"
    holds "$(number two-ranks/summary.json ranks) == 2"
}

part_examples() {
    need gmsh
    for example in river mixer room tide; do
        barywind run examples/$example.yaml --out $example --quiet
        closes $example
    done
    holds "($(number river/summary.json source) - 100)^2 < 0.1^2 && $(number mixer/summary.json max) <= 1 + 1e-10"
}

"$part"
