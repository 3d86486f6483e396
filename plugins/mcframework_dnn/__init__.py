"""``dnn``: the doubly nonnegative bound, by a splitting method.

Every bound is ``Lifting.bound`` of the current multiplier, which is a proof whatever the multiplier. So
nothing in this package, neither single precision nor inexact projections, bears on validity.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics.lifting import Lifting

from ._estimate import estimate

__all__ = ["approximate_X", "declaration", "lower_bound"]


def _cuts(value: Any) -> str:
    if (word := str(value).strip().lower()) not in ("true", "false", "auto"):
        raise ValueError("it must be true, false or auto")
    return word


declaration = mc.Declaration(
    summary="Doubly nonnegative bound by a splitting method: the strongest on small and dense graphs",
    options={
        "max_iterations": mc.Option(5000, "Stop after this many steps.", minimum=1),
        "tolerance": mc.Option(5e-4, "Stop this close to the relaxation's value, relatively.", minimum=0),
        "cuts": mc.Option(
            "auto",
            "Add cutting planes, up to nk = 600: true, false, or auto for whenever there is a cutoff.",
            convert=_cuts,
        ),
        "give_up": mc.Option(False, "Stop once the cutoff looks out of reach; for branch and bound."),
    },
    estimate=estimate,
    instead="qp",
    counts_work=True,
    features=("ranges", "vertex_weights", "allowed", "apart", "costs"),
)


@mc.hookimpl
def lower_bound(
    problem: mc.Problem,
    progress: mc.Progress,
    options: Mapping[str, Any],
    cutoff: float,
    warm_start: Any,
    incumbent: Any = None,
) -> mc.Bound:
    """Naming ``incumbent`` makes it wait for a first partition, so that it can add planes from the start."""
    lifting = Lifting(problem)
    if lifting.trivial:
        found: dict[str, Any] = {
            "bound_if": lifting.reduction.trivial_bound_if,
            "proof": lifting.trivial_proof,
        }
        return mc.Bound(lifting.trivial_bound, mc.Guarantee.RIGOROUS, iterations=0, **found)
    from ._solve import solve
    from ._termination import Termination

    settings = dict(options)
    cuts = settings.pop("cuts", "auto")
    with mc.numerics.blas_threads(1):
        return solve(lifting, Termination(cutoff=cutoff, **settings), progress, warm_start, cuts)


@mc.hookimpl
def approximate_X(state: Any) -> list[NDArray[np.float64]] | None:
    return None if state is None else [X.copy() for X in state.approximations]
