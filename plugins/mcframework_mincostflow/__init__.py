"""The ``mincostflow`` plugin: the partition nearest to X, by OR-Tools' minimum-cost flow.

All partition matrices P have the same norm, so the nearest to X maximises ⟨X, P⟩: a transportation problem.
"""

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._nearest import nearest_labels

__all__ = ["declaration", "upper_bound"]

# Per entry of X: the work is a few passes over it, as OR-Tools sees few arcs.
_SECONDS = 3e-7
_BYTES = 160.0


def _estimate(problem: mc.Problem) -> mc.Estimate:
    entries = problem.n * problem.k
    return mc.Estimate(seconds=_SECONDS * entries, memory=_BYTES * entries)


declaration = mc.Declaration(summary="nearest partition, by OR-Tools min-cost flow", estimate=_estimate)


@mc.hookimpl
def upper_bound(problem: mc.Problem, X: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the partition nearest to ``X`` among those that respect the fixings."""
    labels, room = problem.fixed_labels.copy(), np.array(problem.free_sizes)
    vertices, sets = np.flatnonzero(labels < 0), np.flatnonzero(room)
    if vertices.size:
        scores = np.asarray(X, dtype=np.float64).T[np.ix_(sets, vertices)]
        if not np.isfinite(scores).all():
            raise mc.InputError("cannot round an X that has NaN or infinite entries")
        labels[vertices] = sets[nearest_labels(scores, room[sets])]
    return labels
