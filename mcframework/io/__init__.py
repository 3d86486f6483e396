"""Graph, partition and fixed-vertex files."""

from ._output import atomic_output, check_writable, from_spreadsheet_text, spreadsheet_text
from ._read import FORMATS, read_graph

__all__ = [
    "FORMATS",
    "atomic_output",
    "check_writable",
    "from_spreadsheet_text",
    "read_graph",
    "spreadsheet_text",
]
