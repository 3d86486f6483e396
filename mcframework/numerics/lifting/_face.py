"""The subspace in which every partition lies, with an orthonormal basis that is never formed."""

import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]


class Face:
    """The span of all y = vec(X) with X e = e and Xᵀ e = m. Entry (v, i) of X has index i·n + v.

    Its orthonormal basis is V̂ = [h, V_k ⊗ V_n]. Here h is the direction of the centre m ⊗ e / n, and
    V_k and V_n, each all but the first column of a Householder reflection, span the complement of e.
    Products with V̂ take time linear in their argument and keep its precision.

    Attributes:
        order: The number of columns of V̂, (n − 1)(k − 1) + 1.
        height: hᵀy, the same for every such y.
        radius: ‖y − height·h‖, the same for every partition.
    """

    def __init__(self, sizes: NDArray[np.int64]) -> None:
        self._n, self._k = n, k = int(sizes.sum()), len(sizes)
        self.order = (n - 1) * (k - 1) + 1
        centre = np.repeat(sizes / n, n)
        self.height = math.sqrt(sizes @ sizes / n)
        self.radius = math.sqrt(sizes @ (n - sizes) / n)
        self._first_column = centre / self.height
        reflector = _householder_vector(k)
        self._sets = (np.eye(k) - np.outer(reflector, reflector))[:, 1:]
        self._vertices = _householder_vector(n)

    def basis(self) -> Array:
        """Return V̂ as a dense nk × order matrix."""
        return self.expand(np.eye(self.order))

    def expand(self, columns: Array) -> Array:
        """Return V̂ @ columns."""
        n, k, count, dtype = self._n, self._k, columns.shape[1], columns.dtype
        reflector = self._vertices.astype(dtype)
        # The centre is one more column of V_k, and its V_n is e.
        parts = np.zeros((k, n, count), dtype)
        parts[0] = columns[0]
        tail = columns[1:].reshape(k - 1, n - 1, count)
        shift = -(reflector[1:] @ tail)
        parts[1:, 0] = reflector[0] * shift
        np.add(tail, reflector[-1] * shift[:, None], out=parts[1:, 1:])
        sets = np.column_stack((self._first_column[::n], self._sets)).astype(dtype)
        return (sets @ parts.reshape(k, n * count)).reshape(k * n, count)

    def restrict(self, columns: Array) -> Array:
        """Return V̂ᵀ @ columns."""
        n, k, count, dtype = self._n, self._k, columns.shape[1], columns.dtype
        reflector = self._vertices.astype(dtype)
        columns = np.ascontiguousarray(columns)
        parts = (self._sets.T.astype(dtype) @ columns.reshape(k, n * count)).reshape(k - 1, n, count)
        result = np.empty((self.order, count), dtype)
        result[0] = self._first_column.astype(dtype) @ columns
        shift = reflector[-1] * (reflector @ parts)
        np.subtract(parts[:, 1:], shift[:, None], out=result[1:].reshape(k - 1, n - 1, count))
        return result

    def compress(self, matrix: Array) -> Array:
        """Return V̂ᵀ M V̂ for a symmetric M."""
        return self.restrict(self.restrict(matrix).T)


def _householder_vector(length: int) -> NDArray[np.float64]:
    """Return the w for which I − w wᵀ reflects e onto the first axis."""
    reflector = np.full(length, 1 / math.sqrt(length))
    reflector[0] += 1
    return reflector / math.sqrt(reflector[0])
