"""``diagonal``: the eigenvalue bound at the best diagonal, on a graph reweighted by triangle inequalities.

``_certificate`` has the proof, and ``_search`` finds the multipliers that it takes.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

import mcframework as mc

from ._counting import Counted, counting
from ._estimate import estimate
from ._settings import DEFAULTS, Settings

_DECLARATION = mc.Declaration(
    summary="Eigenvalue bound at the best diagonal, with triangles, for social, web and circuit graphs",
    options={
        "max_iterations": mc.Option(0, "The most sweeps over the vertices; 0 allows n²", minimum=0),
        "tolerance": mc.Option(
            3e-3, "Stop once tripling the work gains less than this share; 0 never stalls", minimum=0
        ),
    },
    instead="flow",
    counts_work=True,
    anytime=True,
    elastic=True,
    features=("ranges", "vertex_weights", "several_weights", "together"),
)


@attrs.frozen
class DiagonalPlugin:
    """The hooks. The search, and with it Numba, loads on first use."""

    settings: Settings = DEFAULTS
    name = "diagonal"

    @property
    def declaration(self) -> mc.Declaration:
        return attrs.evolve(_DECLARATION, estimate=partial(estimate, settings=self.settings))

    @mc.hookimpl
    def lower_bound(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        threads: int,
        warm_start: Any,
    ) -> mc.Bound:
        if isinstance(counts := counting(problem), str):
            return mc.Bound.skipped(counts)
        if np.count_nonzero(counts.most[:-1]) < 2 or not problem.adjacency.nnz:
            return mc.Bound(0.0, mc.Guarantee.RIGOROUS, iterations=0)
        from ._solve import Solver, State

        counted = Counted.of(problem, counts)
        state = State.resuming(counted, warm_start, self.settings)
        with mc.numerics.blas_threads(1):  # The search's products are too small to share out.
            status = Solver(counted, state, progress, options, rng, threads, self.settings).solve()
        sweeps, details = state.search.sweeps if state.search else 0, state.details(counted.problem)
        return mc.Bound(state.value, state.guarantee, status, iterations=sweeps, state=state, details=details)
