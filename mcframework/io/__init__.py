"""Graph, partition and fixed-vertex files."""

from ._formats import FORMATS
from ._output import atomic_output, check_writable, from_spreadsheet_text, spreadsheet_text
from ._partition import read_fixings, read_partition, write_partition, write_permutation
from ._read import read_graph
from ._write import write_graph

__all__ = [
    "FORMATS",
    "atomic_output",
    "check_writable",
    "from_spreadsheet_text",
    "read_fixings",
    "read_graph",
    "read_partition",
    "spreadsheet_text",
    "write_graph",
    "write_partition",
    "write_permutation",
]
