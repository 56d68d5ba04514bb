# The installed program and library work outside the checkout, and other projects build against them.
. "$(dirname "$0")/script.sh"
cmake --install "$build" --prefix "$work/first place" >/dev/null
mv "first place" prefix
program=prefix/bin/barywind
library=$(find prefix -name libbarywind.so.0)

part_program() {
    need ldd nm
    $program run prefix/share/barywind/examples/papers/fct-hill.yaml --out out --quiet
    holds "$(number out/summary.json l2) < 1e-3"
    PATH=/nowhere $program verify ohmori-ushijima fct-heat --quiet
    test -z "$(ldd $program "$library" | grep -iE 'cuda|cusparse|nvidia|mpi|metis')"
    test -z "$(nm -D --defined-only "$library" | grep -v ' bw_')"
    diff <(nm -D --defined-only "$library" | sed 's/.* //' | sort) <(grep -o 'bw_[a-z_]*(' prefix/include/barywind/barywind.h | tr -d '(' | sort -u)

    flags=$(for command in run verify; do $program $command --help; done | grep -o '^  --[a-z]*' | sed 's/ *--//')
    for flag in $flags; do
        grep -q -- "\\\\-\\\\-$flag" prefix/share/man/man1/barywind.1
    done
    . prefix/share/bash-completion/completions/barywind
    COMP_WORDS=(barywind run --res) COMP_CWORD=2
    _barywind $program
    test "${COMPREPLY[*]}" = --resume
}

part_ranks() {
    need_mpi
    mpirun --host localhost:2 -n 2 $program verify ruas-xy --quiet --threads 1
}

embed() {
    cmake -S prefix/share/barywind/examples/embedding -B "$1" "${@:2}" >/dev/null
    cmake --build "$1" -j 2 --target tide >/dev/null
    "$1/tide" | grep 'went to sea'
}

part_find_package() {
    embed found -DCMAKE_PREFIX_PATH="$work/prefix"
}

part_pkg_config() {
    need cc pkg-config
    cc prefix/share/barywind/examples/embedding/tide.c $(PKG_CONFIG_PATH=$(dirname "$library")/pkgconfig pkg-config --cflags --libs barywind) -lm -o tide
    LD_LIBRARY_PATH=$(dirname "$library") ./tide | grep 'went to sea'
}

part_fetch_content() {
    need git
    mkdir origin
    cp -r "$source"/{CMakeLists.txt,README.md,cmake,docs,examples,include,meshes,packaging,src} origin
    (cd origin && git init -qb main && git add . && git -c user.name=test -c user.email=test commit -qm sources)
    OUR_BUILD=$build embed fetched -DBARYWIND_REPOSITORY="file://$work/origin" -DBARYWIND_CUDA=OFF -DBARYWIND_MPI=OFF \
        -DCMAKE_C_COMPILER_LAUNCHER="$source/tests/reuse-objects"
}

part_packages() {
    need dpkg-deb dpkg-shlibdeps file
    cpack --config "$build/CPackConfig.cmake" -B packages >/dev/null
    dpkg-deb -x packages/*.deb deb
    tar -xf packages/*.tar.gz
    deb/usr/bin/barywind verify ruas-xy --quiet
    barywind-*/bin/barywind verify ruas-xy --quiet
}

"$part"
