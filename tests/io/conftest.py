import pytest

import mcframework as mc


@pytest.fixture
def file(tmp_path):
    """A function that writes text or bytes to a file of the given name, and returns its path."""

    def write(content, name="graph"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(file):
    """A function that reads a graph from content, by default under a name that gives no hint."""
    return lambda content, name="graph", **options: mc.read_graph(file(content, name), **options)


@pytest.fixture(params=["plain", "compiled"])
def either_path(request, monkeypatch):
    """Run a test as for a small file, and again as for a large one, in blocks of a few bytes."""
    if request.param == "compiled":
        monkeypatch.setattr("mcframework.io.text._scan.COMPILE_FROM_BYTES", 0)
        monkeypatch.setattr("mcframework.io.text._scan.BLOCK_BYTES", 8)
        monkeypatch.setattr("mcframework.io.assembly._large.FROM_ENTRIES", 1)
        monkeypatch.setattr("mcframework.io.assembly._large._SORTED_AT_ONCE", 8)
