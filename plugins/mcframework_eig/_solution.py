"""A relaxation together with its spectrum: the state that rounding and later calls start from."""

import copy
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import Reduction
from mcframework.numerics.eigen import Spectrum

from ._linear import Array
from ._relaxation import Relaxation


@attrs.frozen(eq=False)
class Solution:
    """The bound for one diagonal. It holds no graph, and only the extreme eigenpairs.

    Attributes:
        vertices: The free vertices, and ``sets`` the sets with room.
        pulls: For each eigenvector, what the linear term changes by when it enters X with a plus sign.
        iterations: The block products spent on it; 0 if the spectrum was reused.
    """

    projected: bool
    vertices: NDArray[np.int64]
    sets: NDArray[np.int64]
    relaxation: Relaxation
    spectrum: Spectrum
    value: float
    pulls: Array | None
    iterations: int

    @classmethod
    def of(
        cls, reduction: Reduction, projected: bool, relaxation: Relaxation, spectrum: Spectrum
    ) -> "Solution":
        pulls, coupling = None, relaxation.coupling
        if spectrum.vectors is not None:
            costs = reduction.linear + relaxation.row_sums[:, None] * coupling.exposure
            pulls = np.einsum("vj,vj->j", spectrum.vectors, costs @ coupling.directions)
        value = relaxation.value(spectrum.limits)
        vertices, sets = reduction.vertices, reduction.sets
        return cls(projected, vertices, sets, relaxation, spectrum, value, pulls, spectrum.iterations)

    def details(self) -> dict[str, Any]:
        """Return copies, as a later call may rest its proof on the state."""
        found = {
            "vertices": self.vertices,
            "diagonal": self.relaxation.diagonal,
            "eigenvalues": self.spectrum.values,
            "eigenvectors": self.spectrum.vectors,
            "set_eigenvalues": self.relaxation.coupling.weights,
        }
        return {name: copy.copy(array) for name, array in found.items()}

    def spectrum_for(self, vertices: NDArray[np.int64], relaxation: Relaxation) -> Spectrum | None:
        """Return the part of the spectrum that another relaxation on the same graph needs, if it is here."""
        spectrum, coupling = self.spectrum, relaxation.coupling
        if not (
            coupling.negative <= spectrum.largest
            and coupling.positive <= spectrum.smallest
            and np.array_equal(vertices, self.vertices)
            and np.array_equal(relaxation.diagonal, self.relaxation.diagonal)
        ):
            return None
        wanted = [*range(coupling.negative), *range(spectrum.largest, spectrum.largest + coupling.positive)]
        return attrs.evolve(
            spectrum,
            largest=coupling.negative,
            limits=spectrum.limits[wanted],
            values=spectrum.values[wanted],
            vectors=None if spectrum.vectors is None else spectrum.vectors[:, wanted],
        )

    def points(self, sizes: NDArray[np.int64]) -> list[Array]:
        """Return minimisers X of the reduced relaxation, one for each good choice of eigenvector signs.

        The first choice lowers the linear term. The second makes each eigenvector lean as a
        partition's would, by third moments: it puts the small set at the long tail.
        """
        vectors, directions = self.spectrum.vectors, self.relaxation.coupling.directions
        if vectors is None or self.pulls is None:
            return []
        if not directions.size:  # The linear term is all there is, and its minimiser is optimal.
            return [np.eye(len(sizes))[self.relaxation.labels]]
        leanings = np.einsum("vj,vj,vj->j", vectors, vectors, vectors) * (sizes**-2.0 @ directions**3)
        by_moments = np.where(leanings < 0, -1.0, 1.0)
        by_costs = np.where(
            np.abs(self.pulls) > 1e-9 * np.abs(self.pulls).max(), -np.sign(self.pulls), by_moments
        )
        choices = [by_costs] if (by_costs == by_moments).all() else [by_costs, by_moments]
        centre = self.projected * sizes / len(vectors)
        return [centre + vectors @ (directions * signs).T for signs in choices]
