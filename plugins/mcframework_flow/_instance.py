"""The problem as this plugin reads it."""

from typing import Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mcframework as mc

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.uint32]  # Unsigned, so that compiled code need not test for negative indices.
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


@attrs.frozen(eq=False)
class Instance:
    """Give each set at most its limit of mass, and cut the least weight. The last set is the removed one.

    Every partition at exact sizes obeys those sizes as limits, so a bound for this holds for those.

    Attributes:
        masses: The vertices' weights, which are not negative. ``weights`` always means the edges'.
        labels: The set to which each vertex is fixed, or -1.
        integral: Whether every cut is a whole number.
    """

    adjacency: sp.csr_array
    masses: Floats
    limits: Floats
    labels: Integers
    integral: bool

    @classmethod
    def of(cls, problem: mc.Problem) -> Self:
        limits = np.array(problem.sizes, float)
        return cls(
            problem.adjacency, np.ones(problem.n), limits, problem.fixed_labels, problem.graph.integral
        )
