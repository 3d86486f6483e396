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


def start(lifting: Lifting, state: Any) -> Iterate:
    """Return the first iterate, from ``state`` if that covers all our free vertices and open sets."""
    problem = lifting.reduction.problem
    if isinstance(state, State) and state.k == problem.k:
        free = problem.fixed_labels[state.vertices] < 0
        still_open = np.array(problem.free_sizes)[state.sets] > 0
        # Fixings can remove all the heavy edges. What the parent knew of the rest is then noise.
        in_scale = PENALTY_RANGE[0] <= state.penalty / lifting.unit <= PENALTY_RANGE[1]
        if free.sum() == lifting.n and still_open.sum() == lifting.k and in_scale:
            return _inherited(lifting, state, free, still_open)
    centre = lifting.reduction.uniform().T.ravel().astype(np.float32)
    curvature = np.linalg.norm(lifting.face.compress(lifting.cost.astype(np.float32))[1:, 1:])
    penalty = max(_FIRST_PENALTY * float(curvature), 0.1) / lifting.n
    return Iterate(np.outer(centre, centre), np.zeros((len(centre),) * 2, np.float32), penalty)


def _inherited(
    lifting: Lifting, state: State, free: NDArray[np.bool_], still_open: NDArray[np.bool_]
) -> Iterate:
    """Return the parent's iterate, given the vertices fixed since."""
    n, k, penalty = lifting.n, lifting.k, state.penalty / lifting.unit
    Y = project_entries(state.point, len(free))
    Z = (Y - state.point) * penalty
    if free.all() and still_open.all():
        return Iterate(Y, Z, penalty)
    labels = lifting.reduction.problem.fixed_labels[state.vertices]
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
