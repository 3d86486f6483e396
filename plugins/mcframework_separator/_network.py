"""The compiled bound of the exact search: a maximum flow in which every vertex is also a small sink.

Each vertex becomes an entry and an exit, joined by an arc of capacity K, and each edge becomes two arcs of
unlimited capacity from an exit to an entry. Every exit can pass λ to the sink. A separator S with sides A and
B is then a cut: its source side holds both nodes of each vertex in A and the entries of S, and its capacity
is K·|S| + λ·|A|. What is already known about a vertex makes its nodes sources or sinks, or its arc
unlimited, and excludes no separator that agrees with it. So if for any λ ≥ 0 some flow exceeds K·s + λ·M,
no such separator has |S| ≤ s and |A| ≤ M. All arithmetic is on integers, well inside 64 bits.

The least cut is concave in λ, with slope |A|. Newton's method raises λ from 0, and keeps the flow.
"""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel

Indices = NDArray[np.int32]
Amounts = NDArray[np.int64]
Places = NDArray[np.int8]

FIRST, SECOND, SEPARATOR = 1, 2, 4
"""The places of a vertex. What is known about it is the sum of those that it may still take."""

PRUNED, FOUND, LIGHT, FRACTIONAL = range(4)

_UNIT = 2**20
_UNLIMITED = 2**60
_NEWTON_STEPS = 20


def split_network(adjacency: sp.csr_array) -> tuple[Indices, Indices, Indices]:
    """Return each node's first arc, and each arc's head and reverse. Vertex v has the nodes v and n + v."""
    closed = adjacency + sp.eye_array(adjacency.shape[0])
    arcs = sp.csr_array(sp.block_array([[None, closed], [closed, None]]))
    arcs.sort_indices()
    reverse = np.argsort(arcs.indices, kind="stable")
    return arcs.indptr.astype(np.int32), arcs.indices.astype(np.int32), reverse.astype(np.int32)


@kernel
def weigh(
    starts: Indices,
    heads: Indices,
    reverse: Indices,
    allowed: Places,
    side: int,
    size: int,
    limit: int,
    cuts: Places,
) -> int:
    """Test whether a separator of at most ``size`` vertices can leave at most ``limit`` on ``side``.

    Returns:
        ``PRUNED`` if none can. ``FOUND`` if ``cuts[1]`` is one that overfills neither side. ``LIGHT`` if the
        least cut at λ = 0, ``cuts[1]``, overfills the other side instead. Otherwise ``FRACTIONAL``. Each cut
        pushes the one before it to ``cuts[0]``, and after ``FRACTIONAL`` or two ``LIGHT``s the two differ.
    """
    n, other = len(allowed), FIRST + SECOND - side
    residual, demand = np.zeros(len(heads), np.int64), np.zeros(2 * n, np.int64)
    level, queue = np.empty(2 * n, np.int32), np.empty(2 * n, np.int32)
    sources = 0
    for vertex in range(n):
        for arc in range(starts[vertex], starts[vertex + 1]):
            if heads[arc] != n + vertex:
                residual[reverse[arc]] = _UNLIMITED
            else:
                residual[arc] = _UNIT if allowed[vertex] & SEPARATOR else _UNLIMITED
        if not allowed[vertex] & other:
            queue[sources] = vertex
            sources += 1
        if allowed[vertex] == side:
            queue[sources] = n + vertex
            sources += 1
        demand[vertex] = _UNLIMITED if allowed[vertex] == other else 0
        demand[n + vertex] = 0 if allowed[vertex] & side else _UNLIMITED
    missing = _UNIT * size + 1
    for step in range(_NEWTON_STEPS):
        missing = _fill(starts, heads, reverse, residual, demand, queue, sources, missing, level)
        if missing <= 0:
            return PRUNED
        inside = separating = 0
        for vertex in range(n):
            cuts[0, vertex] = cuts[1, vertex]
            cuts[1, vertex] = side if level[n + vertex] >= 0 else SEPARATOR if level[vertex] >= 0 else other
            inside += cuts[1, vertex] == side
            separating += cuts[1, vertex] == SEPARATOR
        if inside <= limit:
            if separating <= size and n - inside - separating <= limit:
                return FOUND
            return FRACTIONAL if step else LIGHT
        rise = (missing + _UNIT // 64) // (inside - limit) + 1
        missing += rise * limit
        for vertex in range(n):
            demand[n + vertex] += rise
    return FRACTIONAL


@kernel
def _fill(
    starts: Indices,
    heads: Indices,
    reverse: Indices,
    residual: Amounts,
    demand: Amounts,
    queue: Indices,
    sources: int,
    missing: int,
    level: Indices,
) -> int:
    """Send up to ``missing`` from ``queue[:sources]`` by Dinic's method, serving all levels in each phase.

    Return what is still missing. If that is positive, the source side of a least cut has ``level`` ≥ 0.
    """
    nodes = len(demand)
    current, path = np.empty(nodes, np.int32), np.empty(nodes, np.int32)
    given, left = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    while missing > 0:
        for node in range(nodes):
            level[node], current[node] = -1, starts[node]
        for index in range(sources):
            level[queue[index]] = 0
        index, end, wanted = 0, sources, False
        while index < end:
            node = queue[index]
            index += 1
            wanted |= demand[node] > 0
            if demand[node] < _UNLIMITED // 2:
                for arc in range(starts[node], starts[node + 1]):
                    if residual[arc] > 0 and level[heads[arc]] < 0:
                        level[heads[arc]], queue[end] = level[node] + 1, heads[arc]
                        end += 1
        if not wanted:
            break
        for index in range(sources):
            depth, path[0], given[0], left[0] = 0, queue[index], missing, missing
            while depth >= 0:
                node = path[depth]
                taken = min(left[depth], demand[node])
                demand[node] -= taken
                left[depth] -= taken
                missing -= taken
                if left[depth] > 0:
                    arc = current[node]
                    while arc < starts[node + 1] and (residual[arc] == 0 or level[heads[arc]] != depth + 1):
                        arc += 1
                    current[node] = arc
                    if arc < starts[node + 1]:
                        depth += 1
                        path[depth] = heads[arc]
                        given[depth] = left[depth] = min(left[depth - 1], residual[arc])
                        continue
                    level[node] = -1
                sent = given[depth] - left[depth]
                depth -= 1
                if depth >= 0:
                    residual[current[path[depth]]] -= sent
                    residual[reverse[current[path[depth]]]] += sent
                    left[depth] -= sent
    return missing
