"""Compiling side by side, in processes of their own."""

import subprocess

import pytest

import mcframework as mc
from mcframework.applications._run import begin
from mcframework.engine.control import Control
from mcframework.engine.rehearsal import rehearse
from mcframework.plugins.selection import select


@pytest.fixture
def started(monkeypatch):
    processes, start = [], subprocess.Popen

    def spy(*arguments, **settings):
        processes.append(start(*arguments, **settings))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", spy)
    return processes


def run_of(*names):
    problem = mc.Problem(mc.generators.grid(3, 4), [6, 6, 0], apart=[(0, 1)])
    return begin(Control(None, 30, 0, 2, None), problem, select("cut", names, None), None, None)


def test_each_plugin_has_a_process_whose_time_and_failure_cost_the_run_nothing(started):
    run = run_of("eig")
    run.options["missing"] = {}
    rehearse(run, {"eig": 0.01, "missing": 0.01})
    assert [process.returncode for process in started] == [0, 1]
    assert run.control.compile_seconds > 0 and run.record.row("eig").status is None


def test_ctrl_c_ends_the_processes(started):
    run = run_of("eig", "projeig-A")
    run.control.interrupted = True
    with pytest.raises(KeyboardInterrupt):
        rehearse(run, {"eig": 0.01, "projeig-A": 0.01})
    assert [process.returncode < 0 for process in started] == [True, True]
