"""``sdp``: the semidefinite bound, by a low-rank augmented Lagrangian method.

Every bound is ``Lifting.bound`` of the current multipliers, which is a proof whatever they are. So nothing in
this package, not even too low a rank, bears on validity.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics.lifting import Lifting

from ._estimate import estimate
from ._solve import solve
from ._state import State

__all__ = ["approximate_X", "declaration", "lower_bound"]

declaration = mc.Declaration(
    summary="Semidefinite bound by a low-rank method: for dense graphs a little too large for dnn",
    options={
        "max_iterations": mc.Option(20000, "Stop after this many gradient steps.", minimum=1),
        "tolerance": mc.Option(2e-4, "Stop this close to the relaxation's value, relatively.", minimum=0),
    },
    estimate=estimate,
    instead="qp",
    counts_work=True,
    features=["costs"],
)


@mc.hookimpl
def lower_bound(
    problem: mc.Problem,
    progress: mc.Progress,
    options: Mapping[str, Any],
    rng: np.random.Generator,
    warm_start: Any,
) -> mc.Bound:
    lifting = Lifting(problem)
    if lifting.trivial:
        return mc.Bound(
            lifting.trivial_bound, mc.Guarantee.RIGOROUS, iterations=0, proof=lifting.trivial_proof
        )
    with mc.numerics.blas_threads(1):
        return solve(lifting, progress, rng, warm_start, options["max_iterations"], options["tolerance"])


@mc.hookimpl
def approximate_X(problem: mc.Problem, state: State | None) -> list[NDArray[np.float64]] | None:
    return None if state is None else Lifting(problem).approximations(state.U, factored=True)
