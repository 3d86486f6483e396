"""The problem as the certificate and the search see it: weighted pairs of vertices, and a point for each set.

With N kept vertices, kept set j stands at pⱼ = (eⱼ − m/N)/√2, and the removed set at 0. Two kept sets are
then at distance 1. Let P have each vertex's point as a row. Whatever the partition, Pᵀe = 0 and
PᵀP = (Diag(m) − mmᵀ/N)/2. For a further weight w, Pᵀw is the loads' deviation from their shares, over √2.
"""

import math

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import rounding_margin

from .._linear import Array, Labels
from ._counting import Counted

Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]

_EXACT_SETS = 256  # Beyond this many sets, interlacing gives PᵀP's eigenvalues nearly as well, and at once.
_LINKED_SETS = 64  # Fixed vertices of different sets are paired up for this many sets: the pairs go as k².


@attrs.frozen(eq=False)
class Model:
    """A problem with two or more kept sets, less the vertices that are fixed to the removed set.

    Attributes:
        ends: The two vertices of each pair: the edges, and then some pairs of fixed or grouped vertices.
        weights: Each pair's weight over 2^exponent, which brings the mean near 1.
        fixed: Each vertex's kept set, or −1.
        groups: Vertices with equal entries lie together. None if all differ.
        sizes: The positive sizes of the kept sets, descending.
        removed: How many vertices are still to be removed.
        radii: ‖pⱼ‖² for each of those sizes, so ascending.
        moments: Upper limits on the non-zero eigenvalues of PᵀP, descending.
        loads: A row w for each further weight, and ``leeways`` an upper limit on its ‖Pᵀw‖².
    """

    ends: Indices
    weights: Array
    exponent: int
    fixed: Labels
    groups: Labels | None
    sizes: Labels
    removed: int
    radii: Array
    moments: Array
    loads: Array
    leeways: Array

    @classmethod
    def of(cls, counted: Counted) -> "Model":
        problem = counted.problem
        adjacency, present = problem.adjacency, problem.fixed_labels != problem.k - 1
        if not present.all():
            adjacency = adjacency[present][:, present]
        fixed, groups = problem.fixed_labels[present], (present.cumsum() - 1)[counted.groups[present]]
        grouped = np.flatnonzero((groups != np.arange(len(groups))) & (fixed < 0))
        tails = np.repeat(np.arange(len(fixed), dtype=np.int32), np.diff(adjacency.indptr))
        upper = tails < adjacency.indices
        links = np.vstack((_links(fixed), np.column_stack((groups[grouped], grouped))))
        ends = np.concatenate(
            (np.column_stack((tails[upper], adjacency.indices[upper])), links), dtype=np.int32
        )
        weights = adjacency.data[upper]
        exponent = math.frexp(weights.sum() / max(len(weights), 1))[1] - 1
        sizes = np.array(sorted(filter(None, problem.sizes[:-1]), reverse=True))
        return cls(
            ends=ends,
            weights=np.append(np.ldexp(weights, -exponent), np.zeros(len(links))),
            exponent=exponent,
            fixed=fixed,
            groups=groups if len(grouped) else None,
            sizes=sizes,
            removed=problem.free_sizes[-1],
            radii=_radii(sizes.tolist()),
            moments=_moments(sizes),
            loads=counted.masses[:, present],
            leeways=counted.deviations / 2,
        )

    @property
    def n(self) -> int:
        return len(self.fixed)

    @property
    def mean_radius(self) -> float:
        """The mean of ‖p‖² over the kept vertices."""
        return float(self.radii @ self.sizes / self.sizes.sum())

    def ranges(self, ends: Indices) -> tuple[Mask, Mask]:
        """Return whether each pair must be cut, and whether it may be."""
        may = np.ones(len(ends), bool) if self.groups is None else np.not_equal(*self.groups[ends.T])
        if self.fixed.max() < 0:
            return np.zeros(len(ends), bool), may
        first, second = self.fixed[ends[:, 0]], self.fixed[ends[:, 1]]
        known = (first >= 0) & (second >= 0)
        return known & (first != second), may & (~known | (first != second))


def incidence(n: int, ends: Indices) -> sp.csr_array:
    """Return the matrix that has, for each vertex and each of its pairs, the pair's other end."""
    starts = np.arange(0, ends.size + 1, 2, dtype=np.int32)
    return sp.csc_array((ends[:, ::-1].ravel(), ends.ravel(), starts), shape=(n, len(ends))).tocsr()


def _links(fixed: Labels) -> Labels:
    """Pair each fixed vertex with the first of its set, and those with each other."""
    vertices = np.flatnonzero(fixed >= 0)
    _, first, sets = np.unique(fixed[vertices], return_index=True, return_inverse=True)
    leaders = vertices[first]
    within = np.column_stack((leaders[sets], vertices))[leaders[sets] != vertices]
    between = leaders[np.column_stack(np.triu_indices(min(len(leaders), _LINKED_SETS), 1))]
    return np.concatenate((within, between))


def _radii(sizes: list[int]) -> Array:
    """Python's integers are exact, so each is rounded once."""
    kept, squares = sum(sizes), sum(size**2 for size in sizes)
    return np.array([(kept**2 - 2 * size * kept + squares) / (2 * kept**2) for size in sizes])


def _moments(sizes: Labels, exact_sets: int = _EXACT_SETS) -> Array:
    if len(sizes) > exact_sets:
        return sizes[:-1] / 2
    kept = int(sizes.sum())
    values = np.linalg.eigh(np.diag(sizes) - np.outer(sizes, sizes / kept))[0]
    return (values[:0:-1] + rounding_margin(kept, (len(sizes) + 10) ** 2)) / 2
