"""The ``qp`` plugin: the convex quadratic programming bound, by Frank–Wolfe with corrective steps."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import reduce_problem

from ._envelope import Array, Envelope, Stopped, find_envelope
from ._estimate import estimate, step_seconds
from ._frank_wolfe import minimise
from ._relaxation import Relaxation, set_spectrum
from ._settings import DEFAULTS, Settings
from ._tightening import tighten

__all__ = ["QP", "Settings", "approximate_X", "declaration", "lower_bound"]

_RIGOROUS = mc.Guarantee.RIGOROUS

declaration = mc.Declaration(
    summary="convex QP bound, by Frank–Wolfe",
    options={
        "max_iterations": mc.Option(
            200, "the most linear subproblems, each of which gives a bound", minimum=1
        ),
        "tolerance": mc.Option(
            1e-6, "the duality gap at which to stop, relative to the bound or the first gap", minimum=0
        ),
    },
    estimate=estimate,
    instead="projeig-A",
    counts_work=True,
    features=("allowed", "together", "apart", "costs"),
)


@attrs.frozen(eq=False)
class _State:
    """The last point, over all vertices and sets, and the spectral work, which other sizes can reuse."""

    X: Array
    envelope: Envelope | None = None


@attrs.frozen
class QP:
    """The plugin, with settings of its own."""

    settings: Settings = DEFAULTS
    name = "qp"
    declaration = declaration

    @mc.hookimpl
    def lower_bound(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        threads: int,
        warm_start: _State | None,
    ) -> mc.Bound:
        """Return the best bound from the tangent planes at the iterates."""
        reduction = reduce_problem(problem)
        trivial = partial(mc.Bound, reduction.trivial_bound, _RIGOROUS, bound_if=reduction.trivial_bound_if)
        if reduction.k <= 1 or reduction.trivial_bound == math.inf:
            proof = mc.Proof("fixed") if reduction.k <= 1 else mc.Proof("spectral", {"folded": 1})
            return trivial(state=_State(reduction.expand(reduction.uniform())), proof=proof)

        sets = set_spectrum(reduction)
        envelope = None if warm_start is None else warm_start.envelope
        try:
            reduction = tighten(reduction, sets, rng, threads, progress, self.settings)
            if envelope is None or not envelope.serves(reduction, sets.negative):
                envelope = find_envelope(reduction, sets.negative, rng, threads, progress, self.settings)
        except Stopped as stop:
            return trivial(stop.args[0], message="stopped before the eigenvalues were proved", iterations=0)

        start = None
        if warm_start is not None and warm_start.X.shape == (problem.n, problem.k):
            start = reduction.restrict(warm_start.X)
        relaxation = Relaxation(reduction, sets, envelope)
        outcome = minimise(
            relaxation,
            start,
            options["tolerance"],
            options["max_iterations"],
            progress,
            step_seconds(problem),
        )
        details: dict[str, Any] = {"vertices": reduction.vertices, "sets": reduction.sets}
        details |= {"gradient": outcome.gradient, "prices": outcome.prices}
        return mc.Bound(
            outcome.bound,
            _RIGOROUS,
            outcome.status,
            iterations=outcome.iterations,
            state=_State(reduction.expand(outcome.X), envelope),
            bound_if=np.maximum(reduction.expand_bounds(outcome.bound_if), trivial().bound_if),
            details=details,
        )

    @mc.hookimpl
    def approximate_X(self, state: _State | None) -> Array | None:
        """Return the last iterate, a point of the transportation polytope."""
        return None if state is None else state.X


lower_bound = QP().lower_bound
approximate_X = QP().approximate_X
