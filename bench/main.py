"""Prints the table of docs/performance.md."""

import sys
from collections.abc import Callable

import capacity
import foam_reading
import hill
import implicit
import python_call
import released
import scaling
import sharing
import solver
import species
import steps
import thin_cells
from tools import CORES, WORK

PARTS: dict[str, Callable[[], None]] = {
    "steps": steps.beside_products,
    "setup": steps.setup,
    "swirl": steps.swirl,
    "capacity": capacity.beside_none,
    "species": species.eight_beside_one,
    "kinetics": species.beside_cvode,
    "python": python_call.beside_c,
    "released": released.beside_released,
    "sharing": sharing.two_at_once,
    "openfoam": hill.beside_openfoam,
    "thin": thin_cells.beside_openfoam,
    "reading": foam_reading.beside_check_mesh,
    "freefem": hill.beside_freefem,
    "solver": solver.beside_peers,
    "implicit": implicit.on_ten_times_the_mesh,
    "size": scaling.size,
    "ranks": scaling.ranks,
    "halos": scaling.halos,
    "steady": scaling.steady,
    "plot": hill.plot,
}

wanted = sys.argv[1:] or list(PARTS)
if not set(wanted) <= set(PARTS):
    raise SystemExit(f"the parts are: {', '.join(PARTS)}")
WORK.mkdir(parents=True, exist_ok=True)
print(f"On {len(CORES)} cores. M/s is million updates a second.\n")
print("| Work | Ours | Beside | Ratio | Target |\n|---|---|---|---|---|")
for part in wanted:
    PARTS[part]()
