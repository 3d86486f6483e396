"""The ``mincostflow`` plugin: the partition nearest to X, by OR-Tools' minimum-cost flow.

All partition matrices P have the same norm, so the nearest to X maximises ⟨X, P⟩: a transportation problem.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics.transportation import deterrent_costs

from ._nearest import nearest_within
from ._settings import DEFAULTS, Settings

__all__ = ["MinCostFlow", "Settings", "declaration", "upper_bound"]

Array = NDArray[np.float64]
Labels = NDArray[np.int64]

# Per entry of X: the work is a few passes over it, as OR-Tools sees few arcs.
_SECONDS = 3e-7
_BYTES = 160.0
_FILLERS_PER_VERTEX, _FEW_FILLERS = 3, 1000


def _is_transportation(problem: mc.Problem) -> bool:
    """Whether the nearest partition can be had: there are no weights, and the ranges need few fillers."""
    fillers = int(problem.room.most.sum()) - problem.n
    return problem.vertex_weights is None and fillers <= max(_FILLERS_PER_VERTEX * problem.n, _FEW_FILLERS)


def _estimate(problem: mc.Problem) -> mc.Estimate:
    entries = problem.n * problem.k
    if "ranges" in problem.features and _is_transportation(problem):
        entries = 2 * problem.k * int(problem.room.most.sum())
    return mc.Estimate(seconds=_SECONDS * entries, memory=_BYTES * entries)


declaration = mc.Declaration(
    summary="nearest partition, by OR-Tools min-cost flow",
    estimate=_estimate,
    features=(
        "ranges",
        "vertex_weights",
        "several_weights",
        "nonempty",
        "allowed",
        "together",
        "apart",
        "costs",
    ),
)


@attrs.frozen
class MinCostFlow:
    """The plugin, with settings of its own."""

    settings: Settings = DEFAULTS
    name = "mincostflow"
    declaration = declaration

    @mc.hookimpl
    def upper_bound(self, problem: mc.Problem, X: Array) -> Labels | None:
        """Return the partition nearest to ``X`` among those that respect the fixings and the allowed sets.

        With vertex weights that is bin packing, and with groups or pairs no easier. The answer is then only
        a near one, and there may be none. So it is if the upper limits add up to several times the graph.
        """
        if not problem.room.possible:
            return None
        scores = _scores(problem, np.asarray(X, dtype=np.float64))
        labels = self._nearest(problem, scores, problem.fixed_labels)
        if problem.allows(labels):
            return labels
        packed = mc.numerics.pack(problem, labels, self.settings.packing_steps).labels
        if packed is None or not _is_transportation(problem):
            return packed
        # The packing has settled the groups and pairs, and given little thought to the other vertices.
        tied = np.concatenate(
            [np.flatnonzero(problem.fixed_labels >= 0), *problem.together, problem.apart.ravel()]
        )
        settled = np.full(problem.n, -1)
        settled[tied] = packed[tied]
        labels = self._nearest(problem, scores, settled)
        return labels if problem.allows(labels) else packed

    def _nearest(self, problem: mc.Problem, scores: Array, settled: Labels) -> Labels:
        """Complete the labels without regard to groups and pairs, or with weights to the limits."""
        labels, room = settled.copy(), problem.balance.after(settled)
        vertices, sets = np.flatnonzero(labels < 0), np.flatnonzero(room.most)
        if not vertices.size:
            return labels
        scores = scores.T[np.ix_(sets, vertices)]
        if problem.allowed is not None:
            scores = np.ldexp(scores, -np.frexp(np.abs(scores).max())[1])
            scores = -deterrent_costs(-scores.T, problem.allowed[vertices][:, sets], 1.0).T
        if _is_transportation(problem):
            labels[vertices] = sets[nearest_within(scores, room.least[sets], room.most[sets], self.settings)]
        else:
            labels[vertices] = sets[scores.argmax(axis=0)]
        return labels


def _scores(problem: mc.Problem, X: Array) -> Array:
    """Return X with each group's rows averaged. If it tells no two vertices apart, the costs do."""
    free = X[problem.fixed_labels < 0]
    if not np.isfinite(free).all():
        raise mc.InputError("cannot round an X that has NaN or infinite entries")
    if problem.costs is not None and (free == free[:1]).all():
        X = -problem.costs
    if (groups := problem.groups) is None:
        return X
    means = np.zeros(X.shape)
    np.add.at(means, groups, X / np.bincount(groups)[groups, None])
    return means[groups]


upper_bound = MinCostFlow().upper_bound
