"""The ``qp`` plugin: the convex quadratic programming bound, by Frank–Wolfe with corrective steps."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import reduce_problem, rounding_margin

from ._envelope import Array, Envelope, Stopped, find_envelope
from ._frank_wolfe import minimise
from ._relaxation import Relaxation, set_spectrum

__all__ = ["approximate_X", "declaration", "lower_bound"]


def _estimate(problem: mc.Problem) -> mc.Estimate:
    n, k = sum(problem.free_sizes), np.count_nonzero(problem.free_sizes)
    return mc.Estimate(seconds=0.02 + 2e-8 * n * n * k + 3e-11 * n**3, memory=8.0 * n * n + 300.0 * n * k)


declaration = mc.Declaration(
    summary="convex QP bound, by Frank–Wolfe",
    options={
        "max_iterations": mc.Option(
            200, "the most linear subproblems, each of which gives a bound", minimum=1
        ),
        "tolerance": mc.Option(1e-6, "the relative duality gap at which to stop", minimum=0),
    },
    estimate=_estimate,
    instead="projeig-A",
)


@attrs.frozen(eq=False)
class _State:
    """The last point, over all vertices and sets, and the spectral work, which other sizes can reuse."""

    X: Array
    envelope: Envelope | None = None


@mc.hookimpl
def lower_bound(
    problem: mc.Problem,
    progress: mc.Progress,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    threads: int,
    warm_start: _State | None,
) -> mc.Bound:
    """Return the best bound from the tangent planes at the iterates."""
    reduction = reduce_problem(problem)
    fixed_cut = reduction.constant - rounding_margin(reduction.constant, 2 * problem.n)
    if reduction.k <= 1:
        value = reduction.constant + float(reduction.linear.sum())
        value -= rounding_margin(value, 2 * problem.n)
        return mc.Bound(value, mc.Guarantee.RIGOROUS, state=_State(reduction.expand(reduction.uniform())))

    sets = set_spectrum(reduction)
    envelope = None if warm_start is None else warm_start.envelope
    if envelope is None or not envelope.serves(reduction, sets.negative):
        try:
            envelope = find_envelope(reduction, sets.negative, rng, threads, progress)
        except Stopped as stop:
            message = "stopped before the eigenvalues were proved"
            return mc.Bound(fixed_cut, mc.Guarantee.RIGOROUS, stop.args[0], message=message, iterations=0)

    start = None
    if warm_start is not None and warm_start.X.shape == (problem.n, problem.k):
        start = reduction.restrict(warm_start.X)
    relaxation = Relaxation(reduction, sets, envelope)
    outcome = minimise(relaxation, start, options["tolerance"], options["max_iterations"], progress)
    state = _State(reduction.expand(outcome.X), envelope)
    return mc.Bound(
        outcome.bound, mc.Guarantee.RIGOROUS, outcome.status, iterations=outcome.iterations, state=state
    )


@mc.hookimpl
def approximate_X(state: _State | None) -> Array | None:
    """Return the last iterate, a point of the transportation polytope."""
    return None if state is None else state.X
