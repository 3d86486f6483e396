"""A depth-first search over domains: for each vertex, the mask of the sets that it may still join.

A node has two children: a vertex joins a set, or it joins neither that set nor any that is interchangeable
with it. Two sets are interchangeable if they are twins, and every domain holds both or neither. Exchanging
them then maps each partition that is left out onto one of equal value in the first child.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import breadth_first_search

from ._instance import Floats, Integers, Minor

PAUSED, FOUND, EXHAUSTED = range(3)
"""Why a search returns. After ``FOUND``, ``Tree.solution`` may be a better partition."""

DEPTH, CHANGES, STAGE, ROUNDS, NODES, STEPS, PENDING, LOGGED, LEAVES = range(9)
VERTEX, MASK, LEVEL, MARK = range(4)
BEGUN = 2
LEAST, MOST, PLACED, POSSIBLE = range(4)

ROUNDING = 1024
"""With one more for each vertex, this covers the rounding in terms of price times mass that sum below 2⁵⁷."""

_SAVED_BYTES, _SAVED_DEPTHS = 2e8, 64
_LEAST_DOUBT = 0.02  # A vertex with less than this share outside its likeliest set counts as settled.
_BASE_DOUBT = 0.6  # Added to that share, so that it does not decide alone.
_HEAVY = 2.0  # Times the target: a higher degree is no further reason to branch on a vertex.
_REMOVABLE = 0.02  # Keeping such a vertex out of a set gains little, as it may then be removed.
_NARROWED = 0.1  # It gains still less if the vertex is out of a kept set already.
_MASS = 4.0  # The gain for a vertex with a whole set's mass.


class Tree(NamedTuple):
    """The path to the present node, and the nodes that wait.

    Attributes:
        trail: For each change to a domain, the vertex and its mask before.
        path: For each depth: the ``VERTEX`` and its ``MASK``, the count of nodes when it was ``BEGUN``, and
            the trail's length or ``MARK``.
        waiting: The first ``PENDING`` rows count. Each has a ``VERTEX`` and its ``MASK``, and the parent's
            depth or ``LEVEL`` and its ``MARK``.
        counters: ``STAGE`` and ``ROUNDS`` are 0 at a new node, and otherwise the bound's own.
        room: For each set: the ``LEAST`` and ``MOST`` mass that undecided vertices add to what is ``PLACED``,
            and the mass of those for which it is ``POSSIBLE``.
        choices: For a certificate, and otherwise empty: the nodes ``LOGGED`` since the last record, each a
            vertex and its children's masks, or -1 for a leaf. ``rates``, ``fines`` and ``levels`` have the
            prices, fines and messages of the ``LEAVES``, and next those of the node in hand.
    """

    domains: Integers
    trail: Integers
    path: Integers
    waiting: Integers
    counters: Integers
    room: Integers
    solution: NDArray[np.int8]
    choices: Integers
    rates: Floats
    fines: Integers
    levels: NDArray[np.int8]

    @staticmethod
    def empty(graph: Minor, certifying: bool, record_bytes: int) -> "Tree":
        """Every choice and every change takes a set from a domain, so there are at most nk along a path."""
        n, k = len(graph.masses), len(graph.most)
        trail, path, waiting = (np.empty((n * k + 1, width), np.int64) for width in (2, 4, 4))
        counters, room = np.zeros(9, np.int64), np.empty((4, k), np.int64)
        edges, quotas = (0, 0) if graph.by_flow else (len(graph.heads) // 2, len(graph.quotas.limits))
        rows = certifying * max(record_bytes // (edges * graph.kept + 8 * (k + quotas) + 24), 2)
        levels = np.zeros((rows + 1, edges * certifying, graph.kept), np.int8)
        fines = np.zeros((rows + 1, quotas), np.int64)
        log = np.empty((rows, 3), np.int64), np.zeros((rows + 1, k)), fines, levels
        return Tree(np.empty(n, np.int64), trail, path, waiting, counters, room, np.empty(n, np.int8), *log)


@kernel(no_cpython_wrapper=True)
def may_go_on(tree: Tree, budget: int) -> bool:
    return tree.counters[STEPS] < budget and not 0 < len(tree.choices) == tree.counters[LOGGED]


@kernel(no_cpython_wrapper=True)
def log_node(tree: Tree, vertex: int, first: int, second: int) -> None:
    if len(tree.choices):
        row = tree.counters[LOGGED]
        tree.choices[row, 0], tree.choices[row, 1], tree.choices[row, 2] = vertex, first, second
        tree.counters[LOGGED], tree.counters[LEAVES] = row + 1, tree.counters[LEAVES] + (vertex < 0)


@kernel(no_cpython_wrapper=True)
def close_node(tree: Tree) -> bool:
    """Leave a pruned node for the next, if there is any."""
    log_node(tree, np.int64(-1), np.int64(0), np.int64(0))
    return next_node(tree)


@kernel(no_cpython_wrapper=True)
def undecided(domain: int) -> bool:
    return domain & (domain - 1) != 0


@kernel(no_cpython_wrapper=True)
def first_set(domain: int) -> int:
    label = 0
    while domain > 1 and not domain & 1:
        domain >>= 1
        label += 1
    return label


@kernel(no_cpython_wrapper=True)
def restrict(domains: Integers, trail: Integers, counters: Integers, vertex: int, mask: int) -> None:
    if domains[vertex] & ~mask:
        trail[counters[CHANGES], 0], trail[counters[CHANGES], 1] = vertex, domains[vertex]
        counters[CHANGES] += 1
        domains[vertex] &= mask


@kernel
def next_node(tree: Tree) -> bool:
    """Leave the present node for the last of those that wait, if there is any."""
    domains, trail, counters = tree.domains, tree.trail, tree.counters
    counters[NODES] += 1
    if not counters[PENDING]:
        return False
    counters[PENDING] -= 1
    entry = tree.waiting[counters[PENDING]]
    for change in range(counters[CHANGES] - 1, entry[MARK] - 1, -1):
        domains[trail[change, 0]] = trail[change, 1]
    counters[DEPTH], counters[CHANGES], counters[STAGE], counters[ROUNDS] = (
        entry[LEVEL] + 1,
        entry[MARK],
        0,
        0,
    )
    tree.path[entry[LEVEL], VERTEX], tree.path[entry[LEVEL], MASK] = entry[VERTEX], entry[MASK]
    restrict(domains, trail, counters, entry[VERTEX], entry[MASK])
    return True


@kernel(no_cpython_wrapper=True)
def dearest_loads(room: Integers, free: int, prices: Floats, loads: Integers) -> float:
    """Share out the undecided mass so that it costs most at these prices per unit, and return that cost."""
    for label in range(len(loads)):
        loads[label] = room[LEAST, label]
        free -= loads[label]
    while free > 0:
        best = -1
        for label in range(len(loads)):
            if loads[label] < room[MOST, label] and (best < 0 or prices[label] > prices[best]):
                best = label
        amount = min(free, room[MOST, best] - loads[best])
        loads[best] += amount
        free -= amount
    cost = 0.0
    for label in range(len(loads)):
        cost += prices[label] * loads[label]
    return cost


@kernel(no_cpython_wrapper=True)
def _choose_vertex(graph: Minor, tree: Tree, shares: NDArray[np.float32], unit: float) -> int:
    """Return a vertex that the relaxation splits, with heavy edges, and far from those that it does not."""
    starts, heads, weights, domains = graph.starts, graph.heads, graph.weights, tree.domains
    n, k, order = len(domains), len(graph.most), np.empty(len(domains), np.int32)
    distances, doubts = np.empty(n, np.int32), np.empty(n, np.float32)
    settled, kept = np.int64(0), (1 << graph.kept) - 1
    strengths = np.empty(n, np.int64)  # An edge counts for no more than it takes to remove its other end.
    for vertex in range(n):
        largest: Any = np.float32(0)
        for label in range(k):
            largest = max(largest, shares[label, vertex])
        doubts[vertex], distances[vertex] = max(1 - largest, 1e-6), n
        strengths[vertex] = 2**60 * undecided(domains[vertex])
        if domains[vertex] > kept and len(graph.costs):
            price = np.int64(unit * min(graph.masses[vertex] / graph.most[-1], _HEAVY))
            strengths[vertex] = min(strengths[vertex], max(graph.costs[vertex, -1], price))
        order[settled] = vertex
        settled += not undecided(domains[vertex]) or doubts[vertex] < _LEAST_DOUBT
    breadth_first_search(starts, heads, order, settled, distances, n, None)
    chosen, best = 0, -1.0
    for vertex in range(n):
        if undecided(domains[vertex]):
            degree = 1
            for arc in range(starts[vertex], starts[vertex + 1]):
                degree += min(weights[arc], strengths[heads[arc]])
            score = min(degree, _HEAVY * unit) * (distances[vertex] + 1) * (doubts[vertex] + _BASE_DOUBT)
            score *= 1 + _MASS * graph.masses[vertex] / graph.most[0]
            if domains[vertex] > kept:
                score *= _REMOVABLE if domains[vertex] & kept == kept else _REMOVABLE * _NARROWED
            if score > best:
                chosen, best = vertex, score
    tree.counters[STEPS] += 20 * n + 4 * len(heads)
    return chosen


@kernel(no_cpython_wrapper=True)
def branch(graph: Minor, tree: Tree, shares: NDArray[np.float32], unit: float) -> None:
    """Go down to a first child. ``shares[label, vertex]`` is the relaxation's fractional partition."""
    domains, counters, chosen = tree.domains, tree.counters, _choose_vertex(graph, tree, shares, unit)
    label = first_set(domains[chosen])
    for other in range(graph.kept):
        if domains[chosen] >> other & 1 and shares[other, chosen] > shares[label, chosen]:
            label = other
    for other in range(graph.kept):  # The bound knows least about a set that has no vertex yet.
        if domains[chosen] >> other & 1 and tree.room[PLACED, label] and not tree.room[PLACED, other]:
            label = other
    orbit = graph.twins[label]
    for vertex in range(len(domains)):
        orbit &= domains[vertex] if domains[vertex] >> label & 1 else ~domains[vertex]
    log_node(tree, chosen, 1 << label, domains[chosen] & ~orbit)
    for mask in (domains[chosen] & ~orbit, 1 << label):
        entry = tree.waiting[counters[PENDING]]
        entry[VERTEX], entry[MASK], entry[LEVEL], entry[MARK] = (
            chosen,
            mask,
            counters[DEPTH],
            counters[CHANGES],
        )
        counters[PENDING] += mask != 0
    tree.path[counters[DEPTH], BEGUN], tree.path[counters[DEPTH], MARK] = counters[NODES], counters[CHANGES]
    next_node(tree)


def saved_rows(width: int, dtype: type[np.generic]) -> NDArray[Any]:
    """Return a row for a bound's present state, and one for each depth whose state can be kept."""
    depths = np.clip(_SAVED_BYTES / np.dtype(dtype).itemsize / width, 1, _SAVED_DEPTHS)
    return np.empty((1 + int(depths), width), dtype)


@kernel(no_cpython_wrapper=True)
def copy_row(source: NDArray[Any], target: NDArray[Any]) -> None:
    for index in range(len(source)):
        target[index] = source[index]
