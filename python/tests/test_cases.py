"""Cases as paths and as dicts, their runs and their results."""

import gc
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import barywind
from barywind import _library

CHANNEL = {
    "mesh": {"box": [[0, 1]], "cells": 50},
    "velocity": [1],
    "boundary": {"xmin": {"inflow": 1}},
    "time": {"end": 2},
    "output": {"every": 0.5, "probes": {"-half, é": [0.5]}},
}


def command(*words):
    return subprocess.run([sys.executable, "-m", "barywind", *words], capture_output=True, text=True)


def test_a_path_a_dict_and_the_command_agree():
    Path("channel.yaml").write_text(json.dumps(CHANNEL))
    printed = json.loads(command("run", "channel.yaml", "--json", "--out", "command").stdout)
    of_path, of_dict = barywind.run(Path("channel.yaml")), barywind.run(CHANNEL, out="results")
    assert printed["mass"] == of_path["mass"] == of_dict["mass"]
    assert printed["mass"]["final"] == pytest.approx(1)
    assert barywind.Results("channel.out").summary == of_path


def test_the_command_passes_on_its_status():
    done = command("run", "absent.yaml")
    assert done.returncode == 2 and "absent.yaml" in done.stderr


def test_a_dict_without_a_directory_leaves_no_files(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert barywind.run(CHANNEL)["directory"] is None
    results = barywind.Simulation(CHANNEL).run()
    assert results.rates["mean:xmax"][-1] == pytest.approx(1)
    del results
    gc.collect()
    assert list(tmp_path.iterdir()) == []


def test_overrides_replace_values():
    Path("channel.yaml").write_text(json.dumps(CHANNEL))
    for case in (CHANNEL, "channel.yaml"):
        summary = barywind.run(case, overrides={"time.end": np.float32(0.25), "boundary.xmin.inflow": 2})
        assert summary["mass"]["final"] == pytest.approx(0.5)
    assert CHANNEL["time"] == {"end": 2}


def test_an_array_that_is_no_field_is_a_list():
    case = {
        "mesh": {"grid": [np.linspace(0, 2, 5), range(3)]},
        "velocity": np.array([3.0, 0.0]),
        "diffusivity": {"tensor": 0.1 * np.eye(2)},
        "initial": np.array(2),
        "output": {"probes": {"well": np.array([1, 1])}},
        "time": {"end": np.int64(1)},
    }
    summary = barywind.Simulation(case).summary()
    assert summary["probes"]["well"] == pytest.approx(2)
    assert summary["rates"]["xmin"]["flow"] == pytest.approx(6)


def test_results_have_the_history():
    results = barywind.Simulation(CHANNEL).run("results")
    assert results.times.tolist() == results.history["time"].tolist() == [0, 0.5, 1, 1.5, 2]
    assert results.history["-half, é"][[0, -1]] == pytest.approx([0, 1])
    assert pytest.importorskip("pandas").DataFrame(results.history).shape == (5, len(results.history))


@pytest.mark.parametrize("package", ["meshio", "pyvista"])
def test_a_state_and_a_frame_convert(package, square):
    pytest.importorskip("meshio")
    pytest.importorskip(package)
    simulation = barywind.Simulation(square | {"initial": "x + 2*y"})
    results = simulation.run()
    for mesh in (getattr(simulation, f"to_{package}")(), getattr(results, f"to_{package}")(0)):
        assert np.array(mesh.point_data["u"]) == pytest.approx(np.array(mesh.points) @ [1, 2, 0])
    with pytest.raises(barywind.InputError, match="no frame 2; it has 2"):
        results.to_meshio(2)


def test_a_steady_case_is_solved(square):
    sides = {"xmin": {"value": 0}, "xmax": {"value": 1}}
    simulation = barywind.Simulation(square | {"time": "steady", "diffusivity": 1, "boundary": sides})
    simulation.advance(5)
    assert simulation.solution == pytest.approx(simulation.points[:, 0], abs=1e-7)


def test_failures_carry_the_librarys_message(square):
    with pytest.raises(barywind.InputError, match='^velocty: unknown key "velocty".*velocity'):
        barywind.run(square | {"velocty": [1]})
    with pytest.raises(barywind.InputError, match='^the case needs the key "time"'):
        barywind.run({"mesh": square["mesh"]})
    with pytest.raises(barywind.DeviceError) as caught:
        barywind.Simulation(square, "cuda:99")
    assert pickle.loads(pickle.dumps(caught.value)).args == caught.value.args
    barywind.run(square, "results")
    with pytest.raises(barywind.InputError, match="with `out`, or pass overwrite=True"):
        barywind.run(CHANNEL, "results")
    assert barywind.run(CHANNEL, "results", overwrite=True)["time"] == 2
    with pytest.raises(barywind.InputError, match="has no history.csv"):
        barywind.Results("absent")


def test_a_warning_points_at_the_callers_line(square):
    with pytest.warns(barywind.BarywindWarning, match="divergence") as caught:
        summary = barywind.run(square | {"velocity": ["1 - x"]})
    assert [warning.filename for warning in caught] == [__file__] * len(summary["warnings"])


def test_devices_are_listed():
    assert barywind.devices().keys() == json.loads(command("devices", "--json").stdout).keys()


def test_the_declarations_are_the_headers(source):
    header = (source / "include/barywind/barywind.h").read_text()
    by_value = {
        "int": "i",
        "bw_status": "i",
        "bw_location": "i",
        "unsigned": "I",
        "double": "d",
        "int64_t": "l",
    }

    def declared(text):
        return "pointer" if "*" in text or "bw_progress" in text else by_value.get(text.split()[0])

    def ours(kind):
        return kind and (kind._type_ if getattr(kind, "_type_", "") in by_value.values() else "pointer")

    header = re.sub(r"\(\*callback\)\(.*?\)", "*callback", header).replace("(void)", "()")
    for name, signature in _library.SIGNATURES.items():
        result, arguments = re.search(rf"BW_API ([\w *]+){name}\((.*?)\);", header, re.DOTALL).groups()
        assert [declared(part) for part in [result, *arguments.split(",")] if part] == [
            *map(ours, signature)
        ], name


def test_the_manuals_examples_run(source):
    for package in ("meshio", "pandas"):
        pytest.importorskip(package)
    Path("meshes").symlink_to(source / "meshes")
    blocks = re.findall(r"```python\n(.*?)```", (source / "docs/python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["summary"]["mass"]["boundary"]["xmin"] == pytest.approx(12)
