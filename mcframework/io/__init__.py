"""Graph, partition, fixed-vertex and vertex-weight files."""

from ._partition import read_fixings, read_partition
from ._read import read_graph
from ._suffixes import FORMATS
from ._vertex_weights import read_vertex_weights
from .output._atomic import atomic_output, check_writable
from .output._graphs import write_graph
from .output._partitions import write_partition, write_permutation
from .text._cells import from_spreadsheet_text, spreadsheet_text

__all__ = [
    "FORMATS",
    "atomic_output",
    "check_writable",
    "from_spreadsheet_text",
    "read_fixings",
    "read_graph",
    "read_partition",
    "read_vertex_weights",
    "spreadsheet_text",
    "write_graph",
    "write_partition",
    "write_permutation",
]
