"""The eigenvalue relaxations of a reduced problem, and why their values are bounds.

B has a zero diagonal, so for every d, G = A − Diag(d) and every partition matrix X with sizes m and M =
Diag(m),

    cut = constant + ⟨linear, X⟩ + ½ trace(G X B Xᵀ).

Basic bound. X = Z M^½ with ZᵀZ = I, and the last term is ½ trace(G Z B̃ Zᵀ) for B̃ = M^½ B M^½.

Projected bound. X = X̂ + V Z Wᵀ M^½ with ZᵀZ = I and X̂ = e mᵀ/n, where V and W are orthonormal bases of the
complements of e and √m. With g = Ge and B̂ = WᵀB̃W, the last term is

    ½ trace(VᵀGV Z B̂ Zᵀ) + ⟨g (Bm)ᵀ/n, X⟩ − (eᵀg)(mᵀBm) / 2n².

The part that is linear in X is minimised over all partitions. The trace is at least the minimal scalar
product of the two spectra (Hoffman and Wielandt). If r ≥ 2 sets are kept, B has r − 1 negative eigenvalues
and one positive. So has B̃, and so has B̂ unless the removed set has no room, when it lacks the positive one
(Sylvester's law of inertia). The product pairs the negative eigenvalues with the top of G's spectrum and the
positive one with the bottom, so it can only fall when safe limits take the place of G's eigenvalues. If r <
2, then B = 0.

Rounding. The computed eigenvalues of B̃ or B̂ are within ``weight_error`` of the true ones, by the
worst-case analysis of LAPACK, which costs at most that times Σ|limit|. The constant and every cost is a sum
of fewer than 2n + k terms (n before fixing). A partition takes one cost per row, and Bm ≤ n, so the terms'
absolute values add up to less than |constant| + Σ linear + 2 Σ (degree + |d|), on which the margin is taken.
A product that underflows errs by up to u times the least normal number instead, so that number is added.
"""

import sys
from functools import lru_cache

import attrs
import numpy as np

from mcframework.numerics import Reduction, rounding_margin

from ._linear import Array, Labels, minimise, minimise_rank_one

_FEW_SETS = 32  # Up to here couplings are small enough to keep, for the nodes of a search, whose sizes recur.


@attrs.frozen(eq=False)
class Coupling:
    """The non-zero eigenvalues of B̃ or B̂: the negative ones ascending, then the positive one if there is one.

    Attributes:
        directions: M^½ times the eigenvectors, as columns. X varies by (G's eigenvectors) · directionsᵀ.
        exposure: Bm/n if projected, and otherwise 0: what a unit of g costs in each set.
    """

    negative: int
    positive: int
    weights: Array
    weight_error: float
    directions: Array
    exposure: Array


@attrs.frozen(eq=False)
class Relaxation:
    """The bound for one diagonal, as a function of the eigenvalues.

    Attributes:
        offset: The constant and linear terms, less their margin.
        labels: A partition at which the linear term is least.
        row_sums: g = Ge.
    """

    coupling: Coupling
    diagonal: Array
    offset: float
    labels: Labels
    row_sums: Array

    def value(self, limits: Array) -> float:
        """Return the bound, given safe limits on the eigenvalues that the coupling's weights pair with."""
        coupling, sizes = self.coupling, np.abs(limits)
        margin = rounding_margin(abs(self.offset) + float(np.abs(coupling.weights) @ sizes), len(limits) + 2)
        return float(
            self.offset + (coupling.weights @ limits - coupling.weight_error * sizes.sum()) / 2 - margin
        )


def couple(reduction: Reduction, projected: bool) -> Coupling:
    """Return the part of the relaxation that depends on the sizes alone."""
    kept = int(np.count_nonzero(reduction.sets != reduction.problem.k - 1))
    find = _couple if reduction.k <= _FEW_SETS else _couple.__wrapped__
    return find(tuple(reduction.sizes.tolist()), kept, projected)


@lru_cache(maxsize=256)
def _couple(room: tuple[int, ...], kept: int, projected: bool) -> Coupling:
    k, n, sizes = len(room), sum(room), np.array(room)
    if kept < 2:
        return Coupling(0, 0, np.zeros(0), 0.0, np.zeros((k, 0)), np.zeros(k))
    coupling, roots = np.pad(1 - np.eye(kept), (0, k - kept)), np.sqrt(sizes)[:, None]
    matrix, exposure = roots * coupling * roots.T, np.zeros(k)
    if projected:
        centring = np.eye(k) - roots * roots.T / n
        matrix, exposure = centring @ matrix @ centring, coupling @ sizes / n
    values, vectors = np.linalg.eigh(matrix)
    positive = int(kept < k or not projected)
    wanted = [*range(kept - 1), *range(k - positive, k)]
    error = rounding_margin(n, (k + 10) ** 2)  # ‖B̃‖_F ≤ n
    return Coupling(kept - 1, positive, values[wanted], error, roots * vectors[:, wanted], exposure)


def relax(reduction: Reduction, coupling: Coupling, degrees: Array, diagonal: Array) -> Relaxation:
    """Work out every term of the bound but the eigenvalues'."""
    row_sums, exposure, sizes = degrees - diagonal, coupling.exposure, reduction.sizes
    anchored = float(reduction.linear.sum())
    if anchored:
        linear, labels = minimise(reduction.linear + row_sums[:, None] * exposure, sizes)
    else:
        linear, labels = minimise_rank_one(row_sums, exposure, sizes)
    centre = float(row_sums.sum() * (exposure @ sizes)) / max(2 * reduction.n, 1)
    magnitude = abs(reduction.constant) + anchored
    if coupling.negative:
        magnitude += 2 * float(degrees.sum() + np.abs(diagonal).sum()) + sys.float_info.min
    margin = rounding_margin(magnitude, 2 * reduction.problem.n + reduction.k)
    return Relaxation(coupling, diagonal, reduction.constant + linear - centre - margin, labels, row_sums)
