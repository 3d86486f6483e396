"""The instances of a comparison, from Python or from a table."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ...io.tables._table import MOST_TITLE_ROWS, Table
from ...io.text._source import Source
from ...io.text._unpack import load
from ...model.errors import InputError
from ...model.graph.columns import heading
from ...model.report.text import printable
from .._sweep import expand_sizes

_HEADINGS = {"graph": "graph|file|path|matrix", "sizes": "sizes?|setsizes", "name": "name|instance|label"}


def instances_of(given: Any) -> tuple[dict[str, Any], dict[str, list[str]], list[tuple[str, str]]]:
    """Return the graphs by name, the sizes for each, and all pairs of a name and sizes in their order."""
    sources, requests, order = dict[str, Any](), dict[str, list[str]](), list[tuple[str, str]]()
    for name, graph, vectors in _read(given) if isinstance(given, str | os.PathLike) else _listed(given):
        known = sources.setdefault(name := printable(name), graph)
        if known is not graph and not (isinstance(graph, str | os.PathLike) and known == graph):
            raise InputError(f"two instances with different graphs are both called {name!r}")
        requests.setdefault(name, []).extend(vectors)
        order += [(name, request) for request in vectors]
    if not order:
        raise InputError("a comparison needs at least one instance")
    return sources, requests, list(dict.fromkeys(order))


def _listed(given: Any) -> Iterator[tuple[str, Any, list[str]]]:
    if not isinstance(given, Iterable):
        raise InputError(f"the instances are a list of pairs (graph, sizes), not a {type(given).__name__}")
    for index, (name, pair) in enumerate(
        given.items() if isinstance(given, Mapping) else ((None, each) for each in given)
    ):
        if not isinstance(pair, tuple | list) or len(pair) != 2:
            raise InputError(f"an instance is a pair (graph, sizes), not a {type(pair).__name__}")
        graph, sizes = pair
        default = os.fspath(graph) if isinstance(graph, str | os.PathLike) else f"graph {index}"
        yield str(default if name is None else name), graph, expand_sizes(sizes, weighted=True)


def _read(path: str | os.PathLike[str]) -> Iterator[tuple[str, Any, list[str]]]:
    """Sizes in the last column may spill over further cells. Paths start at the table's own folder."""
    source = Source(*load(path))
    rows, columns, width = list(Table.of(source).rows()), {"graph": 0, "sizes": 1}, 2
    for index, (cells, _) in enumerate(rows[:MOST_TITLE_ROWS], 1):
        headed = {
            key: place
            for place, cell in reversed(list(enumerate(cells)))
            for key, pattern in _HEADINGS.items()
            if re.fullmatch(pattern, heading(cell))
        }
        if headed.keys() >= columns.keys():
            rows, columns, width = rows[index:], headed, len(cells)
            break
    for row in rows:
        graph, name = (
            "".join(row.cells[columns.get(key, len(row.cells)) :][:1]) for key in ("graph", "name")
        )
        spilt = row.cells[columns["sizes"] : None if columns["sizes"] == width - 1 else columns["sizes"] + 1]
        if not graph or not any(spilt):
            raise source.error(f"expected a graph and its sizes, but found {row}", row.line)
        try:
            vectors = expand_sizes(
                re.sub(r"\s*[,;]\s*|\s+(?!%)", ",", ",".join(spilt).strip("[]()")), weighted=True
            )
        except InputError as error:
            raise source.error(str(error), row.line) from None
        yield name or graph, os.path.join(os.path.dirname(path), os.path.expanduser(graph)), vectors
