"""Has VTK itself write the sample fields of this folder, in each of its encodings."""

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk


def grid_of(points, dtype=np.float64):
    points = np.array(points, dtype)
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(vtk.vtkPoints())
    grid.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    add(grid.GetPointData(), "ramp", points @ np.array([1, 2, 3], dtype))
    return grid


def add(data, name, values):
    array = numpy_to_vtk(values, deep=True)
    array.SetName(name)
    data.AddArray(array)


def square(dtype):
    """The unit square in a quadrangle, a pixel, a polygon and a strip."""
    grid = grid_of([(x / 2, y / 2, 0) for y in range(3) for x in range(3)], dtype)
    grid.InsertNextCell(vtk.VTK_QUAD, 4, [0, 1, 4, 3])
    grid.InsertNextCell(vtk.VTK_PIXEL, 4, [1, 2, 4, 5])
    grid.InsertNextCell(vtk.VTK_POLYGON, 4, [3, 4, 7, 6])
    grid.InsertNextCell(vtk.VTK_TRIANGLE_STRIP, 4, [4, 5, 7, 8])
    add(grid.GetPointData(), "U", np.tile(np.array([1, 0.5], dtype), (9, 1)))
    add(grid.GetCellData(), "three", np.full(4, 3, np.int16))
    return grid


def solids():
    """Four unit cubes in a row: a hexahedron, a voxel, a polyhedron and two wedges."""
    grid = grid_of([(x, y, z) for x in range(5) for y in range(2) for z in range(2)])
    grid.InsertNextCell(vtk.VTK_HEXAHEDRON, 8, [0, 4, 6, 2, 1, 5, 7, 3])
    grid.InsertNextCell(vtk.VTK_VOXEL, 8, [4, 8, 6, 10, 5, 9, 7, 11])
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    stream = vtk.vtkIdList()
    for number in [6] + [n for face in faces for n in (4, *(8 + corner for corner in face))]:
        stream.InsertNextId(number)
    grid.InsertNextCell(vtk.VTK_POLYHEDRON, stream)
    grid.InsertNextCell(vtk.VTK_WEDGE, 6, [12, 16, 18, 13, 17, 19])
    grid.InsertNextCell(vtk.VTK_WEDGE, 6, [12, 18, 14, 13, 19, 15])
    return grid


def write(name, grid):
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetFileName(name + ".vtu")
    writer.SetInputData(grid)
    writer.SetDataMode(2 if "appended" in name else 0 if name in ("ascii", "solids") else 1)
    writer.SetEncodeAppendedData("raw" not in name)
    writer.SetCompressorType(int("zlib" in name))
    writer.SetBlockSize(64)
    writer.SetHeaderType(64 if name.endswith("_64") else 32)
    writer.SetByteOrder(int("big" not in name))
    writer.Write()


APPENDED = ["appended_base64", "appended_base64_zlib", "appended_raw_64", "appended_raw_zlib"]
for encoding in ["ascii", "inline", "inline_zlib_64", *APPENDED]:
    write(encoding, square(np.float64))
write("big_endian_float32", square(np.float32))
write("solids", solids())
