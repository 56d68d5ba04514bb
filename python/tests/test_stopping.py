"""Progress, Ctrl-C and the GIL."""

import io
import os
import signal
import threading
from time import sleep

import numpy as np
import pytest

import barywind


class Enough(Exception):
    pass


def stop_after(calls, seen):
    def report(time, end):
        seen.append((time, end))
        if len(seen) == calls:
            raise Enough

    return report


@pytest.fixture
def press_ctrl_c():
    """Sends this process SIGINT a moment after it is called."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would ignore it
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_an_advance_between_steps(endless, press_ctrl_c):
    simulation = barywind.Simulation(endless | {"boundary": {"xmin": {"inflow": 1}}})
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c()
        simulation.advance()
    assert 0 < simulation.time < 1e6
    target = simulation.time + 0.01
    simulation.advance(target)
    assert simulation.time == target and abs(simulation.summary()["mass"]["defect"]) < 1e-9


def test_ctrl_c_leaves_a_checkpoint_that_resumes(endless, press_ctrl_c):
    simulation = barywind.Simulation(endless)
    press_ctrl_c()
    with pytest.raises(KeyboardInterrupt) as caught:
        simulation.run("results")
    assert "pass resume=True" in caught.value.__notes__[0]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    summary = barywind.run(endless, "results", resume=True, overrides={"time.end": simulation.time + 0.01})
    assert summary["resumed_from"] == simulation.time > 0


def test_stopping_changes_no_bit(endless, monkeypatch):
    monkeypatch.setattr("barywind._simulation._SECONDS_BETWEEN_LOOKS", 0)
    slow = endless | {"velocity": [0.1]}
    stopped, unbroken = barywind.Simulation(slow), barywind.Simulation(slow)
    with pytest.raises(Enough):
        stopped.advance(3, progress=stop_after(1, []))
    assert 0 < stopped.time < 3
    stopped.advance(3)
    monkeypatch.setattr("barywind._simulation._SECONDS_BETWEEN_LOOKS", 1e9)
    unbroken.advance(3)
    assert np.array_equal(stopped.solution, unbroken.solution)


@pytest.mark.parametrize("method", ["advance", "run"])
def test_a_function_hears_of_progress_and_may_stop(method, endless):
    seen = []
    with pytest.raises(Enough):
        getattr(barywind.Simulation(endless), method)(progress=stop_after(2, seen))
    assert 0 < seen[0][0] < seen[1][0] and seen[1][1] == 1e6


@pytest.mark.parametrize("terminal", [False, True])
def test_a_terminal_gets_a_bar(terminal, endless, capsys, monkeypatch):
    monkeypatch.setattr("barywind._simulation._SECONDS_BETWEEN_LOOKS", 0)
    monkeypatch.setattr("barywind._progress._SECONDS_BETWEEN_BARS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    barywind.Simulation(endless).advance(3)
    shown = capsys.readouterr().err
    assert ("\r[###" in shown and "s left" in shown and shown.endswith(" \r")) if terminal else shown == ""


def test_a_notebook_gets_a_bar(endless, monkeypatch):
    stream = type("OutStream", (io.StringIO,), {"__module__": "ipykernel.iostream"})()
    monkeypatch.setattr("barywind._simulation._SECONDS_BETWEEN_LOOKS", 0)
    monkeypatch.setattr("barywind._progress._SECONDS_BETWEEN_BARS", 0)
    monkeypatch.setattr("sys.stderr", stream)
    barywind.Simulation(endless).advance(3)
    assert "\r[###" in stream.getvalue()


def test_other_threads_run_during_the_steps(endless, monkeypatch):
    monkeypatch.setattr("barywind._simulation._SECONDS_BETWEEN_LOOKS", 0.5)
    simulation, seen = barywind.Simulation(endless, threads=1), []
    stepper = threading.Thread(
        target=lambda: pytest.raises(Enough, simulation.advance, progress=stop_after(1, seen))
    )
    stepper.start()
    turns = 0
    while stepper.is_alive():
        turns += 1
        sleep(0.001)
    assert seen and turns > 10
