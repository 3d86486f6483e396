"""The main loop: ever longer rounds of gradient steps and multiplier updates, each ended by a proof."""

import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import mcframework as mc
from mcframework.numerics.lifting import Lifting, proof_seconds, vertex_blocks

from ._estimate import round_seconds, step_seconds
from ._lagrangian import Lagrangian
from ._minimise import descent
from ._state import State, perturbation, start, sufficient_rank

_RIGOROUS = mc.Guarantee.RIGOROUS
_SINGLE_PRECISION_FROM = 400  # The order from which the search inside a proof is worth speeding up.
_SINGLE_PRECISION_TOLERANCE = 1e-4  # A tighter tolerance would notice what that search loses.
_RESERVE_FACTOR = 1.5  # The last proof must end before the deadline, even if it is slower than before.
_RESIDUAL_FACTOR = 10  # The residual may exceed the tolerance, as the objective is corrected for it.

# The penalty rises while infeasibility is most of the error, and falls once it is a small part.
_PENALTY_RANGE = (1 / 8, 512)  # Relative to the first.
_PENALTY_GROWTH = 2
_PENALTY_DECAY = 1.5  # Less than the growth, so that the penalty does not cycle.
_SMALL_PART = 0.1

_RANK_SETTLED = 400  # Steps after which unneeded columns have shrunk.
_UNUSED_COLUMN = 1e-2  # A squared singular value below this share of the median marks a spare column.
_VANISHED_COLUMN = 1e-6  # If that share is itself below this, half of the columns are spare.


def solve(
    lifting: Lifting,
    progress: mc.Progress,
    rng: np.random.Generator,
    warm_start: Any,
    max_iterations: int,
    tolerance: float,
) -> mc.Bound:
    best, iterations, reserve = -math.inf, 0, proof_seconds(lifting.face.order)
    if progress.remaining < reserve:
        return mc.Bound(lifting.trivial_bound, _RIGOROUS, mc.Status.TIME_LIMIT, iterations=0)
    lagrangian = start(lifting, warm_start, rng)
    lowest, highest = (lagrangian.penalty * factor for factor in _PENALTY_RANGE)
    status = None
    while status is None:
        steps = min(_round_length(iterations, lifting.face.order), max_iterations - iterations)
        iterations, status = _advance(
            lagrangian, iterations, iterations + steps, progress, _RESERVE_FACTOR * reserve
        )
        before = progress.remaining
        bound = lifting.bound(multiplier := _multiplier(lifting, lagrangian, tolerance))
        reserve = before - progress.remaining  # Leaves out compiling. With no deadline, NaN stops nothing.
        rise, best = bound - best, max(best, bound)
        proof = partial(lifting.proof, multiplier) if rise > 0 and progress.store else None
        progress.work += round_seconds(len(lifting.cost), lifting.face.order)
        status = progress(best, _RIGOROUS, iteration=iterations, proof=proof) or status
        del multiplier

        # To first order, Y gains the correction by being infeasible. No proof rests on these estimates.
        objective = lifting.reduction.constant + lifting.unit * lagrangian.objective
        correction = -lifting.unit * float(np.vdot(lagrangian.multipliers, lagrangian.G))
        error = max(abs(objective + 2 * abs(correction) - best), rise)
        if error <= tolerance * lifting.scale(best) and _is_feasible(lagrangian, tolerance):
            status = status or mc.Status.CONVERGED
        elif iterations >= max_iterations:
            status = status or mc.Status.ITERATION_LIMIT
        elif progress.remaining < reserve:
            status = status or mc.Status.TIME_LIMIT
        elif abs(objective + correction - bound) < abs(correction):
            lagrangian.penalty = min(_PENALTY_GROWTH * lagrangian.penalty, highest)
        elif abs(correction) < _SMALL_PART * abs(objective + correction - bound):
            lagrangian.penalty = max(lagrangian.penalty / _PENALTY_DECAY, lowest)
            if iterations > _RANK_SETTLED:
                _increase_rank(lifting, lagrangian, rng)
    state = State.of(lifting, lagrangian)
    details = lifting.details(factor=state.U.copy(), multipliers=state.multipliers.copy())
    return mc.Bound(best, _RIGOROUS, status, iterations=iterations, state=state, details=details)


def _round_length(iterations: int, order: int) -> int:
    """Return the steps between two proofs: enough to repay a proof, and at least a quarter of all so far."""
    return max(40, order // 12, iterations // 4)


def _minimisation_length(iterations: int) -> int:
    """Return the steps between two updates of the multipliers: more as these need to be more accurate."""
    return min(10 + iterations // 40, 100)


def _advance(
    lagrangian: Lagrangian, iterations: int, last: int, progress: mc.Progress, reserve: float
) -> tuple[int, mc.Status | None]:
    """Take steps up to number ``last``, leaving ``reserve`` seconds. Return the count and any stop."""
    while iterations < last:
        steps = _minimisation_length(iterations)
        lagrangian.scale_penalties()
        # A short last minimisation would leave the worst multipliers for the proof.
        for _ in islice(descent(lagrangian), steps if last - iterations >= 2 * steps else last - iterations):
            iterations += 1
            progress.work += step_seconds(len(lagrangian.G), lagrangian.factor.size)
            if progress.remaining < reserve:
                return iterations, mc.Status.TIME_LIMIT
        lagrangian.update_multipliers()
        if status := progress(iteration=iterations):
            return iterations, status
    return iterations, None


def _multiplier(lifting: Lifting, lagrangian: Lagrangian, tolerance: float) -> np.ndarray:
    coarse = lifting.face.order >= _SINGLE_PRECISION_FROM and tolerance >= _SINGLE_PRECISION_TOLERANCE
    multiplier = np.zeros(lifting.cost.shape, np.float32 if coarse else np.float64)
    vertex_blocks(multiplier, lifting.n)[...] = lagrangian.multipliers
    return multiplier


def _is_feasible(lagrangian: Lagrangian, tolerance: float) -> bool:
    return bool(np.linalg.norm(lagrangian.G) <= _RESIDUAL_FACTOR * tolerance * math.sqrt(len(lagrangian.G)))


def _increase_rank(lifting: Lifting, lagrangian: Lagrangian, rng: np.random.Generator) -> None:
    """Add a third more columns if all are in use: then the rank may be what holds the bound back."""
    factor = lagrangian.factor
    rank, squares = factor.shape[1], np.linalg.eigvalsh(factor.T @ factor)
    all_used = squares[0] > _UNUSED_COLUMN * np.median(squares) > _VANISHED_COLUMN
    if all_used and rank < sufficient_rank(lifting.n, lifting.k):
        lagrangian.place(np.hstack((factor, perturbation(lifting, 1 + rank // 3, rng))))
