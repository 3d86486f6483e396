import subprocess
import sys
from pathlib import Path

import pytest

from mcframework.cli import _samples
from mcframework.machine import kernel_cache

LARGE_GRAPHS_ONLY = """
@mc.numerics.kernel
def nothing(n):
    return 0 * n

@mc.hookimpl
def lower_bound(problem):
    return nothing(problem.n) if problem.n > 1000 else 0
"""

# A kernel that is loaded brings its callees along. Whatever else a later run loads was not in the samples.
COVERAGE = """
import gc, importlib, pkgutil, sys
import mcframework as mc
from mcframework.cli._samples import run_samples
from mcframework.machine.kernel_digest import _Walk

def kernels():
    found = [value for value in gc.get_objects() if type(value).__name__ == "CPUDispatcher"]
    return [kernel for kernel in found if kernel.__module__.startswith("mcframework")]

assert not run_samples()
for package in [name for name in sys.modules if name.startswith("mcframework") and "." not in name]:
    for module in pkgutil.walk_packages(sys.modules[package].__path__, package + "."):
        if "__main__" not in module.name:
            importlib.import_module(module.name)
loaded, walk = {kernel: len(kernel.signatures) for kernel in kernels()}, _Walk()
walk.digest([kernel for kernel in loaded if loaded[kernel]])
assert not (missed := [kernel.py_func for kernel in loaded if id(kernel) not in walk._digests]), missed

for path in sys.argv[1:]:
    graph = mc.read_graph(path)
    for sizes in "50%,rest,0", "24%,24%,24%,24%,rest":
        mc.run(mc.Problem(graph, sizes), time_limit=1)
    mc.separator(graph, time_limit=0.5)
    mc.bandwidth(graph, time_limit=0.5)
    mc.order(graph, time_limit=0.5)
assert not (new := [k.py_func for k in kernels() if len(k.signatures) > loaded.get(k, 0)]), new
"""


@pytest.fixture
def visitor_only(monkeypatch):
    """Leave out the samples for all but the plugin named "visitor"."""
    listed = _samples.list_plugins
    monkeypatch.setattr(
        _samples, "list_plugins", lambda: [plugin for plugin in listed() if plugin.name == "visitor"]
    )
    monkeypatch.setattr(_samples, "_reader_samples", list)
    monkeypatch.setattr(kernel_cache, "folders_used", {})
    monkeypatch.setattr("numba.config.CACHE_DIR", "")


def test_a_third_partys_kernels_are_compiled_once(cli, install, visitor_only, folder):
    install("visitor", LARGE_GRAPHS_ONLY)
    data = cli("compile --json").data
    assert data["compile_seconds"] > 0
    assert {"path": str(folder / "site" / "__pycache__"), "error": None} in data["folders"]
    install("other", "")  # As in a new process, the plugin is imported again.
    text = cli("compile").stdout
    assert "nothing left to compile" in text and "ready" in text


def test_a_cache_that_cannot_be_written_is_an_error(cli, install, visitor_only, monkeypatch):
    def fail(path, content):
        raise OSError("No space left on device")

    install("visitor", LARGE_GRAPHS_ONLY)
    monkeypatch.setattr(Path, "write_bytes", fail)
    outcome = cli("compile", status=1)
    assert "not written: No space left" in outcome.stdout and "NUMBA_CACHE_DIR" in outcome.stderr


def test_a_plugin_that_fails_is_named_once(cli, bound, visitor_only):
    bound("visitor", "raise ValueError('no luck')")
    assert cli("compile", status=1).stderr.count("no luck") == 1


def test_the_samples_reach_every_kernel_that_public_graphs_need(reference):
    paths = {
        row["path"].stem: row["path"] for row in reference("mesh_cuts.tsv") + reference("bisections.tsv")
    }
    arguments = [sys.executable, "-c", COVERAGE, paths["can_144"], paths["4elt"]]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
