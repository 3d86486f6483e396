"""Where the splitting starts: at the centre, or from an earlier call with fewer fixings."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.lifting import Ancestor, Lifting, vertex_blocks

from ._cone import Array
from ._splitting import PENALTY_RANGE, Iterate, Splitting, project_entries

_FIRST_PENALTY = 2.0  # Times the cost's norm on the face over Y's trace, which makes C / ρ as large as Y.
_LEAST_FIRST_PENALTY = 0.1  # Over that trace too. It serves a cost that is linear on the face.


@attrs.frozen(eq=False)
class State:
    """The last iterate, in 4 (nk)² bytes.

    Attributes:
        point: T = Y − Z / ρ.
        penalty: ρ, in units of weight.
    """

    ancestor: Ancestor
    point: NDArray[np.float32]
    penalty: float
    approximations: list[NDArray[np.float64]]

    @classmethod
    def of(cls, lifting: Lifting, splitting: Splitting, R: Array) -> "State":
        point, penalty = splitting.point.astype(np.float32, copy=False), splitting.penalty * lifting.unit
        return cls(Ancestor.of(lifting.reduction), point, penalty, lifting.approximations(R))


def centre(lifting: Lifting) -> Iterate:
    """Return the cold start."""
    mean = np.repeat(lifting.reduction.uniform()[0], lifting.n).astype(np.float32)
    curvature = np.linalg.norm(lifting.face.compress(lifting.cost.astype(np.float32))[1:, 1:])
    penalty = max(_FIRST_PENALTY * float(curvature), _LEAST_FIRST_PENALTY) / lifting.n
    return Iterate(np.outer(mean, mean), np.zeros((len(mean),) * 2, np.float32), penalty)


def inherit(lifting: Lifting, state: Any) -> Iterate | None:
    """Return the iterate of ``state`` given the vertices fixed since, if it covers all that is still free."""
    if not isinstance(state, State):
        return None
    descent, penalty = state.ancestor.descent(lifting.reduction), state.penalty / lifting.unit
    # Fixings can remove all the heavy edges. What the parent knew of the rest is then noise.
    if descent is None or not PENALTY_RANGE[0] <= penalty <= PENALTY_RANGE[1]:
        return None
    Y = project_entries(state.point, len(descent.free), lifting.fillers)
    Z = (Y - state.point) * penalty
    # C − Z keeps its value on the smaller face, so the bound starts at the parent's. The fixed rows of Z
    # become a linear term, which is spread over all vertices to keep Z ≥ 0.
    grid = np.ix_(descent.kept, descent.kept)
    linear = Z[descent.chosen].sum(axis=0)[descent.kept] / lifting.n
    Z = Z[grid] + linear + linear[:, None]
    vertex_blocks(Z, lifting.n)[...] += descent.shift / lifting.unit
    return Iterate(Y[grid], Z, penalty)
