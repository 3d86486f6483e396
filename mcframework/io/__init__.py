"""Graph, partition, fixed-vertex and vertex-weight files. ``mcframework.io.reader`` is for new formats."""

from typing import Any

from . import _formats
from ._by_vertex import read_fixings, read_partition, read_vertex_weights
from ._permutations import read_permutation
from ._read import read_graph
from .output._atomic import atomic_output, check_writable
from .output._graphs import write_graph
from .output._partitions import write_partition, write_permutation
from .text._cells import from_spreadsheet_text, spreadsheet_text

FORMATS: tuple[str, ...]

__all__ = [
    "FORMATS",
    "atomic_output",
    "check_writable",
    "from_spreadsheet_text",
    "read_fixings",
    "read_graph",
    "read_partition",
    "read_permutation",
    "read_vertex_weights",
    "spreadsheet_text",
    "write_graph",
    "write_partition",
    "write_permutation",
]


def __getattr__(name: str) -> Any:
    if name != "FORMATS":
        raise AttributeError(name)
    return _formats.names()
