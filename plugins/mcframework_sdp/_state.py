"""Where the method starts: at a random point, or from an earlier call with fewer fixings."""

import math
from typing import Any

import attrs
import numpy as np

from mcframework.numerics.lifting import Ancestor, Lifting

from ._lagrangian import Array, Lagrangian

_FIRST_PENALTY = 2.0  # Per set, in typical eigenvalues: the penalty must match the objective's curvature.
_PERTURBATION = 0.03  # Relative to the radius: enough to leave a saddle point, and little to undo.
_MOST_RESCALING = 1e3  # If the unit of weight changes by more, the earlier iterate says little.


@attrs.frozen(eq=False)
class State:
    """The last iterate: U with nk rows, and Λ in units of weight."""

    ancestor: Ancestor
    unit: float
    U: Array
    multipliers: Array

    @classmethod
    def of(cls, lifting: Lifting, lagrangian: Lagrangian) -> "State":
        U = lagrangian.U.reshape(lifting.n * lifting.k, -1)
        return cls(Ancestor.of(lifting.reduction), lifting.unit, U, lagrangian.multipliers * lifting.unit)


def sufficient_rank(n: int, k: int) -> int:
    """Return a rank r that some optimum has: r (r + 1) / 2 exceeds the number of constraints (Pataki)."""
    return math.isqrt(n * k * (k - 1)) + 2


def first_rank(n: int, k: int) -> int:
    """Return a rank that is enough for most graphs."""
    return k + sufficient_rank(n, k) // 3 + 1


def start(lifting: Lifting, state: Any, rng: np.random.Generator) -> Lagrangian:
    """Return the first iterate, from ``state`` if that covers all that is still free, at a like scale."""
    n, k, face, reduction = lifting.n, lifting.k, lifting.face, lifting.reduction
    descent = state.ancestor.descent(reduction) if isinstance(state, State) else None
    if descent is not None and 1 / _MOST_RESCALING < state.unit / lifting.unit < _MOST_RESCALING:
        factor = face.restrict(state.U[descent.kept])
        if len(descent.chosen):  # A column that has vanished would stay so, as its gradient is 0.
            factor += perturbation(lifting, factor.shape[1], rng)
        multipliers = state.multipliers[np.ix_(descent.free, descent.open, descent.open)] + descent.shift
    else:
        factor, multipliers = (
            perturbation(lifting, first_rank(n, k), rng) / _PERTURBATION,
            np.zeros((n, k, k)),
        )
    factor[0] = 0
    factor[0, 0] = face.height
    return Lagrangian(lifting, factor, multipliers / lifting.unit, _first_penalty(lifting))


def perturbation(lifting: Lifting, columns: int, rng: np.random.Generator) -> Array:
    """Return small random columns for W."""
    values = rng.standard_normal((lifting.face.order, columns))
    values[0] = 0
    return values * (_PERTURBATION * lifting.face.radius / np.linalg.norm(values))


def _first_penalty(lifting: Lifting) -> float:
    """Return a σ in proportion to the typical eigenvalue of A away from e, or to the linear term."""
    n, reduction = lifting.n, lifting.reduction
    weights = reduction.adjacency.data / lifting.unit if reduction.coupling.any() else np.zeros(0)
    variance = (weights @ weights - (weights.sum() / n) ** 2) / n
    variance += (reduction.linear / lifting.unit).var(axis=0).mean()
    return _FIRST_PENALTY * lifting.k * math.sqrt(max(variance, 1 / n))
