"""What the tests share. They need BARYWIND_LIBRARY, or an installed package."""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _in_own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def source():
    """The root of the repository."""
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def square():
    """A short case of 25 vertices and 32 cells."""
    return {"mesh": {"box": [[0, 1], [0, 1]], "cells": 4}, "time": {"end": 0.1}}


@pytest.fixture
def endless():
    """A case that takes hours."""
    mesh = {"box": [[0, 1], [0, 1]], "cells": 60}
    return {"mesh": mesh, "velocity": [1], "initial": "x < 0.5", "time": {"end": 1e6, "dt": 1e-3}}


@pytest.fixture
def python():
    """Runs a script in an interpreter of its own, which must end well and quietly."""

    def run(script):
        code = "import barywind\n" + textwrap.dedent(script)
        done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
