"""Meshes, fields and solutions in arrays."""

import numpy as np
import pytest

import barywind

# A unit square, and beside it a triangle of area 1/2. Point 2 is in no cell.
POINTS = np.array([[0, 0], [1, 0], [9, 9], [1, 1], [0, 1], [2, 0]])
CELLS = [np.array([[0, 1, 3, 4]]), np.array([[1, 5, 3]])]
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
ONE_UNIT = {"time": {"end": 1}}


def shuffled_square():
    box = barywind.read_mesh({"box": [[0, 1], [0, 1]], "cells": 6})
    random = np.random.default_rng(1)
    order = random.permutation(len(box.points))
    return barywind.Mesh(box.points[order, :2], random.permutation(np.argsort(order)[box.cells]))


def test_arrays_are_in_the_meshs_order():
    mesh = shuffled_square()
    simulation = barywind.Simulation({"mesh": mesh, "initial": "x + 10*y"} | ONE_UNIT)
    assert np.array_equal(simulation.points[:, :2], mesh.points)
    assert np.array_equal(np.sort(simulation.cells), np.sort(mesh.cells))
    assert simulation.solution == pytest.approx(mesh.points @ [1, 10])


def test_groups_come_from_arrays():
    mesh = barywind.Mesh(POINTS, CELLS, {"left": [[0, 4]]}, {"tip": [1], "all": [True, True]})
    case = {"mesh": mesh, "source": {"regions": {"tip": 4, "all": 1}}, "boundary": {"left": {"flux": 5}}}
    simulation = barywind.Simulation(case | ONE_UNIT)
    simulation.advance()
    mass, back = simulation.summary()["mass"], simulation.mesh()
    assert (mass["source"], mass["boundary"]["left"]) == pytest.approx((3, 5))
    assert {name: cells.tolist() for name, cells in back.regions.items()} == {"tip": [2], "all": [0, 1, 2]}
    assert np.sort(back.boundaries["left"]).tolist() == [[0, 3]]


@pytest.mark.parametrize(
    ("corners", "face", "volume", "area"),
    [
        ([0, 1, 3, 4], [0, 1, 3], 1 / 6, 0.5),
        ([0, 1, 2, 3, 4], [0, 1, 2, 3], 1 / 3, 1),
        ([0, 1, 3, 4, 5, 7], [0, 1, 5, 4], 1 / 2, 1),
        (range(8), [1, 2, 6, 5], 1, 1),
    ],
)
def test_solids_are_split(corners, face, volume, area):
    mesh = barywind.Mesh(CUBE, [list(corners)], {"face": [face]})
    mass = barywind.run({"mesh": mesh, "source": np.ones(1), "boundary": {"face": {"flux": 1}}} | ONE_UNIT)[
        "mass"
    ]
    assert (mass["source"], mass["boundary"]["face"]) == pytest.approx((volume, area))


@pytest.mark.parametrize("in_arrays", [False, True])
@pytest.mark.parametrize("options", [{}, {"refine": 1}])
def test_fields_in_arrays_are_as_expressions(in_arrays, options):
    box = {"box": [[0, 1], [0, 1]], "cells": 6}
    mesh = shuffled_square() if in_arrays else barywind.read_mesh(box)
    x, y = mesh.points[:, 0], mesh.points[:, 1]
    common = {"mesh": ({"file": mesh} if in_arrays else box) | options, "time": {"end": 0.1, "steps": 100}}
    formulas = {
        "velocity": ["y", "1"],
        "initial": "x + y",
        "diffusivity": "0.01 * (x > 0.5)",
        "source": "2*t*x",
    }
    arrays = {"velocity": [y, 1], "initial": x + y, "diffusivity": 0.01 * (x[mesh.cells].mean(axis=1) > 0.5)}
    told = barywind.Simulation(common | formulas)
    given = barywind.Simulation(common | arrays | {"define": {"load": 2 * x}, "source": "t*load"})
    told.advance()
    given.advance()
    assert given.solution == pytest.approx(told.solution, abs=1e-12)


def test_a_field_may_have_options(square):
    x = barywind.read_mesh(square["mesh"]).points[:, 0]
    velocity = {"value": np.column_stack([1 + 0.001 * x, 0 * x]), "project": True}
    projection = barywind.run(square | {"velocity": velocity})["projection"]
    assert projection["divergence_after"] < 1e-12 < projection["divergence_before"]


def test_an_array_for_a_part_of_a_key_is_refused_with_the_remedy(square):
    with pytest.raises(barywind.InputError, match="give an array with the whole key"):
        barywind.Simulation(square, overrides={"velocity.value": np.ones((81, 2))})


def test_a_species_may_be_none(square):
    assert list(barywind.Simulation(square | {"species": {"salt": None, "dye": {}}}).species) == [
        "salt",
        "dye",
    ]


def test_a_capacity_may_be_an_array(square):
    case = square | {
        "capacity": {"value": np.zeros(25), "least": 0.5},
        "retardation": np.full(32, 3),
        "initial": 1,
    }
    assert barywind.run(case)["mass"]["final"] == pytest.approx(1.5)


def test_fields_may_have_rows_for_points_in_no_cell():
    x = POINTS[:, 0]
    simulation = barywind.Simulation({"mesh": barywind.Mesh(POINTS, CELLS), "initial": x} | ONE_UNIT)
    assert simulation.solution == pytest.approx([0, 1, 1, 0, 2])
    simulation.solution = 2 * x
    assert simulation.solution.tolist() == [0, 2, 2, 0, 4]


def test_facets_of_no_cell_are_left_out():
    mesh = barywind.Mesh(POINTS, CELLS, {"left": [[2, 0], [0, 4]], "far": [[1, 2]]})
    with pytest.warns(barywind.BarywindWarning, match="1 of its facets are on no cell"):
        boundaries = barywind.read_mesh({"file": mesh}).boundaries
    assert {name: len(facets) for name, facets in boundaries.items()} == {"left": 1}


def test_a_name_settles_a_tie_of_points_and_cells():
    mesh = barywind.read_mesh({"box": [[0, 2], [0, 3]], "cells": [2, 3]})
    assert len(mesh.points) == len(mesh.cells)
    mesh.cell_data["load"] = np.eye(len(mesh.cells))[0]
    assert barywind.run({"mesh": mesh, "source": {"field": "load"}} | ONE_UNIT)["mass"][
        "source"
    ] == pytest.approx(0.5)


@pytest.mark.parametrize("at", ["points", "cells"])
def test_a_caller_drives_the_flow(at, square):
    common = square | {"initial": "x*y", "time": {"end": 0.1, "dt": 0.01}}
    driven, told = barywind.Simulation(common), barywind.Simulation(common | {"velocity": [1, 0.5]})
    driven.set_velocity(np.broadcast_to(np.float32([1, 0.5]), (len(getattr(driven, at)), 2)))
    driven.advance(0.1)
    told.advance(0.1)
    assert driven.solution == pytest.approx(told.solution, abs=1e-13)


def test_the_one_species_is_u(square):
    simulation = barywind.Simulation(square)
    simulation.species["u"] = np.arange(50)[::2]
    assert list(simulation.species) == ["u"] and simulation.species.get("salt") is None
    assert simulation.solution.tolist() == list(range(0, 50, 2))
    simulation.solution = 3
    assert simulation.summary()["mass"]["initial"] == pytest.approx(3)


def test_species_go_by_name(square):
    species = {"parent": {"initial": np.full(25, 2.0), "reaction": 1}, "daughter": {"source": "parent"}}
    simulation = barywind.Simulation(square | {"species": species})
    simulation.species["daughter"] = 1
    simulation.advance()
    assert list(simulation.species) == ["parent", "daughter"]
    assert simulation.species["parent"] == pytest.approx(2 * np.exp(-0.1), rel=1e-2)
    assert simulation.species["daughter"] == pytest.approx(3 - 2 * np.exp(-0.1), rel=1e-2)
    with pytest.raises(barywind.InputError, match=r"several species \(parent, daughter\)"):
        simulation.solution = 0


def test_unknowns_on_facets_are_not_taken_for_vertices(square):
    simulation = barywind.Simulation(square | {"time": "steady", "reaction": 1, "scheme": "ohmori-ushijima"})
    assert len(simulation.solution) == len(simulation.points) == 56 and len(simulation.mesh().points) == 25
    with pytest.raises(barywind.InputError, match="not at the vertices"):
        simulation.to_meshio()


@pytest.mark.parametrize(
    "name", ["mixed_orientation_41", "second_order_41", "negative_physical_41", "two_groups_22"]
)
@pytest.mark.filterwarnings("ignore::barywind.BarywindWarning")
def test_a_meshio_mesh_is_as_its_file(name, source):
    path = source / f"tests/data/pitfalls/{name}.msh"
    ours, theirs = (
        barywind.Simulation({"mesh": mesh} | ONE_UNIT).check()["mesh"]
        for mesh in (path, pytest.importorskip("meshio").read(path, "gmsh"))
    )
    assert (ours["vertices"], ours["cells"]) == (theirs["vertices"], theirs["cells"])
    for key in ("boundaries", "regions"):
        assert sorted(ours[key], key=str) == sorted(theirs[key], key=str)


def test_meshio_gives_fields_and_numbered_groups():
    meshio = pytest.importorskip("meshio")
    blocks = [("line", [[0, 4], [0, 1]]), ("quad", CELLS[0]), ("vertex", [[2]]), ("triangle", CELLS[1])]
    data = {"gmsh:physical": [[8, 5], [1], [0], [2]], "load": [[0, 0], [1], [0], [6]]}
    mesh = meshio.Mesh(POINTS, blocks, {"x": POINTS[:, 0]}, data, {"left": np.array([8, 1])})
    case = {"mesh": mesh, "initial": {"field": "x"}, "source": {"field": "load"}}
    summary = barywind.run(case | {"boundary": {8: {"flux": 1}, 5: {"flux": 2}}} | ONE_UNIT)
    mass = summary["mass"]
    assert (mass["initial"], mass["source"]) == pytest.approx((0.5 + 2 / 3, 4))
    assert (mass["boundary"]["left"], mass["boundary"]["5"]) == pytest.approx((1, 2))


def test_groups_survive_meshio(square):
    pytest.importorskip("meshio")
    mesh = barywind.read_mesh(square["mesh"])
    mesh.regions["first"] = np.arange(3)
    simulation = barywind.Simulation({"mesh": mesh.to_meshio(), "initial": "x"} | ONE_UNIT)
    back = simulation.mesh()
    assert back.regions["first"].tolist() == [0, 1, 2]
    assert list(back.boundaries) == list(mesh.boundaries)
    assert (back.points[back.boundaries["xmax"], 0] == 1).all() and len(back.boundaries["xmax"]) == 4
    simulation.to_meshio().write("state.vtu")
    assert len(barywind.read_mesh({"file": "state.vtu", "dimension": 2}).cells) == 32
