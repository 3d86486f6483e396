"""Where the splitting starts: at the centre, or from an earlier call with fewer fixings."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.lifting import Lifting

from ._cone import Array
from ._splitting import PENALTY_RANGE, Iterate, project_entries

_FIRST_PENALTY = 2.0


@attrs.frozen(eq=False)
class State:
    """The last iterate, 4 (nk)² bytes, with the reduced problem that it belongs to.

    Attributes:
        point: T = Y − Z / ρ.
        penalty: ρ, in units of weight like ``linear``.
    """

    point: NDArray[np.float32]
    penalty: float
    vertices: NDArray[np.int64]
    sets: NDArray[np.int64]
    linear: NDArray[np.float64]
    k: int
    approximations: list[NDArray[np.float64]]

    @classmethod
    def of(cls, lifting: Lifting, point: Array, penalty: float, Y: Array) -> "State":
        reduction = lifting.reduction
        return cls(
            point.astype(np.float32, copy=False),
            penalty * lifting.unit,
            reduction.vertices,
            reduction.sets,
            reduction.linear,
            reduction.problem.k,
            lifting.approximations(Y),
        )


def centre(lifting: Lifting) -> Iterate:
    """Return the cold start."""
    mean = lifting.reduction.uniform().T.ravel().astype(np.float32)
    curvature = np.linalg.norm(lifting.face.compress(lifting.cost.astype(np.float32))[1:, 1:])
    penalty = max(_FIRST_PENALTY * float(curvature), 0.1) / lifting.n
    return Iterate(np.outer(mean, mean), np.zeros((len(mean),) * 2, np.float32), penalty)


def inherit(lifting: Lifting, state: Any) -> Iterate | None:
    """Return the iterate of ``state`` given the vertices fixed since, if it covers all that is still free."""
    problem = lifting.reduction.problem
    if not isinstance(state, State) or state.k != problem.k:
        return None
    n, k, penalty = lifting.n, lifting.k, state.penalty / lifting.unit
    labels = problem.fixed_labels[state.vertices]
    free, still_open = labels < 0, np.array(problem.free_sizes)[state.sets] > 0
    # Fixings can remove all the heavy edges. What the parent knew of the rest is then noise.
    if free.sum() < n or still_open.sum() < k or not PENALTY_RANGE[0] <= penalty <= PENALTY_RANGE[1]:
        return None
    Y = project_entries(state.point, len(free))
    Z = (Y - state.point) * penalty
    kept = np.flatnonzero(still_open[:, None] & free)
    chosen = (state.sets[:, None] == labels).ravel()
    grid = np.ix_(kept, kept)

    # C − Z keeps its value on the smaller face, so the bound starts at the parent's. The fixed rows of Z
    # become a linear term, which is spread over all vertices to keep Z ≥ 0. Those of C are now on the diagonal,
    # and the gangster entries make up the difference.
    pull = Z[chosen].sum(axis=0)[kept] / n
    Z = Z[grid] + pull + pull[:, None]
    added = (lifting.reduction.linear - state.linear[free][:, still_open]).T / (2 * lifting.unit)
    blocks = np.einsum("iaja->ija", Z.reshape(k, n, k, n))
    blocks -= (added[:, None] + added) * (1 - np.eye(k))[:, :, None]
    return Iterate(Y[grid], Z, penalty)
