"""``read_graph``: load, tell the format, read, and assemble."""

from collections.abc import Callable, Sequence

from .._errors import InputError
from .._graph import Graph
from . import _dimacs, _edge_list, _matrix_market, _metis
from ._adjacency import Adjacency
from ._detect import detect
from ._listing import Listing, assemble
from ._source import Source
from ._unpack import Readable, load

_READERS: dict[str, Callable[[Source], Listing | Adjacency]] = {
    "mtx": _matrix_market.read,
    "metis": _metis.read,
    "dimacs": _dimacs.read,
    "edgelist": _edge_list.read,
}

FORMATS: tuple[str, ...] = tuple(_READERS)


def read_graph(
    source: Readable,
    *,
    format: str | None = None,
    weights: bool | None = None,
    variable: str | None = None,
    header: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a graph. Its ``notes`` say what was merged, dropped or ignored.

    Args:
        source: A path, "-" for standard input, or an open file; plain or compressed.
        format: One of ``FORMATS``. By default the content and the name decide.
        weights: True uses any values as edge weights, False none. By default only declared weights count.
        variable: The matrix to take from a MATLAB or NumPy file that holds several.
        header: Whether the first line of an edge list holds column names or counts, and not an edge.
        columns: An edge list's columns "source,target[,weight]", by name or by number from 1.
        encoding: The text encoding, where the file does not mark it and is not UTF-8.

    Raises:
        FormatError: The file cannot be read. ``LimitError``, a kind of it, if it is too large.
    """
    if format is not None and format not in _READERS:
        raise InputError(f"unknown --format {format!r}; choose from {', '.join(FORMATS)}")
    file = Source(*load(source), weights, variable, header, None, encoding)
    format = format or detect(file)
    content, notes = _READERS[format](file), file.notes
    del file
    matrix = content.matrix if isinstance(content, Adjacency) else assemble(content, notes)
    return Graph(matrix, names=content.names, format=format, notes=tuple(notes))
