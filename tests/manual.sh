# Runs what the manual shows, and the examples. A ```yaml block is a whole case, and a ```sh block is run as
# it stands. A ```console block is one that needs a cluster, or root, or that builds the project.
. "$(dirname "$0")/script.sh"
command -v gmsh >/dev/null || exit 77
cp -r "$source"/{examples,meshes} .
ln -s "$build" build
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_btl=self,vader OMPI_MCA_rmaps_base_oversubscribe=1

# blocks PAGE LANGUAGE: writes each block to a file of its own, and prints the files' names
blocks() {
    awk -v stem="$(basename "$1" .md)" -v language="$2" '
        /^```/ { file = $0 == "```" language ? stem "-" ++count "." language : ""; if (file) print file; next }
        file { print > file }' "$1"
}

for page in "$source/README.md" "$source"/docs/*.md; do
    for link in $(grep -o ']([^)]*)' "$page" | sed 's/^](//; s/[#)].*//'); do
        test -e "$(dirname "$page")/$link"
    done
    [[ $page != */tutorial.md ]] || command -v icoFoam >/dev/null || { echo "skipped without OpenFOAM: $page"; continue; }
    [[ $page != */parallel.md || -e build/barywind-mpi.so ]] || { echo "skipped without MPI: $page"; continue; }
    for case in $(blocks "$page" yaml); do
        [[ $page == */tutorial.md ]] && diff "$case" examples/cavity/dye.yaml || barywind run "$case" --quiet
    done
    scripts=$(blocks "$page" sh)
    [ -z "$scripts" ] || cat $scripts | bash -e >"$(basename "$page").log"
done

closes() { holds "($(number "$1/summary.json" defect))^2 < (1e-11 * $(number "$1/summary.json" final))^2 && $(number "$1/summary.json" min) >= 0"; }
for example in river mixer room; do
    barywind run examples/$example.yaml --out $example --quiet
    closes $example
done
holds "($(number river/summary.json source) - 100)^2 < 0.1^2 && $(number mixer/summary.json max) <= 1 + 1e-10"
if [ -e cavity/dye.out ]; then
    closes cavity/dye.out
    awk -F, 'NR > 1 && ($2 < 0 || $3 > 1 + 1e-10) { exit 1 }' cavity/dye.out/history.csv
    holds "$(number cavity/uniform/summary.json min) > 1 - 1e-10 && $(number cavity/uniform/summary.json max) < 1 + 1e-10"
    holds "$(number cavity/dye.out/summary.json divergence_after) < 1e-12"
fi
