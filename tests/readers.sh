# meshio and VTK's own reader open every kind of file that we write.
. "$(dirname "$0")/script.sh"
python3 -c 'import meshio, vtk' 2>/dev/null || skip "Python's meshio and vtk are not installed"

part_one_process() {
    python3 "$source/tests/readers.py" 1
}

part_ranks() {
    need_mpi
    python3 "$source/tests/readers.py" 3
}

"$part"
