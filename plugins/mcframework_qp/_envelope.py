"""Limits on the projected adjacency matrix, proved by Cholesky factorisation whatever found the eigenvectors.

Let J = I − eeᵀ/n. To prove zᵀAz ≤ h·‖z‖² + Σ_j d_j (p_jᵀz)² for all z ⟂ e, where d ≥ 0, we factorise

    H = h·I + P Diag(d) Pᵀ − JAJ + 2a·eeᵀ/n,        a = the largest row sum of |A|.

The lower limit is the same for −A, with no vectors. If floating-point Cholesky runs to its end, then
λ_min(H) ≥ −γ/(1 − γ)·trace H with γ = (n + 1)u/(1 − (n + 1)u), for any order of summation (Demmel 1989; Rump
2006). Each entry of H comes from at most 2n + 8 operations, on terms whose absolute values form a matrix of
norm at most |h| + Σ_j d_j‖p_j‖² + 6a. Both errors are added to h. Poor or missing eigenvectors make the
factorisation fail, and h is then raised. No eigenvalue exceeds a, so that ends.
"""

import hashlib
import sys

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics import Reduction, rounding_margin
from mcframework.numerics.eigen import Spectrum, extreme_eigenpairs

from ._settings import DEFAULTS, Settings

Array = NDArray[np.float64]


class Stopped(Exception):
    """``progress`` asked to stop, with the status that is the argument, before there was an envelope."""


@attrs.frozen(eq=False)
class Envelope:
    """For all z ⟂ e: lowest·‖z‖² ≤ zᵀAz ≤ highest·‖z‖² + Σ_j excess[j]·(vectors[:, j]ᵀz)².

    Attributes:
        digest: That of A.
        excess: Descending, and ending in 0.
        norm: The largest row sum of |A|.
    """

    digest: bytes
    lowest: float
    highest: float
    vectors: Array
    excess: Array
    norm: float

    def serves(self, reduction: Reduction, count: int) -> bool:
        """Whether this holds for the reduction, with at least ``count`` vectors."""
        return len(self.excess) >= count and self.digest == _digest(reduction.adjacency)


def _digest(matrix: sp.csr_array) -> bytes:
    digest = hashlib.sha256()
    for array in (matrix.indptr, matrix.indices, matrix.data):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


def eigenpairs(
    matrix: sp.csr_array,
    count: int,
    rng: np.random.Generator,
    threads: int,
    progress: mc.Progress,
    settings: Settings,
) -> Spectrum:
    """Return the ``count`` top pairs and the bottom one, or raise ``Stopped``. No proof rests on them."""
    diagonal, dense = matrix.diagonal(), matrix.shape[0] <= settings.dense_order
    spectrum = extreme_eigenpairs(
        sp.csr_array(matrix - sp.diags_array(diagonal)) if diagonal.any() else matrix,
        count,
        min(1, len(diagonal) - 1 - count),  # With n sets, the smallest eigenvalue may be among the top ones.
        diagonal=-diagonal,
        method="dense" if dense else "iterative",
        tolerance=settings.eigen_tolerance,
        rng=rng,
        threads=threads,
        progress=mc.Progress() if dense else progress,
    )
    if spectrum.vectors is None:
        raise Stopped(spectrum.status)
    return spectrum


def find_envelope(
    reduction: Reduction,
    count: int,
    rng: np.random.Generator,
    threads: int,
    progress: mc.Progress,
    settings: Settings = DEFAULTS,
) -> Envelope:
    """Return the envelope with the ``count`` top eigenvectors. Small graphs never raise ``Stopped``."""
    adjacency, n = reduction.adjacency, reduction.n
    digest, norm = _digest(adjacency), float(absolute_row_sums(adjacency).max())
    if not norm:
        return Envelope(digest, 0.0, 0.0, np.zeros((n, 0)), np.zeros(0), 0.0)
    if n <= settings.dense_order:
        progress = mc.Progress()
    spectrum = eigenpairs(adjacency, count, rng, threads, progress, settings)
    values, vectors = spectrum.values, np.asarray(spectrum.vectors)
    products = adjacency @ vectors
    residuals = np.linalg.norm(products - products.mean(axis=0) - vectors * values, axis=0)
    top, excess = vectors[:, :count].copy(), np.maximum(values[:count] - values[count - 1], 0.0)
    factor, residual = top * np.sqrt(excess), float(np.linalg.norm(residuals[:count]))
    highest = _proved_limit(adjacency, 1.0, factor, values[count - 1], residual, progress, settings)
    lowest = -_proved_limit(adjacency, -1.0, factor[:, :0], -values[-1], residuals[-1], progress, settings)
    return Envelope(digest, lowest, highest, top, excess, norm)


def absolute_row_sums(matrix: sp.csr_array) -> Array:
    return np.asarray((abs(matrix) if matrix.data.min(initial=0) < 0 else matrix) @ np.ones(matrix.shape[0]))


def _proved_limit(
    adjacency: sp.csr_array,
    sign: float,
    factor: Array,
    guess: float,
    residual: float,
    progress: mc.Progress,
    settings: Settings = DEFAULTS,
) -> float:
    """Return an h, near ``guess`` if possible, with sign·A ⪯ h·I + factor·factorᵀ on e's complement."""
    n, row_sums = len(factor), adjacency.sum(axis=1)
    norm, low_rank = float(absolute_row_sums(adjacency).max()), float(np.vdot(factor, factor))
    # A − JAJ = shifts·eᵀ + e·shiftsᵀ, and the term in eeᵀ is folded in.
    shifts = sign * (row_sums - row_sums.mean() / 2) / n + norm / n
    left, right = (np.column_stack((factor, *pair)) for pair in ((shifts, np.ones(n)), (np.ones(n), shifts)))
    slack = settings.first_slack * residual + rounding_margin(norm, n)
    while (limit := guess + slack) < norm:
        if _has_cholesky(adjacency, sign, left, right, limit, progress, settings):
            entries = abs(limit) + low_rank + 6 * norm
            trace = n * abs(limit) + low_rank + 6 * norm
            return float(limit + rounding_margin(entries, 2 * n + 8) + rounding_margin(trace, n + 1))
        slack = max(settings.slack_growth * slack, settings.least_second_slack * norm, sys.float_info.min)
    return norm + rounding_margin(norm, n)


def _has_cholesky(
    adjacency: sp.csr_array,
    sign: float,
    left: Array,
    right: Array,
    shift: float,
    progress: mc.Progress,
    settings: Settings,
) -> bool:
    """Factorise shift·I + left·rightᵀ − sign·A by panels of rows, so as to store half of it and to stop."""
    from scipy.linalg import solve_triangular

    n, panels = len(left), list[Array]()
    for start in range(0, n, settings.panel):
        width = min(settings.panel, n - start)
        rows = slice(start, start + width)
        panel = left[rows] @ right[start:].T - sign * adjacency[rows].toarray()[:, start:]
        panel[np.diag_indices(width)] += shift
        for earlier in panels:
            progress.work += 5e-11 * settings.panel * panel.size
            if status := progress():
                raise Stopped(status)
            above = earlier[:, start - n :]
            panel -= above[:, :width].T @ above
        try:
            corner = np.linalg.cholesky(panel[:, :width])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(corner).all():
            return False
        panels.append(solve_triangular(corner, panel[:, width:], lower=True, check_finite=False))
    return True
