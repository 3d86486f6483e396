"""The exact optimum of a small problem, by trying every partition."""

import math

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from ..problem import Problem

_MOST_PARTITIONS = 5_000_000


def enumerate_optimum(problem: Problem) -> tuple[float, NDArray[np.int64]]:
    """Return the least cut and a partition that has it. Refuses more than five million partitions."""
    free = np.flatnonzero(problem.fixed_labels < 0)
    log_count = math.lgamma(len(free) + 1) - sum(math.lgamma(size + 1) for size in problem.free_sizes)
    if log_count > math.log(_MOST_PARTITIONS):
        raise InputError(f"about 1e{log_count / math.log(10):.0f} partitions are too many to enumerate")

    partitions = problem.fixed_labels[None].astype(np.int16)
    room = np.array([problem.free_sizes], dtype=np.int32)
    for vertex in free:
        parents, labels = np.nonzero(room)
        partitions, room = partitions[parents], room[parents]
        partitions[:, vertex] = labels
        room[np.arange(len(labels)), labels] -= 1

    sets = np.ascontiguousarray(partitions.T)
    kept = sets != problem.k - 1
    cuts = np.zeros(len(partitions))
    edges = problem.adjacency.tocoo()
    for u, v, weight in zip(edges.row, edges.col, edges.data, strict=True):
        if u < v:
            cuts += weight * (kept[u] & kept[v] & (sets[u] != sets[v]))
    best = partitions[cuts.argmin()].astype(np.int64)
    return problem.cut(best), best
