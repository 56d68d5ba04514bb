"""No misuse may crash the interpreter. Each is refused with a message that names it."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import barywind
from barywind import Mesh

POINTS = np.array([[0, 0], [1, 0], [0, 1], [5, 5]])
CELLS = [[0, 1, 2]]
LOOP = []
LOOP.append(LOOP)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": np.ones(7)}, '"initial" has 7 rows, but the mesh has 25 vertices and 32 cells'),
        ({"initial": np.ones((5, 5))}, r"initial must have the shape .* not \(5, 5\)"),
        ({"initial": np.ones((25, 2))}, "has 2 components, but a scalar is needed"),
        ({"initial": np.ones(0)}, "not 0 of 1"),
        ({"initial": np.full(25, np.nan)}, 'row 0 of field "initial" is not finite'),
        ({"initial": np.ones(25, complex)}, "real numbers, not of complex128"),
        ({"initial": np.ma.masked_less(np.arange(25), 3)}, "masked values"),
        ({"initial": lambda x: x}, "initial: a case holds .* not function"),
        ({"initial": "x\0"}, "NUL"),
        ({"initial": "\ud800"}, "not valid Unicode"),
        ({"initial": LOOP}, "nested more than 32 deep"),
        ({"diffusivity": -np.ones(32)}, "diffusivity"),
        ({"velocity": np.ones(25)}, "has 1 component, but a vector"),
        ({"velocity": [np.ones(25), np.ones(32)]}, "different shapes"),
        ({"velocity": [np.ones(25), "y"]}, "a component of velocity"),
        ({3: 1}, "a key of the case must be a text"),
        ({"mesh": Mesh(POINTS, [[0, 1, 4]])}, "names point 4, but there are 4"),
        ({"mesh": Mesh(POINTS, [[0, 1, -1]])}, "names point -1"),
        ({"mesh": Mesh(POINTS, [[0.0, 1.0, 2.0]])}, "integers, not of float64"),
        ({"mesh": Mesh(POINTS, [[0, 1, 1]])}, "flat"),
        ({"mesh": Mesh(POINTS, [[0, 1, 2], [0, 1]])}, "a table each"),
        ({"mesh": Mesh(POINTS, [])}, "the mesh is empty"),
        ({"mesh": Mesh(POINTS, None)}, "tables of indices"),
        ({"mesh": Mesh(POINTS, CELLS, dimension=3)}, "cell 0 has 3 vertices"),
        ({"mesh": Mesh(POINTS.T, CELLS)}, "points must have the shape"),
        ({"mesh": Mesh(POINTS * np.nan, CELLS)}, "point 0 is not finite"),
        ({"mesh": Mesh(POINTS, CELLS, {"side": [[0, 1, 2]]})}, "facet 0 has 3 vertices"),
        ({"mesh": Mesh(POINTS, CELLS, regions={"sand": [1]})}, "names cell 1"),
        ({"mesh": Mesh(POINTS, CELLS, regions={"sand": [True, True]})}, "a truth for each of 1 cells"),
        ({"mesh": Mesh(POINTS, CELLS), "source": {"field": "load"}}, '"load" is not in the mesh'),
    ],
)
def test_a_bad_case_is_refused(change, message, square):
    with pytest.raises(barywind.InputError, match=message):
        barywind.Simulation(square | change)


@pytest.mark.parametrize(
    "arguments",
    [
        {"case": None},
        {"device": 0},
        {"threads": 0},
        {"threads": 2**32 + 1},
        {"overrides": [1]},
        {"out": 3},
        {"progress": "yes"},
        {"resume": True},
    ],
)
def test_a_bad_argument_is_refused(arguments, square):
    with pytest.raises(barywind.InputError):
        barywind.run(**{"case": square} | arguments)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda s: setattr(s, "solution", np.ones(24)),
        lambda s: setattr(s, "solution", np.ones((5, 5))),
        lambda s: setattr(s, "solution", None),
        lambda s: setattr(s, "solution", np.inf),
        lambda s: s.species["salt"],
        lambda s: s.set_velocity(np.ones((2, 25))),
        lambda s: s.set_velocity(np.ones(25)),
        lambda s: s.set_velocity(np.ones((25, 2)), at="cells"),
        lambda s: s.set_velocity(np.ones((25, 2)), at="edges"),
        lambda s: s.set_velocity(np.full((25, 2), np.nan)),
        lambda s: s.advance(-1),
        lambda s: s.advance(np.nan),
        lambda s: s.advance(np.inf),
        lambda s: s.advance("soon"),
    ],
)
def test_a_refusal_changes_nothing(misuse, square):
    simulation = barywind.Simulation(square | {"initial": "x"})
    with pytest.raises(barywind.InputError):
        misuse(simulation)
    simulation.advance()
    assert simulation.solution == pytest.approx(simulation.points[:, 0])


def test_a_closed_simulation_is_refused(square):
    with barywind.Simulation(square | {"initial": 1}) as simulation:
        species, solution = simulation.species, simulation.solution
    simulation.close()
    assert simulation.closed and (solution == 1).all()
    for name in ("time", "end", "points", "cells", "solution", "advance", "run", "summary", "check", "mesh"):
        with pytest.raises(barywind.ClosedError):
            getattr(simulation, name)()
    with pytest.raises(barywind.ClosedError):
        species["u"] = 0


def test_a_simulation_that_fails_is_closed(square):
    simulation = barywind.Simulation(square | {"initial": 1e300, "reaction": -100, "time": {"end": 1}})
    with pytest.raises(barywind.RunError, match="not finite"):
        simulation.advance()
    with pytest.raises(barywind.ClosedError, match="closed when it failed.*not finite"):
        simulation.summary()


def test_a_simulation_is_not_copied(square):
    for duplicate in (pickle.dumps, copy.deepcopy):
        with pytest.raises(TypeError, match="cannot be pickled"):
            duplicate(barywind.Simulation(square))


@pytest.mark.parametrize(("method", "message"), [("run", "one of its own calls"), ("advance", "is closed")])
def test_progress_closes_the_simulation(method, message, endless):
    simulation = barywind.Simulation(endless)
    with pytest.raises(barywind.Error, match=message):
        getattr(simulation, method)(progress=lambda time, end: simulation.close())


def test_threads_take_turns_at_one_simulation(square):
    simulation = barywind.Simulation(square)

    def write_and_read(value):
        simulation.solution = value
        simulation.summary()
        return np.ptp(simulation.solution)

    with ThreadPoolExecutor(4) as pool:
        assert not any(pool.map(write_and_read, range(200)))


def test_objects_go_in_any_order(python, endless):
    printed = python(f"""
        import gc, threading

        species = barywind.Simulation({endless}).species
        gc.collect()
        print(species["u"].max())

        class Late:
            def __del__(self):
                try:
                    self.simulation.advance(0.01)
                except barywind.ClosedError:
                    pass

        for kept in (False, True):
            late = Late()
            late.simulation = barywind.Simulation({endless})
            late.simulation.cycle = late
            if not kept:
                del late
            gc.collect()

        stepping = threading.Event()
        simulation = barywind.Simulation({endless})
        arguments = dict(progress=lambda time, end: stepping.set())
        threading.Thread(target=simulation.advance, kwargs=arguments, daemon=True).start()
        stepping.wait()
    """)
    assert printed == "1.0\n"


def test_a_child_of_fork_goes_on(python, endless):
    printed = python(f"""
        import os, warnings

        warnings.simplefilter("ignore", DeprecationWarning)
        simulation = barywind.Simulation({endless}, "cpu", threads=2, overrides={{"mesh.cells": 120}})
        simulation.advance(0.01)
        child = os.fork()
        simulation.advance(0.02)
        if child:
            assert os.waitpid(child, 0)[1] == 0
        print(simulation.solution.sum())
    """)
    of_child, of_parent = printed.split()
    assert of_child == of_parent
