"""What the eigensolvers are asked, and what they answer."""

import math
import sys
from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ...model.result import Guarantee, Status

Array = NDArray[np.float64]
Score = Callable[[Array], float]


@attrs.frozen(eq=False, kw_only=True)
class Spectrum:
    """Both ends of a spectrum: the ``largest`` top eigenvalues, descending, then the bottom ones, ascending.

    Attributes:
        limits: Numbers that the top eigenvalues do not exceed, and that the bottom ones do not fall below.
            A bound must use these.
        values: Estimates of the eigenvalues, which may err on the unsafe side.
        vectors: n rows, and an orthonormal column for each estimate; orthogonal to the all-ones vector if the
            matrix was projected. None, with ``values`` equal to ``limits``, after a stop at the very start.
            Always None from ``largest_quotient``.
        guarantee: What the limits rest on.
        iterations: The number of products with a block of vectors; 0 for the dense method.
    """

    largest: int
    limits: Array
    values: Array
    vectors: Array | None
    guarantee: Guarantee = Guarantee.RIGOROUS
    status: Status = Status.CONVERGED
    iterations: int = 0

    @property
    def smallest(self) -> int:
        """The number of bottom eigenvalues."""
        return len(self.limits) - self.largest


@attrs.frozen(eq=False)
class Request:
    """The matrix G = A − Diag(d), projected or not, and how many eigenvalues to find at each end.

    Attributes:
        row_sums: |A|e.
        norm: The largest absolute row sum of G, which no eigenvalue exceeds in magnitude.
    """

    adjacency: sp.csr_array
    diagonal: Array
    projected: bool
    largest: int
    smallest: int
    row_sums: Array
    norm: float

    @property
    def n(self) -> int:
        return len(self.diagonal)

    @property
    def order(self) -> int:
        """The order of VᵀGV or G."""
        return self.n - self.projected

    @property
    def exponent(self) -> int:
        """The power of two by which G is divided, exactly, to bring its norm below 1."""
        return math.frexp(self.norm or sys.float_info.min)[1]

    @property
    def outward(self) -> Array:
        """For each wanted eigenvalue, the direction (1 or −1) in which it is safe to err."""
        return np.array([1.0] * self.largest + [-1.0] * self.smallest)

    def unscale(self, limits: Array) -> Array:
        """Return limits for G from those for G / 2^exponent. Step outward, as a subnormal one is inexact."""
        return np.nextafter(np.ldexp(limits, self.exponent), self.outward * np.inf)


def end_positions(order: int, largest: int, smallest: int) -> NDArray[np.intp]:
    """Return where a ``Spectrum``'s entries stand among ``order`` ascending eigenvalues."""
    return np.array([*range(order - 1, order - 1 - largest, -1), *range(smallest)], dtype=np.intp)
