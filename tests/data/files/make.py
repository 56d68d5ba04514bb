"""Has VTK and Gmsh themselves write the samples of this folder.

The field `ramp` is x + 2 y + 3 z, and `bend` is (1 + x/9 - y/2 + z/3) to the power in the file's name.
"""

import gzip
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk

CUBE_FACES = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]


def add(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)
    return array


def with_points(grid, points):
    grid.SetPoints(vtk.vtkPoints())
    grid.GetPoints().SetData(numpy_to_vtk(np.array(points, float), deep=True))
    return grid


def points_of(grid):
    return np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])


def bend(points, power):
    return (1 + points @ np.array([1 / 9, -1 / 2, 1 / 3])) ** power


def with_fields(grid):
    """Arrays of several kinds come before `ramp`, so that a reader has to step over them."""
    points, data = points_of(grid), grid.GetPointData()
    add(data, "a speed", points.astype(np.float32)).SetComponentName(1, "second")
    data.SetActiveVectors("a speed")
    words, bits = vtk.vtkStringArray(), vtk.vtkBitArray()
    for array, name, value in ((words, "words", "two words " * 7), (bits, "bits", 1)):
        array.SetName(name)
        for _ in range(grid.GetNumberOfCells()):
            array.InsertNextValue(value)
        grid.GetCellData().AddArray(array)
    add(grid.GetCellData(), "three", np.full(grid.GetNumberOfCells(), 3, np.int16))
    grid.GetCellData().SetActiveScalars("three")
    add(grid.GetFieldData(), "TimeValue", np.array([7.0]))
    add(data, "ramp", points @ np.array([1, 2, 3]))
    return grid


def write(writer, grid, name):
    writer.SetFileName(name)
    writer.SetInputData(grid)
    writer.Write()


def write_legacy(grid, name, version, binary):
    writer = vtk.vtkDataSetWriter()
    if grid.IsA("vtkUnstructuredGrid"):
        writer = vtk.vtkUnstructuredGridWriter()
    writer.SetFileType(vtk.VTK_BINARY if binary else vtk.VTK_ASCII)
    writer.SetFileVersion(version)
    write(writer, grid, name)


def halves():
    """The unit cube in a voxel and a polyhedron."""
    points = [(x, y, z / 2) for z in range(3) for y in range(2) for x in range(2)]
    grid = with_points(vtk.vtkUnstructuredGrid(), points)
    grid.InsertNextCell(vtk.VTK_VOXEL, 8, range(8))
    faces = vtk.vtkIdList()
    for item in [6] + [k for face in CUBE_FACES for k in (4, *(4 + node for node in face))]:
        faces.InsertNextId(item)
    grid.InsertNextCell(vtk.VTK_POLYHEDRON, faces)
    return with_fields(grid)


def sheet(points, polygons, strips=()):
    grid = with_points(vtk.vtkPolyData(), points)
    for cells, setter in ((polygons, grid.SetPolys), (strips, grid.SetStrips)):
        array = vtk.vtkCellArray()
        for cell in cells:
            array.InsertNextCell(len(cell), cell)
        setter(array)
    return grid


def write_layouts():
    """Each is the unit cube, or the unit square."""
    for version in (42, 51):
        write_legacy(halves(), f"text_{version}.vtk", version, False)
        write_legacy(halves(), f"binary_{version}.vtk", version, True)
    for name, compressor in (("lz4", vtk.vtkXMLWriter.LZ4), ("lzma", vtk.vtkXMLWriter.LZMA)):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetCompressorType(compressor)
        writer.SetBlockSize(128)
        write(writer, halves(), f"{name}.vtu")

    image = vtk.vtkImageData()
    image.SetDimensions(3, 2, 3)
    image.SetSpacing(0.5, 1, 0.5)
    turned = vtk.vtkImageData()
    turned.SetExtent(2, 4, -1, 0, 0, 4)
    turned.SetSpacing(0.5, 1, 0.25)
    turned.SetOrigin(0, -1, 0)
    turned.SetDirectionMatrix(0, -1, 0, 1, 0, 0, 0, 0, 1)
    axes = vtk.vtkRectilinearGrid()
    axes.SetDimensions(3, 2, 4)
    axes.SetXCoordinates(numpy_to_vtk(np.array([0, 0.3, 1]), deep=True))
    axes.SetYCoordinates(numpy_to_vtk(np.array([0, 1.0]), deep=True))
    axes.SetZCoordinates(numpy_to_vtk(np.array([0, 0.1, 0.6, 1]), deep=True))
    curvilinear = with_points(vtk.vtkStructuredGrid(), points_of(axes))
    curvilinear.SetDimensions(3, 2, 4)
    square = sheet([(x / 2, y, 0) for y in range(2) for x in range(3)], [(0, 1, 4, 3)], [(1, 2, 4, 5)])
    for grid in (image, turned, axes, curvilinear, square):
        with_fields(grid)
    write(vtk.vtkXMLImageDataWriter(), turned, "image.vti")
    write(vtk.vtkXMLRectilinearGridWriter(), axes, "rectilinear.vtr")
    write(vtk.vtkXMLStructuredGridWriter(), curvilinear, "structured.vts")
    write(vtk.vtkXMLPolyDataWriter(), square, "square.vtp")
    for name, grid in (
        ("image", image),
        ("rectilinear", axes),
        ("structured", curvilinear),
        ("square", square),
    ):
        write_legacy(grid, f"{name}.vtk", 51, name == "rectilinear")


def write_blocks():
    """As foamToVTK does, but with the patches first, and without the fields."""
    patches, blocks = vtk.vtkMultiBlockDataSet(), vtk.vtkMultiBlockDataSet()
    inlet = sheet([(0, y, z / 2) for z in range(3) for y in range(2)], [(0, 1, 3, 2), (2, 3, 5, 4)])
    lid = sheet([(1, 1, 1), (0, 1, 1), (0, 0, 1), (1, 0, 1)], [(0, 1, 2, 3)])
    for whole, parts in (
        (patches, {"inlet": inlet, "lid": lid, "empty": None}),
        (blocks, {"boundary": patches, "internal": halves()}),
    ):
        for k, (name, part) in enumerate(parts.items()):
            whole.SetBlock(k, part)
            whole.GetMetaData(k).Set(vtk.vtkCompositeDataSet.NAME(), name)
    write(vtk.vtkXMLMultiBlockDataWriter(), blocks, "blocks.vtm")


def reference_nodes(name, order):
    cell = getattr(vtk, "vtk" + name)()
    count = order or cell.GetNumberOfPoints()
    if isinstance(order, tuple) and "Wedge" in name:
        count = (order[0] + 1) * (order[0] + 2) // 2 * (order[2] + 1)
        cell.SetOrder(*order, count)
    elif isinstance(order, tuple):
        count = int(np.prod(np.add(order, 1)))
        cell.SetOrder(*order[: cell.GetCellDimension()])
    if order:
        cell.GetPointIds().SetNumberOfIds(count)
        cell.GetPoints().SetNumberOfPoints(count)
        cell.Initialize()
    nodes = np.array(cell.GetParametricCoords()[: 3 * count]).reshape(-1, 3)
    if name == "QuadraticPyramid":  # which VTK describes as a collapsed cube
        nodes[:, :2] *= 1 - nodes[:, 2:]
    return cell.GetCellType(), nodes


def write_orders(name, power, cells):
    """A row of cells apart from each other. Each is a class's name, and its orders or its number of nodes."""
    grid, points, degrees = vtk.vtkUnstructuredGrid(), [], []
    for k, (kind, order) in enumerate(cells):
        number, nodes = reference_nodes(kind, order)
        grid.InsertNextCell(number, len(nodes), range(len(points), len(points) + len(nodes)))
        points += list(nodes + (2 * k, 0, 0))
        degrees.append(order if isinstance(order, tuple) else (0, 0, 0))
    with_points(grid, points)
    add(grid.GetPointData(), "bend", bend(np.array(points), power))
    if np.any(degrees):
        grid.GetCellData().SetHigherOrderDegrees(
            add(grid.GetCellData(), "HigherOrderDegrees", np.int32(degrees))
        )
    write(vtk.vtkXMLUnstructuredGridWriter(), grid, f"{name}_{power}.vtu")


def write_vtk_orders():
    plane = "QuadraticTriangle BiQuadraticTriangle QuadraticQuad BiQuadraticQuad"
    solid = (
        "QuadraticTetra QuadraticHexahedron TriQuadraticHexahedron BiQuadraticQuadraticHexahedron "
        "QuadraticWedge BiQuadraticQuadraticWedge QuadraticPyramid"
    )
    write_orders("plane", 2, [(kind, None) for kind in plane.split()])
    write_orders("solid", 2, [(kind, None) for kind in solid.split()])
    write_orders("curve", 3, [("CubicLine", None)])
    write_orders("plane", 6, [("LagrangeTriangle", 28), ("LagrangeQuadrilateral", (6, 7, 0))])
    write_orders(
        "solid", 4, [("LagrangeTetra", 56), ("LagrangeHexahedron", (4, 5, 6)), ("LagrangeWedge", (5, 5, 4))]
    )


def write_gmsh_orders(name, power, geometry, *options):
    with tempfile.TemporaryDirectory() as folder:
        source, mesh = Path(folder, "a.geo"), Path(folder, "a.msh")
        source.write_text(geometry)
        words = ["gmsh", source, "-3", "-order", str(power), "-format", "msh22", "-v", "1", *options]
        subprocess.run(words, check=True)
        text = mesh.read_text()
    nodes = np.loadtxt(text.split("$Nodes\n")[1].split("$EndNodes")[0].splitlines()[1:])
    rows = "".join(f"{node[0]:.0f} {bend(node[1:], power):.12g}\n" for node in nodes)
    text += f'$NodeData\n1\n"bend"\n1\n0\n3\n0\n1\n{len(nodes)}\n{rows}$EndNodeData\n'
    Path(f"{name}_{power}.msh.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def boxes(dimension, *recombined):
    """A row of unit squares or cubes. Each is recombined in so many of its extrusions, from the last back."""
    text = ""
    for k, count in enumerate(recombined):
        ends = ["Recombine;" if dimension - axis <= count else "" for axis in range(3)]
        text += f"p = newp; Point(p) = {{{2 * k}, 0, 0}};\n"
        text += "e[] = Extrude {1, 0, 0} { Point{p}; Layers{1}; };\n"
        text += f"f[] = Extrude {{0, 1, 0}} {{ Curve{{e[1]}}; Layers{{1}}; {ends[1]} }};\n"
        if dimension == 3:
            text += f"Extrude {{0, 0, 1}} {{ Surface{{f[1]}}; Layers{{1}}; {ends[2]} }}\n"
    return text


PYRAMIDS = boxes(3, 2) + "Extrude {0, 0, -1} { Surface{f[1]}; }\nMesh.CharacteristicLengthMin = 2;\n"

write_layouts()
write_blocks()
write_vtk_orders()
write_gmsh_orders("plane", 6, boxes(2, 0, 1))
write_gmsh_orders("solid", 5, boxes(3, 0, 1, 2))
write_gmsh_orders("pyramids", 2, PYRAMIDS)
write_gmsh_orders("incomplete", 2, PYRAMIDS + "Mesh.SecondOrderIncomplete = 1;\n")
