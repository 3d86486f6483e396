"""Extreme eigenpairs from LAPACK, with a margin for its worst case.

V is never formed. With P = I − eeᵀ/n and c > ‖G‖, the matrix M = PGP + c·eeᵀ/n has the eigenvalues of VᵀGV
and, above them all, c.

Householder reduction followed by a tridiagonal solver returns the eigenvalues of M + E with ‖E‖₂ ≤
O(n²)·u·‖M‖_F in the worst case, and O(n)·u·‖M‖₂ in practice (Wilkinson). Forming M adds O(n)·u·c, and c ≤
‖M‖_F. By Weyl's inequality no eigenvalue moves further than ‖E‖₂. The margin is 4(n + 10)²·u·‖M‖_F.

That analysis ignores underflow, which is harmless to bisection and to the solvers that use rotations. It is
not to the root-free QR behind ``eigvalsh`` (dsterf): that divides by squares of entries, and one entry near
1e-161 can move the largest eigenvalue by 1e-4. No limit may rest on it.
"""

import math

import numpy as np

from .._rounding import rounding_margin
from ._spectrum import Array, Request, Spectrum, end_positions

_FULL_DECOMPOSITION_ORDER = 200  # Up to here, finding every eigenvector is no slower than finding a few.


def dense_eigenpairs(request: Request) -> Spectrum:
    """Return the wanted eigenpairs with rigorous limits."""
    n, exponent = request.n, request.exponent
    matrix = request.adjacency.toarray()
    matrix.flat[:: n + 1] = -request.diagonal
    np.ldexp(matrix, -exponent, out=matrix)  # Now ‖G‖ < 1, so c = 1.25 will do.
    if request.projected:
        means = matrix.sum(axis=1) / n
        means -= (means.sum() + 1.25) / (2 * n)
        matrix -= means
        matrix -= means[:, None]
    margin = rounding_margin(math.sqrt(np.vdot(matrix, matrix)), (n + 10) ** 2)
    if n <= _FULL_DECOMPOSITION_ORDER or 8 * (request.largest + request.smallest) > n:
        values, vectors = _from_all(matrix, request)
    else:
        try:
            values, vectors = _from_tridiagonal(matrix, request)
        except np.linalg.LinAlgError:  # Bisection and inverse iteration can fail inside a tight cluster.
            values, vectors = _from_all(matrix, request)
    return Spectrum(
        largest=request.largest,
        limits=request.unscale(values + margin * request.outward),
        values=np.ldexp(values, exponent),
        vectors=vectors,
    )


def _from_all(matrix: Array, request: Request) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrix)
    wanted = end_positions(request.order, request.largest, request.smallest)
    return values[wanted], vectors[:, wanted]


def _from_tridiagonal(matrix: Array, request: Request) -> tuple[Array, Array]:
    """Reduce the matrix once for both ends, and transform only the wanted vectors back."""
    from scipy.linalg import lapack

    n = request.n
    reflectors, diagonal, beside, factors, _ = lapack.dsytrd(matrix.T, lower=1, lwork=64 * n)
    wanted = end_positions(request.order, request.largest, request.smallest)
    top = _bisect(diagonal, beside, request.order - request.largest, request.largest)
    values = np.concatenate((top[::-1], _bisect(diagonal, beside, 0, request.smallest)))
    # One call for both ends keeps the vectors orthogonal even where the ends share an eigenvalue.
    ascending = np.argsort(wanted)
    blocks, splits = np.ones(n, np.int32), np.full(n, n, np.int32)
    vectors, unconverged = lapack.dstein(diagonal, beside, values[ascending], blocks, splits)
    if unconverged or not np.allclose(vectors.T @ vectors, np.eye(len(values)), atol=1e-10):
        raise np.linalg.LinAlgError
    vectors = vectors[:, np.argsort(ascending)]
    vectors[1:] = lapack.dormqr("L", "N", reflectors[1:, :-1], factors, vectors[1:], lwork=64 * (n + 65))[0]
    return values, vectors


def _bisect(diagonal: Array, beside: Array, first: int, count: int) -> Array:
    """Return ``count`` ascending eigenvalues of a tridiagonal matrix, from position ``first`` on."""
    from scipy.linalg import eigvalsh_tridiagonal

    if not count:
        return np.zeros(0)
    span = (first, first + count - 1)
    values = eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=span, lapack_driver="stebz")
    if len(values) != count:
        raise np.linalg.LinAlgError
    return values
