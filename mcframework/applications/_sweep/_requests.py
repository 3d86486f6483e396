"""What a sweep is asked for: its named graphs and its size vectors."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Number, Real
from typing import Any

from ...io import read_graph, read_vertex_weights
from ...model.errors import InputError
from ...model.graph import Graph, with_vertex_weights
from ...model.limits.sizes import is_pair, size_text
from ...model.report.text import printable

_DECIMAL = r"[0-9]*\.?[0-9]+(e[+-]?[0-9]+)?"
_MOST_VECTORS = 1_000_000
_AMOUNT = re.compile(r"\d{1,18}|(?:\d{1,9}(?:\.\d{0,9})?|\.\d{1,9})%", re.ASCII)


def name_graphs(graphs: Any) -> dict[str, Any]:
    """Return each graph or path under the name that its rows will carry."""
    if isinstance(graphs, Mapping) and not hasattr(graphs, "shape"):  # A DOK matrix is a dict too.
        named = [(str(name), source) for name, source in graphs.items()]
    else:
        listed = list(graphs) if _is_collection(graphs) else [graphs]
        if listed and _is_matrix_row(listed[0]):
            listed = [listed]
        named = [
            (os.path.normpath(source) if isinstance(source, str | os.PathLike) else f"graph {index}", source)
            for index, source in enumerate(listed)
        ]
    if not named:
        raise InputError("a sweep needs at least one graph")
    return {printable(name): source for name, source in named}


def load_graph(source: Any, reading: Mapping[str, Any], wanted: Any) -> tuple[Graph, Any]:
    """Return the graph of a file, an object or a function, and the vertex weights that are wanted."""
    chosen = wanted if isinstance(wanted, str | int) and not isinstance(wanted, bool) else None
    if isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        graph = read_graph(source, **{"vertex_weights": chosen, **reading})
    else:
        graph = Graph.of(source() if callable(source) else source, vertex_weights=chosen)
    if isinstance(wanted, os.PathLike):
        wanted = read_vertex_weights(wanted, graph, encoding=reading.get("encoding"))
    return with_vertex_weights(graph, wanted if chosen is None else True)


def _is_collection(value: Any) -> bool:
    is_one_graph = isinstance(value, str | bytes) or any(hasattr(value, a) for a in ("shape", "adj", "read"))
    return isinstance(value, Iterable) and not is_one_graph


def _is_matrix_row(value: Any) -> bool:
    is_flat = isinstance(value, list | tuple) or getattr(value, "ndim", None) == 1
    return is_flat and len(value) > 0 and isinstance(value[0], Number)


def expand_sizes(sizes: str | Iterable[Any], *, weighted: bool = False) -> list[str]:
    """Return each size vector as text such as ``180,200,rest``, with series written out, the last fastest."""
    if not isinstance(sizes, Iterable):
        raise InputError(f"sizes must be a list of size vectors such as [[70, 71, 3]], not {sizes!r}")
    vectors: list[Any] = [sizes] if isinstance(sizes, str) else list(sizes)
    if not vectors:
        raise InputError("a sweep needs at least one size vector")
    is_one_vector = not any(map(_is_vector, vectors)) and (len(vectors) > 2 or not any(map(is_pair, vectors)))
    if is_one_vector and len(vectors) > 1:
        vectors = [vectors]
    requests: list[str] = []
    for vector in vectors:
        choices = [_choices(entry, weighted) for entry in _entries(vector)]
        _check_count(len(requests) + math.prod(map(len, choices)))
        requests += map(",".join, itertools.product(*choices))
    return requests


def _is_vector(item: Any) -> bool:
    return "," in item if isinstance(item, str) else isinstance(item, Iterable) and not is_pair(item)


def _entries(vector: Any) -> list[str]:
    items = vector if isinstance(vector, Iterable) and not isinstance(vector, str) else str(vector).split(",")
    entries = [_entry_text(item) for item in items]
    written = ",".join(entries)
    if len(entries) < 3:
        hint = f"for a bisection use {written},0" if len(entries) == 2 else f"got {written!r}"
        raise InputError(f"at least three sizes are needed, because the last set is removed; {hint}")
    if entries.count("rest") > 1:
        raise InputError(f"only one size can be 'rest', but got {written}")
    return entries


def _entry_text(item: Any) -> str:
    if is_pair(item):
        item = [end if end is None or end == math.inf else _entry_text(end) for end in item]
    if isinstance(item, Real) and not isinstance(item, bool) and float(item).is_integer():
        return str(math.floor(item))
    return re.sub(r"\s*([:%]|\.\.)\s*", r"\1", size_text(item).lower())


def _choices(entry: str, weighted: bool) -> list[str]:
    if ".." in entry and "..." not in entry:
        ends = [[""] if not end else _choices(end, weighted) for end in entry.split("..", 1)]
        _check_count(math.prod(map(len, ends)))
        return list(map("..".join, itertools.product(*ends)))
    if weighted and re.fullmatch(_DECIMAL, entry):
        return [entry]
    parts = entry.split(":")
    if entry != "rest" and (len(parts) > 3 or not all(map(_AMOUNT.fullmatch, parts))):
        raise InputError(
            f"a size is a count, a percentage such as 48%, 'rest' or a series first:last:step, not {entry!r}"
        )
    if len(parts) == 1:
        return parts
    unit = "%" if parts[0].endswith("%") else ""
    if parts[1].endswith("%") != bool(unit) or (not unit and "%" in entry):
        raise InputError(f"the series {entry} mixes counts and percentages")
    first, last, step = (Decimal(part.rstrip("%")) for part in [*parts, "1"][:3])
    if step == 0 or last < first:
        raise InputError(f"the series {entry} is empty: write first:last:step, rising, as in 180:220:20")
    count = int((last - first) // step) + 1
    _check_count(count)
    return [f"{(first + index * step).normalize():f}{unit}" for index in range(count)]


def _check_count(count: int) -> None:
    if count > _MOST_VECTORS:
        raise InputError(
            f"the series give {count} size vectors or more; a sweep takes {_MOST_VECTORS} at most"
        )
