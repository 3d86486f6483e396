from pathlib import Path

import pytest

import mcframework as mc
from mcframework.cli import _samples
from mcframework.numerics import _cache

LARGE_GRAPHS_ONLY = """
@mc.numerics.kernel
def nothing(n):
    return 0 * n

@mc.hookimpl
def lower_bound(problem):
    return nothing(problem.n) if problem.n > 1000 else 0
"""


@pytest.fixture
def visitor_only(monkeypatch):
    """Leave out the samples for all but the plugin named "visitor"."""
    listed = mc.list_plugins
    monkeypatch.setattr(
        mc, "list_plugins", lambda: [plugin for plugin in listed() if plugin.name == "visitor"]
    )
    monkeypatch.setattr(_samples, "_reader_samples", list)
    monkeypatch.setattr(_samples, "_application_samples", list)
    monkeypatch.setattr(_cache, "folders_used", {})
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
