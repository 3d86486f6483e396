"""``read_graph``: load, choose the format, read, and assemble."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from ..machine.resources import usable_cores
from ..model.errors import FormatError, InputError, LimitError
from ..model.graph import Graph, finished, rounding
from ..model.graph.edges import Adjacency, Listing
from . import _formats
from .assembly._listing import finish
from .text._source import Source
from .text._unpack import Readable, load

_MOST_THREADS = 4  # Beyond this, the steps that run on one thread take most of the time.


def read_graph(
    source: Readable,
    *,
    format: str | None = None,
    weights: bool | str | None = None,
    directions: str | None = None,
    variable: str | None = None,
    header: bool | None = None,
    columns: str | Sequence[str | int] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    mesh: str | None = None,
    ncommon: int | None = None,
    vertex_weights: str | int | None = None,
    threads: int | None = None,
) -> Graph:
    """Read a graph. Its ``notes`` say what was merged, dropped or ignored.

    Args:
        source: A path, "-" for standard input, or an open file; plain or compressed.
        format: One of ``FORMATS``. By default the file's signature or else its name decides.
        weights: True uses the file's values as edge weights, False none, and a name that column or attribute.
        directions: How to merge an edge that is listed both ways: "add", "mean" or "max".
        variable: The matrix to take from a MATLAB or NumPy file that holds several, or the Excel sheet.
        header: Whether the first line of an edge list holds column names or counts, and not an edge.
        columns: An edge list's columns "source,target[,weight]", by name or by number from 1.
        decimal: The decimal mark of a table's numbers, "." or ",".
        encoding: The text encoding, if it is not Unicode.
        mesh: Which graph of a mesh to take: "nodal", the default, or "dual".
        ncommon: Take the dual graph, and join the elements that share so many nodes, as mpmetis does.
        vertex_weights: The attribute, or the number from 1 of the METIS weight, for ``Graph.vertex_weights``.
        threads: The most threads to read a large file on. By default every core, up to four.

    Raises:
        FormatError: The file cannot be read, or can mean two graphs. ``LimitError`` if it is too large.
    """
    chosen, name = None if format is None else _formats.by_word(format), None
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"threads must be a whole number from 1, not {threads!r}")
    threads = min(int(threads or usable_cores()), _MOST_THREADS)
    try:
        file = Source(*load(source), weights, variable, header, _column_names(columns), decimal, encoding)
        file.vertex_weights, file.threads, file.mesh, file.ncommon = vertex_weights, threads, mesh, ncommon
        name, notes = file.name, file.notes
        file.format, reader = chosen or _formats.choose(file)
        content = reader.read(file)
        _check(file, content, reader)
        given: dict[str, Any] = {
            "format": format,
            "weights": weights,
            "directions": directions,
            "variable": variable,
        }
        given |= {"header": header, "columns": file.columns and list(file.columns), "decimal": decimal}
        given |= {"encoding": encoding, "mesh": mesh, "ncommon": ncommon, "vertex_weights": vertex_weights}
        format, reading = file.format, {option: value for option, value in given.items() if value is not None}
        del file  # The text is as large as the matrix that comes next.
        if isinstance(content, Listing):
            content.undirected = False if weights is False else content.undirected
            content = finish(content, notes, directions)
        if weights and content.matrix.dtype == bool and content.matrix.nnz:
            notes.append("--weights has no effect: the file holds none")
        if rounding.may_be_rounded(content.matrix):
            notes.append(rounding.ROUNDED)
        return finished(content, notes, vertex_weights, format=format, reading=reading)
    except MemoryError as error:
        raise LimitError("there is not enough memory to read it", name or str(source)) from error
    except FormatError as error:
        if error.source is None:
            raise type(error)(error.cause, name) from error
        raise
    except InputError as error:  # The checks that files share with Python objects know of no file.
        if name is None:
            raise
        raise FormatError(str(error), name) from error


def _check(source: Source, content: Listing | Adjacency, reader: _formats.Format) -> None:
    for option in ("columns", "header", "variable"):
        if getattr(source, option) is not None and option not in reader.options:
            source.note(f"--{option} has no effect: the file was read as {source.format}")
    if isinstance(source.weights, str) and not source.found_weights:
        raise source.error(f"the edges have no column or attribute {source.weights!r} to take weights from")
    if source.is_mesh and (isinstance(content, Listing) or content.mesh is None):
        raise source.error(
            f"--mesh applies to meshes, but this was read as {source.format}; name a mesh's --format"
        )
    source.check_size(len(content.names), len(content.tails) if isinstance(content, Listing) else 0)


def _column_names(columns: str | Sequence[str | int] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    names = tuple(str(name).strip() for name in (columns.split(",") if isinstance(columns, str) else columns))
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise InputError(f"--columns takes 'source,target' or 'source,target,weight', not {columns!r}")
    return names
