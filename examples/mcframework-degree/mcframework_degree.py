"""A lower bound from vertex degrees.

A kept vertex has room for at most (largest kept set − 1) + (removed set) neighbours that cost nothing. The
rest of its edges are cut, and weigh at least as much as its lightest ones. Summing over the kept vertices
counts each cut edge at most twice.
"""

import numpy as np

import mcframework as mc

declaration = mc.Declaration(summary="Counts the edges for which a vertex's own set has no room")


@mc.hookimpl
def lower_bound(problem: mc.Problem) -> mc.Bound:
    *kept, removed = problem.sizes
    room = max(kept) - 1 + removed
    rows = np.split(problem.adjacency.data, problem.adjacency.indptr[1:-1])
    forced = sorted(np.sort(weights)[: max(len(weights) - room, 0)].sum() for weights in rows)
    value = sum(forced[: sum(kept)]) / 2
    margin = mc.numerics.rounding_margin(value, 2 * problem.n)
    return mc.Bound(value - margin, mc.Guarantee.RIGOROUS)
