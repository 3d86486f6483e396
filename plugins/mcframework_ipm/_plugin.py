"""The hooks.

Nothing that CVXOPT says of its objective is trusted. After each step its multipliers go to ``Lifting.bound``,
which turns any matrix into a rigorous bound.
"""

import random
import threading
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

if TYPE_CHECKING:
    from mcframework.numerics.lifting import Lifting

    from ._models import DualSdp, PrimalDnn

_TYPICAL_STEPS = 15  # An interior-point method's count hardly depends on the problem.
_FLOPS = 1.5e10  # Per second, in the dense factorisations of one core.
_ATTAINABLE = 1e-4  # The normal equations of a degenerate problem can break down from this error on.
_PICOS_LOCK = threading.Lock()


@attrs.frozen
class InteriorPoint:
    """The SDP bound or, if ``nonnegative``, the DNN bound."""

    nonnegative: bool

    @property
    def declaration(self) -> mc.Declaration:
        return mc.Declaration(
            summary=f"{self._relaxation.upper()} bound by PICOS and CVXOPT, for small problems",
            options={
                "max_iterations": mc.Option(100, "the most interior-point steps", minimum=1),
                "tolerance": mc.Option(1e-7, "the duality gap and residuals at which to stop", minimum=1e-12),
            },
            estimate=self._estimate,
            instead=self._relaxation,
            features=["costs"],
        )

    @property
    def _relaxation(self) -> str:
        return "dnn" if self.nonnegative else "sdp"

    def _estimate(self, problem: mc.Problem) -> mc.Estimate:
        """CVXOPT scales a dense copy of the constraint matrix, and factorises its normal equations."""
        n, k = sum(problem.free_sizes), int(np.count_nonzero(problem.free_sizes))
        order = max(n - 1, 0) * max(k - 1, 0) + 1
        variables = order * (order + 1) / 2 if self.nonnegative else n * k * (k - 1) / 2 + 1
        inequalities = (n * k) ** 2 / 2 if self.nonnegative else 0
        flops = variables * (4 * order**3 + variables * (order**2 / 2 + inequalities) + variables**2 / 3)
        return mc.Estimate(
            seconds=_TYPICAL_STEPS * flops / _FLOPS,
            memory=10 * variables * (order**2 + inequalities + 3 * variables) + 2000.0 * (n * k) ** 2,
            strength=0.0,
            reason=f"a cross-check: {self._relaxation} gives the same bound sooner",
        )

    @mc.hookimpl
    def lower_bound(self, problem: mc.Problem, progress: mc.Progress, options: Mapping[str, Any]) -> mc.Bound:
        """Return the best bound that the multipliers of any step prove."""
        from mcframework.numerics.lifting import Lifting

        lifting = Lifting(problem)
        if lifting.trivial:
            centre = lifting.reduction.expand(lifting.reduction.uniform())
            return mc.Bound(
                lifting.trivial_bound, mc.Guarantee.RIGOROUS, state=[centre], proof=lifting.trivial_proof
            )

        best = _proved(lifting, np.zeros_like(lifting.cost), progress)
        seconds = 2 * self._estimate(problem).seconds / _TYPICAL_STEPS  # The first step also finds a start.
        if status := _reason_to_stop(progress, best, 0, seconds):
            return mc.Bound(best, mc.Guarantee.RIGOROUS, status, message="no step was taken", iterations=0)

        model, iteration, message = _build(lifting, self.nonnegative), 0, None
        while status is None:
            before = progress.remaining
            if not model.stepper.step():
                status = mc.Status.CONVERGED
                if model.stepper.error > _ATTAINABLE:
                    status, message = (
                        mc.Status.ITERATION_LIMIT,
                        "rounding errors allow CVXOPT no further step",
                    )
                break
            best, iteration = max(best, _proved(lifting, model.multiplier(), progress)), iteration + 1
            seconds = before - progress.remaining  # Leaves out compiling; NaN stops nothing.
            status = _reason_to_stop(progress, best, iteration, seconds)
            if status is None and model.stepper.error <= options["tolerance"]:
                status = mc.Status.CONVERGED
            if status is None and iteration >= options["max_iterations"]:
                status = mc.Status.ITERATION_LIMIT
        found: dict[str, Any] = {}
        if iteration:
            Y, Z = model.lifted(), model.multiplier() * (lifting.unit / 2)
            found = {"state": lifting.approximations(Y), "details": lifting.details(Y=Y, Z=Z + Z.T)}
        return mc.Bound(best, mc.Guarantee.RIGOROUS, status, message=message, iterations=iteration, **found)

    @mc.hookimpl
    def approximate_X(self, state: list[NDArray[np.float64]] | None) -> list[NDArray[np.float64]] | None:
        """Return the first column and the leading eigenvector of the last Y."""
        return state


def _proved(lifting: "Lifting", multiplier: NDArray[np.float64], progress: mc.Progress) -> float:
    bound = lifting.bound(multiplier)
    if progress.store:
        progress(bound, mc.Guarantee.RIGOROUS, proof=partial(lifting.proof, multiplier.copy()))
    return bound


def _reason_to_stop(progress: mc.Progress, bound: float, iteration: int, seconds: float) -> mc.Status | None:
    """Report the bound. A step cannot be cut short, so one that would overrun the deadline is not begun."""
    status = progress(bound, mc.Guarantee.RIGOROUS, iteration=iteration)
    return status or (mc.Status.TIME_LIMIT if seconds > progress.remaining else None)


def _build(lifting: "Lifting", nonnegative: bool) -> "DualSdp | PrimalDnn":
    """PICOS draws from Python's global generator, on import and to prune caches that have no lock."""
    with _PICOS_LOCK:
        state = random.getstate()
        try:
            from ._models import DualSdp, PrimalDnn

            return PrimalDnn(lifting) if nonnegative else DualSdp(lifting)
        finally:
            random.setstate(state)
