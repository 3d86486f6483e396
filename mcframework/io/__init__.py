"""Files of graphs, partitions, rules and vertex weights. ``mcframework.io.reader`` is for new formats."""

from typing import Any

from . import _formats
from ._read import read_graph
from .by_vertex._groups import read_groups, read_pairs
from .by_vertex._labels import read_fixings, read_partition
from .by_vertex._permutations import read_permutation
from .by_vertex._weights import read_vertex_weights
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
    "read_groups",
    "read_pairs",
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
