"""Thick-restart block Lanczos in single precision. It only proposes vectors: no limit relies on it."""

import numpy as np
from numpy.typing import NDArray

from ._operator import BlockOperator, Reals
from ._spectrum import Array, end_positions

_NOISE = 1e-7  # What single precision leaves of a vector that has cancelled completely.
_MOST_DRIFT = 1000.0  # The factor by which that noise may grow between two full orthogonalisations, at worst.


class BlockLanczos:
    """One Krylov space for both ends of the spectrum, of at most ``capacity`` vectors and one more block.

    Row 0 of the basis is e/√n, or 0 without projection. The next ``size`` rows have been multiplied, and the
    block after them spans their residuals. ``radius`` is the spectral radius, as of the last restart.
    """

    def __init__(
        self, operator: BlockOperator, projected: bool, capacity: int, rng: np.random.Generator
    ) -> None:
        self._operator, self._rng, self._capacity = operator, rng, capacity
        rows = 1 + capacity + operator.width
        self._basis = np.zeros((rows, operator.length), dtype=np.float32)
        self._basis[0, : operator.n] = projected / np.sqrt(operator.n)
        self._projection = np.zeros((rows, rows))  # basis · G · basisᵀ, in the lower triangle
        self._block, self._image = operator.new_block(), operator.new_block()
        self.steps, self.size, self.radius = 0, 0, 1.0
        self._coupled = 0  # The first row on which the newest block's product has more than rounding noise.
        self._drift, self._full_passes_due = 1.0, 1
        self._append(1, 1.0)

    @property
    def full(self) -> bool:
        return self.size + self._operator.width > self._capacity

    def step(self) -> None:
        """Multiply the newest block, and append what is new in the product."""
        operator, start = self._operator, 1 + self.size
        stop = start + operator.width
        operator.multiply(self._block, self._image)
        self._projection[start:stop, start:stop] = operator.overlaps(self._basis[start:stop], self._image)
        known = self._projection[start:stop, self._coupled : stop]
        operator.subtract(self._image, self._basis[self._coupled : stop], known.T)
        self._projection[stop : stop + operator.width, start:stop] = self._append(stop, np.abs(known).max())
        self.steps, self.size, self._coupled = self.steps + 1, stop - 1, start

    def restart(self, largest: int, smallest: int) -> tuple[Array, Array]:
        """Keep only the extreme Ritz vectors. Return their values, and their residuals' coordinates."""
        stop, kept, width = 1 + self.size, largest + smallest, self._operator.width
        values, rotation = np.linalg.eigh(self._projection[1:stop, 1:stop])
        self.radius = float(np.abs(values).max())
        wanted = end_positions(self.size, largest, smallest)
        values, rotation = values[wanted], rotation[:, wanted]
        residuals = self._projection[stop : stop + width, 1:stop] @ rotation
        self._operator.rotate(self._basis[1:stop], rotation.T.astype(np.float32))
        self._basis[1 + kept : 1 + kept + width] = self._basis[stop : stop + width]
        self._projection[:] = 0
        self._projection[1 : 1 + kept, 1 : 1 + kept] = np.diag(values)
        self._projection[1 + kept : 1 + kept + width, 1 : 1 + kept] = residuals
        self.size, self._coupled = kept, 1
        return values, residuals

    def ritz_vectors(self, positions: NDArray[np.intp]) -> Reals:
        """Return, as rows, the vectors at the given positions among those that ``restart`` has just kept."""
        return self._basis[1 + positions]

    def _append(self, stop: int, magnitude: float) -> Array:
        """Append an orthonormal block Q, and return the C for which QC is the part of the image that is new.

        Directions that cancel, as they do in an invariant subspace, are replaced by random ones. That is also
        how further copies of a much repeated eigenvalue come in.
        """
        operator, image = self._operator, self._image
        # Only row 0 must be cleared each time, but NumPy hands no product with a single row to BLAS.
        basis = self._basis[: stop if self._full_passes_due else min(stop, 2)]
        coupling = np.eye(operator.width)
        while True:
            overlaps = operator.overlaps(basis, image)
            operator.subtract(image, basis, overlaps)
            doubles = operator.pieces(image).astype(np.float64)
            squares, axes = np.linalg.eigh((doubles.mT @ doubles).sum(axis=0))
            reach = max(squares[-1], np.square(overlaps, dtype=np.float64).sum(axis=0).max())
            lost = squares <= max(_NOISE**2 * max(reach, magnitude**2), 1e-60)
            lengths = np.sqrt(np.where(lost, 1.0, squares))
            coupling = (axes * lengths * ~lost).T @ coupling
            whitening = (axes / lengths).astype(np.float32)
            np.matmul(operator.pieces(image), whitening, out=operator.pieces(self._block))
            if lost.any():
                noise = self._rng.standard_normal((operator.n, int(lost.sum())), np.float32)
                self._block[: operator.n, lost] = noise / operator.n**0.5
            elif squares[0] > reach / 100 and self._may_drift(2 * self.radius / lengths[0]):
                operator.store(image, whitening, self._basis[stop : stop + operator.width])
                return coupling
            # Much has cancelled, which magnifies what the pass left behind.
            image[:], magnitude, basis, self._full_passes_due = self._block, 1.0, self._basis[:stop], 2

    def _may_drift(self, growth: float) -> bool:
        """Account for a step that can multiply the overlaps with old vectors by ``growth``.

        Clearing those is the largest cost on a sparse graph, so it waits while they must still be small. It
        is then done twice in a row, since the recurrence has two terms.
        """
        if self._full_passes_due:
            self._drift, self._full_passes_due = 1.0, self._full_passes_due - 1
        else:
            self._drift *= growth
        if not self._full_passes_due and self._drift * growth > _MOST_DRIFT:
            self._full_passes_due = 2
        return self._drift <= 2 * _MOST_DRIFT
