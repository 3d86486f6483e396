"""Rules as callers write them, turned into arrays over the vertices."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import InfeasibleError, InputError
from ..graph import Graph
from ..graph.vertex_weights import MAX_WEIGHT, by_vertex
from ..vertices import by_position, positions
from ..wording import quoted

Labels = NDArray[np.int64]
Mask = NDArray[np.bool_]

_MOST_ENTRIES = 2 * 10**9


def with_fixings(graph: Graph, k: int, fixed: Labels, fixings: Any, *, by_name: bool = False) -> Labels:
    """Return the labels of the fixed vertices, with these further ones."""
    fixed = fixed.copy()
    for vertex, label in by_position(graph, fixings, "fix", by_name=by_name).items():
        if not isinstance(label, Integral) or not 0 <= int(label) < k:
            raise InputError(f"cannot fix vertex {vertex} to set {label!r}: sets are 0..{k - 1}")
        if fixed[vertex] not in (-1, label):
            raise InfeasibleError(f"vertex {vertex} is fixed to set {fixed[vertex]}, and now to set {label}")
        fixed[vertex] = label
    return fixed


def table(n: int, k: int, fill: Any) -> NDArray[Any]:
    """Return an entry for each vertex and set."""
    if n * k > _MOST_ENTRIES:
        raise InputError(
            f"allowed sets, pairs apart and costs need an entry for each vertex and set, and {n:,} by {k:,} "
            f"are more than the limit of {_MOST_ENTRIES:,}"
        )
    return np.full((n, k), fill)


def mask_of(graph: Graph, k: int, given: Any, verb: str, others: bool) -> Mask:
    """Return which sets are listed for each vertex. Those without a list get ``others`` throughout."""
    if getattr(given, "ndim", 1) == 2 or not hasattr(given, "items"):
        rows = _rows(graph, k, given, f"the sets to {verb}", others)
        if not np.isin(rows, (0, 1)).all() or not (hasattr(given, "ndim") or np.asarray(given).dtype == bool):
            raise InputError(
                f"rows of the sets to {verb} hold True and False; give sets' numbers as in {{vertex: [0, 2]}}"
            )
        return rows.astype(bool)
    mask = table(graph.n, k, others)
    for vertex, sets in by_position(graph, given, verb).items():
        mask[vertex] = False
        for label in sets if isinstance(sets, Iterable) and not isinstance(sets, str) else [sets]:
            if not isinstance(label, Integral) or isinstance(label, bool) or not 0 <= int(label) < k:
                name = quoted(graph.names[vertex])
                raise InputError(f"cannot {verb} set {label!r} for vertex {name}: sets are 0..{k - 1}")
            mask[vertex, int(label)] = True
    return mask


def costs_of(graph: Graph, k: int, given: Any) -> NDArray[np.float64] | None:
    """Return n × k finite costs, or None if all are 0."""
    if isinstance(given, Mapping):
        rows, nothing = by_position(graph, given, "price"), 0.0
        width = max((len(row) for row in rows.values() if hasattr(row, "__len__")), default=k)
        given = [rows.get(vertex, [nothing] * width) for vertex in range(graph.n)]
    costs = _rows(graph, k, given, "the costs", 0.0)
    for vertex, label in np.argwhere(~(np.abs(costs) <= MAX_WEIGHT))[:1].tolist():
        hint = "; to rule out a set, use allowed=" * bool(costs[vertex, label] > 0)
        raise InputError(
            f"the cost of vertex {quoted(graph.names[vertex])} in set {label} is {costs[vertex, label]}, "
            f"but must be a number within ±{MAX_WEIGHT:g}{hint}"
        )
    return costs + 0.0 if costs.any() else None


def groups_of(graph: Graph, together: Any, groups: Labels | None = None) -> Labels | None:
    """Return the lowest vertex of each vertex's group, after merging any that overlap. None without one."""
    from scipy.sparse.csgraph import connected_components

    if hasattr(together, "columns"):
        raise InputError(
            'give a table\'s groups as lists, as from table.groupby("group")["vertex"].agg(list)'
        )
    members = _lists(together, "together is a list of groups of vertices, such as [[0, 1, 2], [5, 6]]")
    heads = positions(graph, (vertex for group in members for vertex in group), "group")
    counts = np.array([len(group) for group in members], np.int64)
    tails = np.array(heads, np.int64)[np.repeat(counts.cumsum() - counts, counts)]
    vertices = np.arange(graph.n)
    ends = np.append(tails, vertices if groups is None else groups), np.append(heads, vertices).astype(int)
    count, pieces = connected_components(sp.coo_array((np.ones(len(ends[0])), ends)), directed=False)
    return None if count == graph.n else np.unique(pieces, return_index=True)[1][pieces]


def pairs_of(graph: Graph, apart: Any) -> Labels:
    """Return rows of two vertices."""
    form = "apart is a list of pairs of vertices, such as [(0, 1), (5, 6)]"
    pairs = _lists(apart, form)
    for pair in pairs:
        if len(pair) != 2:
            raise InputError(f"{form}, but one entry has {len(pair)} vertices")
    ends = positions(graph, (vertex for pair in pairs for vertex in pair), "separate")
    return np.array(ends, np.int64).reshape(-1, 2)


def _lists(given: Any, form: str) -> list[list[Any]]:
    if hasattr(given, "iloc") and given.ndim == 2:
        given = given.to_numpy(object).tolist()
    if not isinstance(given, Iterable) or isinstance(given, str | dict):
        raise InputError(f"{form}, not a {type(given).__name__}")
    entries = list(given)
    for entry in entries:
        if not isinstance(entry, Iterable) or isinstance(entry, str):
            raise InputError(f"{form}, but one entry is {entry!r}")
    return [list(entry) for entry in entries]


def _rows(graph: Graph, k: int, given: Any, what: str, last: Any) -> NDArray[np.float64]:
    """Return a copy with k columns. The removed set's may be left out, and then holds ``last``."""
    n = graph.n
    if hasattr(given, "iloc") and given.ndim == 2 and by_vertex(given.iloc[:, 0], graph.names) is not None:
        given = given.reindex(list(graph.names))
    try:
        rows = np.asarray(given.toarray() if sp.issparse(given) else given).astype(np.float64, casting="safe")
    except (TypeError, ValueError):
        raise InputError(f"{what} must be {n} rows of {k} numbers, one row for each vertex") from None
    if rows.shape not in ((n, k), (n, k - 1)):
        raise InputError(
            f"{what} need a row for each of {n} vertices and {k} sets, not the shape {rows.shape}"
        )
    return np.column_stack((rows, np.full((n, k - rows.shape[1]), last)))
