# meshio and VTK's own reader open every kind of file that we write.
. "$(dirname "$0")/script.sh"
python3 -c 'import meshio, vtk' 2>/dev/null || exit 77
python3 "$source/tests/readers.py" "$build"
