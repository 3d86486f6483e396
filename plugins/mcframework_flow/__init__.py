"""``flow``: a lower bound from routing paths between the vertices, for sparse graphs.

A path whose ends lie in different sets meets a removed vertex or uses a cut edge. Many such paths, spread
evenly, therefore force a large cut. ``_certificate`` has the proof, and ``_router`` finds the paths.
"""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._schedule import Schedule
from ._settings import DEFAULTS, TECHNIQUES, Settings

__all__ = ["TECHNIQUES", "Flow", "Settings", "approximate_X", "declaration", "lower_bound"]

_MESH_DEGREE = 16  # That of a tetrahedral mesh. Beyond it, paths are short and their count proves less.
_LARGEST_DEGREE = 200
# With hubs of so many times the mean degree, a cut is wide, and needs about a search for each vertex.
_HUB, _MOST_WITH_HUBS = 100, 50_000
_USEFUL_PASSES = 50  # Searches that cover the graph this often prove about half of the final bound.
_SECONDS_PER_ITEM = 3e-8  # For a vertex or arc in one pass.
_BYTES_PER_VERTEX, _BYTES_PER_ARC = 550.0, 130.0  # On two threads. Each further one adds about a quarter.
_BYTES_PER_MASS = 100.0  # For each further weight of a vertex, and for four of its costs.


def _estimate(problem: mc.Problem, settings: Settings = DEFAULTS) -> mc.Estimate:
    n, arcs = problem.n, problem.adjacency.nnz
    memory = _BYTES_PER_VERTEX * n + _BYTES_PER_ARC * arcs
    sets = np.clip(problem.balance.total / max(problem.balance.most[:-1].max(), 1), 1, problem.k - 1)
    entries = (1 + len(problem.balances)) * n + arcs // 2
    memory += Schedule(n, arcs / max(n, 1), float(sets), settings).column_bytes(entries)
    memory += _BYTES_PER_MASS * n * (len(problem.balances) - 1 + problem.k * (problem.costs is not None) / 4)
    degrees = np.diff(problem.adjacency.indptr)
    degree = arcs / max(np.count_nonzero(degrees), 1)
    skew = float(np.square(degrees, dtype=float).sum()) / max(degree * arcs, 1)  # Paths crowd at hubs.
    seconds = 1e-3 + _SECONDS_PER_ITEM * _USEFUL_PASSES * (n + arcs) * skew
    if degree <= _LARGEST_DEGREE and n > _MOST_WITH_HUBS and degrees.max() > _HUB * degree:
        return mc.Estimate(seconds=seconds, memory=memory, strength=0.3)
    if degree <= _MESH_DEGREE:
        return mc.Estimate(seconds=seconds, memory=memory, strength=0.8)
    if degree <= min(2 * math.sqrt(n), _LARGEST_DEGREE):
        return mc.Estimate(seconds=seconds, memory=memory, strength=0.5)
    reason = f"counting paths suits sparse graphs, and the mean degree is {degree:.0f}"
    return mc.Estimate(seconds=seconds, memory=memory, strength=0.0, reason=reason)


declaration = mc.Declaration(
    summary="Multicommodity-flow bound, for sparse graphs",
    options={
        "max_iterations": mc.Option(10_000_000, "The most shortest-path searches to route", minimum=0),
        "tolerance": mc.Option(
            5e-3, "Stop once tripling the work gains less than this share; 0 never stalls", minimum=0
        ),
        "give_up": mc.Option(False, "Stop early once a finite cutoff looks out of reach"),
    },
    estimate=_estimate,
    instead="projeig-A",
    counts_work=True,
    features=("ranges", "vertex_weights", "several_weights", "allowed", "apart", "costs"),
    anytime=True,
    elastic=True,
)


@attrs.frozen
class Flow:
    """The plugin, with settings of its own."""

    settings: Settings = DEFAULTS
    name = "flow"

    @property
    def declaration(self) -> mc.Declaration:
        return attrs.evolve(declaration, estimate=partial(_estimate, settings=self.settings))

    @mc.hookimpl
    def lower_bound(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        threads: int,
        cutoff: float,
        warm_start: Any,
    ) -> mc.Bound:
        """Return the best bound of the routings tried, with the last routing as its state."""
        if not all(room.possible for room in problem.rooms):
            return mc.Bound(math.inf, mc.Guarantee.RIGOROUS, iterations=0)
        if np.count_nonzero(problem.balance.most[:-1]) < 2 or not problem.adjacency.nnz:
            if problem.costs is None:
                return mc.Bound(0.0, mc.Guarantee.RIGOROUS, iterations=0, state=warm_start)
            options = {**options, "max_iterations": 0}
        from ._ascent import ascend
        from ._instance import Instance

        return ascend(
            Instance.of(problem, self.settings),
            progress,
            rng,
            threads,
            cutoff,
            warm_start,
            self.settings,
            **options,
        )

    @mc.hookimpl
    def approximate_X(self, problem: mc.Problem, state: Any) -> NDArray[np.float64] | None:
        """Place the vertices by their distances from those fixed to kept sets, if there are any."""
        if state is None or not ((problem.fixed_labels >= 0) & (problem.fixed_labels < problem.k - 1)).any():
            return None
        from ._closeness import closeness

        return closeness(problem, state, self.settings)


lower_bound = Flow().lower_bound
approximate_X = Flow().approximate_X
