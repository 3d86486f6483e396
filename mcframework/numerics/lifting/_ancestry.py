"""How a reduced problem lies inside an earlier one, for warm starts."""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._reduction import Reduction
from ._range_face import FILLERS


class Descent(NamedTuple):
    """A problem in terms of its ancestor's lifted matrices.

    Attributes:
        free: Which of the ancestor's vertices are still free, and ``open`` which of its sets have room.
        kept: The ancestor's indices i·n + v that remain, and ``chosen`` those that are now fixed to 1.
        shift: Edges to the newly fixed vertices move onto the cost's diagonal. Adding ``shift[v, i, j]`` to
            the multiplier's entry [(v, i), (v, j)] undoes that on the face. In units of weight.
    """

    free: NDArray[np.bool_]
    open: NDArray[np.bool_]
    kept: NDArray[np.intp]
    chosen: NDArray[np.intp]
    shift: NDArray[np.float64]


@attrs.frozen(eq=False)
class Ancestor:
    """The little that a solver's state must remember of its reduced problem."""

    vertices: NDArray[np.int64]
    sets: NDArray[np.int64]
    linear: NDArray[np.float64]
    fillers: int = 0

    @classmethod
    def of(cls, reduction: Reduction) -> "Ancestor":
        return cls(reduction.vertices, reduction.sets, reduction.linear, _fillers(reduction))

    def descent(self, reduction: Reduction) -> Descent | None:
        """Return None if ``reduction``, on the same graph, has a vertex or a set that this one lacks."""
        labels = reduction.problem.fixed_labels[self.vertices]
        free, still_open = labels < 0, (self.sets[:, None] == reduction.sets).any(axis=1)
        if free.sum() < reduction.n or still_open.sum() < reduction.k or self.fillers != _fillers(reduction):
            return None
        half = (self.linear[free][:, still_open] - reduction.linear) / 2
        shift = (half[:, None] + half[:, :, None]) * (1 - np.eye(reduction.k))
        if self.fillers:
            labels, shift = (
                np.append(labels, [-1] * self.fillers),
                np.pad(shift, [(0, self.fillers), (0, 0), (0, 0)]),
            )
            free = labels < 0
        kept, chosen = (
            np.flatnonzero(still_open[:, None] & free),
            np.flatnonzero(self.sets[:, None] == labels),
        )
        return Descent(free, still_open, kept, chosen, shift)


def _fillers(reduction: Reduction) -> int:
    return 0 if reduction.exact_sizes else FILLERS
