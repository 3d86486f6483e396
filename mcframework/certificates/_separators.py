"""The bound that a proof gives for a vertex separator with P parts of at most M.

A separator is a partition that cuts nothing. So a size s is ruled out by a positive bound for cut problems
that cover all separators up to s. Without weights it is enough to cover those of exactly s ≤ n − P, since a
smaller one can take more vertices without emptying a part.

It is also a partition into two sides whose value is its size, if each removed vertex costs its own. So a
bound for that problem holds as it is.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..model.errors import InfeasibleError
from ..model.problem import Problem
from ._cuts import cut_bound
from ._format import Reader, Record, require
from ._instance import Instance, Value


def separator_bound(problem: Any, reader: Reader) -> Value:
    record = reader.next()
    if record.kind == "fixed":
        return 0
    if record.kind == "costs":
        value = min(cut_bound(Instance.of(_two_sides(problem)), reader), problem.ceiling)
        return math.ceil(value) if problem.integer_valued else value
    cases: Iterable[Instance]
    if record.kind == "removed":
        size = (record.whole if problem.integer_valued else record.number)("size", 0, 2 * problem.ceiling)
        try:
            cases = [Instance.of(problem.with_removed(size))]
        except InfeasibleError:
            cases = []
            reader.skip(record.parts)
    else:
        require(problem.vertex_weights is None, "it counts vertices that have weights")
        if record.kind == "degrees":
            return _degrees(problem)
        size = record.whole("size", 0, problem.n - problem.parts)
        cases = (Instance.unweighted(problem.adjacency, limits) for limits in _limits(problem, record, size))
    require(all(cut_bound(case, reader) > 0 for case in cases), "it does not rule out a cut of 0")
    return problem.ceiling if size >= problem.total else size + problem.integer_valued


def _two_sides(problem: Any) -> Problem:
    """Dealt in turn, largest first, at most ⌈P/2⌉ parts go to a side, and the sides differ by at most M."""
    most, total, costs = problem.max_side, problem.total, np.zeros((problem.n, 3))
    half = (total + most + 1) // 2 if problem.integer_valued else (total + most) / 2 * (1 + 1e-11)
    side = min((problem.parts + 1) // 2 * most, max(half, most))
    costs[:, 2] = 1 if problem.vertex_weights is None else problem.vertex_weights
    graph, sizes = problem.adjacency * float(problem.ceiling or 1), [(0, side), (0, side), (0, total or 0.5)]
    return Problem(graph, sizes, vertex_weights=costs[:, 2].copy(), nonempty=True, costs=costs)


def _limits(problem: Any, record: Record, size: int) -> list[list[tuple[int, int]]]:
    """Return the limits of the cut problems that a step stands for.

    ``parts``: the i-th largest part leaves room for i − 1 as large, and for one vertex in each of the others.
    ``sides``: dealt in turn to two sides, largest first, the parts give each at most ⌈P/2⌉ of them, and the
    sides differ by at most M. ``stairs``: if the smaller side has from b to b + w − 1 vertices, removing what
    is too much leaves exact sizes; and it cannot have b if the b-th least degree exceeds b − 1 + s.
    """
    rest, parts, most = problem.n - size, problem.parts, problem.max_side
    if record.kind == "parts":
        return [[(1, min((rest - parts + i) // i, most)) for i in range(1, parts + 1)] + [(size, size)]]
    side = min((parts + 1) // 2 * most, (rest + most) // 2, rest - 1)
    if record.kind == "sides":
        return [[(1, side), (1, side), (size, size)]]
    require(record.kind == "stairs", f"a separator has no kind of proof called {record.kind!r}")
    require(record.parts <= rest // 2, "it has more stairs than sizes")
    stairs = record.integers("stairs", (record.parts, 2), 1, rest // 2).tolist()
    covered = np.sort(problem.degrees) > np.arange(problem.n) + size
    for smaller, width in stairs:
        covered[smaller - 1 : smaller - 1 + width] = True
    require(covered[rest - side - 1 : rest // 2].all(), "its stairs leave out a size")
    return [[(each, each) for each in (rest - b - w + 1, b, size + w - 1)] for b, w in stairs]


def _degrees(problem: Any) -> int:
    """Return the bound from the smallest part, of b vertices, and from the components.

    None of the b has a degree above b − 1 + s, and Pb ≤ n − s ≤ b + (P − 1)M. An empty separator needs P
    components, none of them above M.
    """
    n, parts, most = problem.n, problem.parts, problem.max_side
    smallest = np.arange(1, min(most, n // parts) + 1)
    degrees = np.sort(problem.degrees)[: len(smallest)].astype(np.int64)
    needed = np.maximum(degrees + 1, max(n - (parts - 1) * most, 0)) - smallest
    count, components = connected_components(problem.adjacency)
    joined = count < parts or np.bincount(components).max() > most
    return max(int(needed[needed <= n - parts * smallest].min(initial=problem.ceiling)), int(joined))
