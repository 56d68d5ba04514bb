"""Reads the directory that a run has written."""

import csv
import json
import os
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ._arrays import Floats
from ._errors import InputError
from ._mesh import optional


class Results:
    """The outputs of a run, whether Python or the `barywind` command made it. Each is read when it is used.

    Attributes:
        directory: Where they are.
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self.directory = Path(directory).absolute()
        self._existing("history.csv", "so it holds no run's results")

    def __repr__(self) -> str:
        return f"barywind.Results({str(self.directory)!r})"

    @property
    def summary(self) -> dict[str, Any]:
        """The values of summary.json."""
        summary: dict[str, Any] = json.loads(
            self._existing("summary.json", "so the run has not finished").read_bytes()
        )
        return summary

    @property
    def history(self) -> dict[str, Floats]:
        """The columns of history.csv: the time, the extremes, the budget and the probes at each output.

        `pandas.DataFrame(results.history)` makes a table of them.
        """
        return _read_columns(self.directory / "history.csv")

    @property
    def rates(self) -> dict[str, Floats]:
        """The columns of rates.csv, such as "mean:outlet", a breakthrough curve; none without a boundary."""
        path = self.directory / "rates.csv"
        return _read_columns(path) if path.exists() else {}

    @property
    def times(self) -> Floats:
        """The time of each frame."""
        return np.array([float(entry["timestep"]) for entry in self._frames()])

    def to_meshio(self, frame: int = -1) -> Any:
        """A frame, by default the last, as a `meshio.Mesh` with a point field for each species.

        Its points are in the library's order. The point field "node" has the mesh's own numbers.
        """
        path = self._frame_path(frame)
        if path.suffix != ".vtu":
            raise InputError(f"{path}: meshio cannot read the frames of several ranks; use to_pyvista")
        return optional("meshio").read(path)

    def to_pyvista(self, frame: int = -1) -> Any:
        """The same as a `pyvista.UnstructuredGrid`."""
        return optional("pyvista").read(self._frame_path(frame))

    def _existing(self, name: str, meaning: str) -> Path:
        if not (self.directory / name).exists():
            raise InputError(f"{self.directory} has no {name}, {meaning}")
        return self.directory / name

    def _frames(self) -> list[dict[str, str]]:
        index = self._existing("solution.pvd", "so the run wrote no fields in VTK's format")
        return [entry.attrib for entry in ElementTree.parse(index).iter("DataSet")]

    def _frame_path(self, frame: int) -> Path:
        frames = self._frames()
        if not -len(frames) <= frame < len(frames):
            raise InputError(f"{self.directory} has no frame {frame}; it has {len(frames)}, counted from 0")
        return self.directory / frames[frame]["file"]


def _read_columns(path: Path) -> dict[str, Floats]:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        header, *rows = csv.reader(file)
    table = np.array([[float(cell or "nan") for cell in row] for row in rows]).reshape(-1, len(header))
    # A name that starts like a spreadsheet's formula is written after an apostrophe.
    names = [name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name for name in header]
    return dict(zip(names, table.T.copy(), strict=True))
