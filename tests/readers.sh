# meshio, VTK's own reader and xugrid open every kind of file that we write.
. "$(dirname "$0")/script.sh"
need_python() { python3 -c "import $1" 2>/dev/null || skip "Python's $1 are not installed"; }

part_one_process() {
    need_python "meshio, vtk"
    python3 "$source/tests/readers.py" 1
}

part_ranks() {
    need_mpi
    need_python "meshio, vtk"
    python3 "$source/tests/readers.py" 3
}

part_ugrid() {
    [ -e "$build/barywind-netcdf.so" ] || skip "the NetCDF module is not built"
    need_python "xugrid, netCDF4"
    python3 "$source/tests/readers_ugrid.py" 1
}

part_ugrid_of_ranks() {
    need_mpi
    [ -e "$build/barywind-netcdf.so" ] || skip "the NetCDF module is not built"
    need_python "xugrid, netCDF4"
    python3 "$source/tests/readers_ugrid.py" 3
}

"$part"
