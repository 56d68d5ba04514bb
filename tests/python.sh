# The Python package: its tests and its notebook, on this build's library; and what pip makes of the sources.
. "$(dirname "$0")/script.sh"
export PYTHONDONTWRITEBYTECODE=1

# need_modules NAME...: skips the part unless Python has all of them
need_modules() {
    need python3
    python3 -c 'import sys; sys.exit(sys.version_info < (3, 10))' || skip "Python is older than 3.10"
    for module; do
        python3 -c "import importlib.util, sys; sys.exit(not importlib.util.find_spec('$module'))" ||
            skip "Python's $module is not installed"
    done
}

use_our_build() { export PYTHONPATH=$source/python BARYWIND_LIBRARY=$build/libbarywind.so; }

part_package() {
    need_modules numpy pytest
    use_our_build
    python3 -m pytest -q -rs -p no:cacheprovider --basetemp "$work/tests" "$source/python/tests"
}

# The notebook asserts that its fit finds the diffusivity.
part_notebook() {
    need_modules nbclient ipykernel gmsh meshio matplotlib pandas scipy
    use_our_build
    cp "$source"/examples/*.ipynb .
    IPYTHONDIR=$work/ipython python3 -c 'import nbclient.cli; nbclient.cli.main()' --timeout 300 ./*.ipynb
}

# pip builds from a git URL with the tools that are at hand, so nothing is downloaded.
part_wheel() {
    need git patchelf ldd
    need_modules pip venv numpy scikit_build_core auditwheel
    mkdir origin
    cp -r "$source"/{CMakeLists.txt,README.md,pyproject.toml,.gitignore,cmake,examples,include,meshes,python,src} origin
    (cd origin && git init -qb main && git add . && git -c user.name=test -c user.email=test commit -qm sources)
    OUR_BUILD=$build CMAKE_C_COMPILER_LAUNCHER=$source/tests/reuse-objects CMAKE_ARGS=-DBARYWIND_CUDA=OFF \
        python3 -m pip wheel --quiet --no-index --no-build-isolation --no-deps --no-cache-dir --wheel-dir plain "git+file://$work/origin"
    "$source/packaging/repair-wheel" plain/barywind-*-py3-none-*.whl repaired
    python3 -m venv --without-pip environment
    python3 -m pip --python environment/bin/python install --quiet --no-index --no-deps repaired/*manylinux*.whl
    numpy=$(python3 -c 'import numpy; print(numpy.__path__[0])')
    ln -s "$numpy" "$numpy.libs" environment/lib/python*/site-packages
    "$source/packaging/check-wheel" environment
}

part_missing_library() {
    cmake -S "$source" -B lacking -DCMAKE_DISABLE_FIND_PACKAGE_PNG=ON -DCMAKE_DISABLE_FIND_PACKAGE_EXPAT=ON >log 2>&1 && return 1
    grep 'apt-get install libpng-dev libexpat1-dev$' log
}

"$part"
