"""Checks our outputs with readers that are not ours. It runs in an empty directory, on the ranks given."""

import csv
import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

PROBE = '=a,"b"<é>'


def ramp(points):
    return 1 + points @ [1, 2, 3]


def check_frame(path, summary):
    reader = (
        vtk.vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtk.vtkXMLUnstructuredGridReader()
    )
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    points, u = vtk_to_numpy(grid.GetPoints().GetData()), vtk_to_numpy(grid.GetPointData().GetArray("u"))
    assert np.allclose(u, ramp(points), rtol=0, atol=1e-11)
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    name = ["Length", "Area", "Volume"][summary["mesh"]["dimension"] - 1]
    measures = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(name))
    assert (
        len(measures) == summary["mesh"]["cells"] and measures.min() > 0 and abs(measures.sum() - 1) < 1e-12
    )


def check_case(case, launcher):
    case |= {"initial": "g", "define": {"g": "1 + x + 2*y + 3*z"}, "boundary": {"default": {"value": "g"}}}
    case["output"] = {"every": 0.5, "probes": {PROBE: [0.25]}}
    Path("case.yaml").write_text(json.dumps(case))
    subprocess.run([*launcher, "barywind", "run", "case.yaml", "--quiet", "--threads", "1"], check=True)
    out = Path("case.out")
    summary = json.loads((out / "summary.json").read_text())
    frames = list(ElementTree.parse(out / "solution.pvd").iter("DataSet"))
    history = list(csv.DictReader((out / "history.csv").open()))
    assert [float(frame.get("timestep")) for frame in frames] == [float(row["time"]) for row in history]
    assert float(history[-1]["'" + PROBE]) == summary["probes"][PROBE]
    for frame in frames:
        check_frame(out / frame.get("file"), summary)
    for path in out.glob("*.vtu"):
        mesh = meshio.read(path)
        assert np.allclose(mesh.point_data["u"], ramp(mesh.points), rtol=0, atol=1e-11)
    picture = vtk.vtkPNGReader()
    picture.SetFileName(str(out / "solution.png"))
    picture.Update()
    assert len(np.unique(vtk_to_numpy(picture.GetOutput().GetPointData().GetScalars()), axis=0)) > 20


ranks = int(sys.argv[1])
launcher = ["mpirun", "--host", f"localhost:{ranks}", "-n", str(ranks)] if ranks > 1 else []
for dimension in (1, 2, 3):
    box = {"box": [[0, 1]] * dimension, "cells": 5}
    check_case({"mesh": box, "time": {"end": 1}}, launcher)
    check_case({"mesh": box, "time": "steady", "scheme": "ohmori-ushijima", "diffusivity": 1}, launcher)
