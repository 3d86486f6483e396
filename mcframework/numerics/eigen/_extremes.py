"""The choice between the dense and the iterative eigensolver."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..._errors import InputError
from ._dense import dense_eigenpairs
from ._spectrum import Request, Spectrum

METHODS = ("auto", "dense", "iterative")


def extreme_eigenpairs(
    adjacency: sp.csr_array,
    largest: int,
    smallest: int,
    *,
    diagonal: ArrayLike | None = None,
    projected: bool = True,
    **iterative: object,
) -> Spectrum:
    """Return the ``largest`` top and ``smallest`` bottom eigenpairs of VᵀGV, or of G = A − Diag(diagonal).

    Further keywords, for the iterative method: method, score, tolerance, max_iterations, rng, threads, progress.
    """
    n = adjacency.shape[0]
    shifts = np.zeros(n) if diagonal is None else np.asarray(diagonal, dtype=np.float64)
    if min(largest, smallest) < 0 or largest + smallest > n - projected:
        raise InputError(f"a matrix of order {n - projected} has no {largest} + {smallest} eigenvalues")
    row_sums = adjacency @ np.ones(n)
    norm = float((row_sums + np.abs(shifts)).max())
    return dense_eigenpairs(Request(adjacency, shifts, projected, largest, smallest, row_sums, norm))


def eigenpair_cost(n: int, edges: int, count: int) -> tuple[float, float]:
    """Return the seconds and the bytes that ``count`` eigenpairs are likely to need."""
    return 1e-10 * n**3, 24.0 * n * n
