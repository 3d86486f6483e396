"""Where the splitting starts: at the centre, or from an earlier call with fewer fixings."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.lifting import Ancestor, Inequalities, Lifting, vertex_blocks

from ._kernels import Array, lift_of, project_entries
from ._separation import WIDTH
from ._splitting import PENALTY_RANGE, Iterate, Splitting

_FIRST_PENALTY = 2.0  # Times the cost's norm on the face over Y's trace, which makes C / ρ as large as Y.
_LEAST_FIRST_PENALTY = 0.1  # Over that trace too. It serves a cost that is linear on the face.


@attrs.frozen(eq=False)
class State:
    """The last iterate, in 4 (nk)² bytes, or 5 with rules.

    Attributes:
        point: T = Y − Z / ρ.
        penalty: ρ, in units of weight.
        cuts: With multipliers over ρ.
    """

    ancestor: Ancestor
    point: NDArray[np.float32]
    penalty: float
    cuts: Inequalities
    ruled_out: NDArray[np.bool_] | None
    approximations: list[NDArray[np.float64]]

    @classmethod
    def of(cls, lifting: Lifting, splitting: Splitting, R: Array) -> "State":
        point, penalty = splitting.point.astype(np.float32), splitting.penalty * lifting.unit
        ancestor = Ancestor.of(lifting.reduction)
        return cls(ancestor, point, penalty, splitting.cuts, lifting.ruled_out, lifting.approximations(R))


def centre(lifting: Lifting) -> Iterate:
    """Return the cold start."""
    mean = np.repeat(lifting.reduction.uniform()[0], lifting.n).astype(np.float32)
    curvature = np.linalg.norm(lifting.face.compress(lifting.cost.astype(np.float32))[1:, 1:])
    penalty = max(_FIRST_PENALTY * float(curvature), _LEAST_FIRST_PENALTY) / lifting.n
    return Iterate(
        np.outer(mean, mean), np.zeros((len(mean),) * 2, np.float32), penalty, Inequalities.none(WIDTH)
    )


def inherit(lifting: Lifting, state: Any) -> Iterate | None:
    """Return the iterate of ``state`` given the vertices fixed since, if it covers all that is still free."""
    if not isinstance(state, State):
        return None
    descent, penalty = state.ancestor.descent(lifting.reduction), state.penalty / lifting.unit
    # Fixings can remove all the heavy edges. What the parent knew of the rest is then noise.
    if descent is None or not PENALTY_RANGE[0] <= penalty <= PENALTY_RANGE[1]:
        return None
    Y, lift = np.empty_like(state.point), lift_of(state.cuts, state.ruled_out, state.point)
    project_entries(state.point, lift, Y, len(descent.free), lifting.fillers)
    Z = (Y - state.point) * penalty
    # C − Z keeps its value on the smaller face, so the bound starts at the parent's. The fixed rows of Z
    # become a linear term, which is spread over all vertices to keep Z ≥ 0.
    grid = np.ix_(descent.kept, descent.kept)
    linear = Z[descent.chosen].sum(axis=0)[descent.kept] / lifting.n
    Z = Z[grid] + linear + linear[:, None]
    vertex_blocks(Z, lifting.n)[...] += descent.shift / lifting.unit
    return Iterate(
        Y[grid], Z, penalty, _restricted(state.cuts, descent.kept, descent.chosen, len(Y)).scaled(penalty)
    )


def _restricted(
    cuts: Inequalities, kept: NDArray[np.intp], chosen: NDArray[np.intp], order: int
) -> Inequalities:
    """Put in 1 for the ``chosen`` entries, and 0 for the others that are not ``kept``."""
    places, values = np.full(order, -1), np.zeros(order, np.int64)
    places[kept], values[chosen] = np.arange(len(kept)), 1
    offsets = cuts.offsets - (cuts.signs * values[cuts.entries]).sum(axis=1)
    entries = places[cuts.entries]
    cuts = Inequalities(np.maximum(entries, 0), cuts.signs * (entries >= 0), offsets, cuts.multipliers)
    return cuts.select(cuts.signs.any(axis=1) & (cuts.multipliers > 0))
