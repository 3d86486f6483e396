"""The problem at exact sizes in the weight that counts vertices, and what is kept of the other weights.

Isolated vertices fill each set up to its most. They have no other weight, so each set's load in one is as
before, and deviates from its share of the total by dⱼ in [lⱼ, hⱼ], with Σ dⱼ = 0. So Σ dⱼ² = Σ dⱼ(dⱼ − c) for
any c, and each term is largest at an end.
"""

import hashlib
import math

import attrs
import numpy as np
import scipy.sparse as sp

import mcframework as mc

from .._linear import Array, Labels

_MOST_PADDING, _FREE_PADDING = 3, 50  # Per vertex, and in all. With more, the padded problem says little.


@attrs.frozen(eq=False)
class Counted:
    """A relaxation with exact sizes.

    Attributes:
        groups: For each vertex, the lowest of those that lie together with it.
        used: Which of the problem's weights have a row of ``masses``. None has if a set is removed.
        deviations: For each, an upper limit on Σ dⱼ².
    """

    problem: mc.Problem
    groups: Labels
    used: Labels
    masses: Array
    deviations: Array

    @classmethod
    def of(cls, problem: mc.Problem, counts: mc.Balance) -> "Counted":
        n, sizes, balances = problem.n, counts.most, problem.balances
        total, padded = int(sizes.sum()), problem
        if "ranges" in problem.features or problem.vertex_weights is not None:
            matrix, fixed = problem.adjacency, problem.fixed
            starts = np.pad(matrix.indptr, (0, total - n), "edge")
            padded = mc.Problem(
                sp.csr_array((matrix.data, matrix.indices, starts), (total, total)), sizes, fixed
            )
        used = [index for index, each in enumerate(balances) if each.total > n and not sizes[-1]]
        masses = np.zeros((len(used), total))
        masses[:, :n] = np.reshape([balances[index].masses for index in used], (-1, n))
        groups = np.arange(total)
        groups[:n] = groups[:n] if problem.groups is None else problem.groups
        deviations = np.array([_deviation(balances[index], sizes.tolist()) for index in used])
        return cls(padded, groups, np.array(used, np.int64), masses, deviations)

    @property
    def digest(self) -> bytes:
        """Tells it from any other on the same graph."""
        problem, digest = self.problem, hashlib.sha256(repr(self.problem.sizes).encode())
        for array in (problem.fixed_labels, self.groups, self.used, self.masses, self.deviations):
            digest.update(array.tobytes())
        return digest.digest()


def counting(problem: mc.Problem) -> mc.Balance | str:
    """Return the limits in the weight that counts vertices, or why they will not do."""
    counts = next((each for each in problem.balances if each.total == problem.n), None)
    if counts is None:
        return "it does not handle vertex weights, unless one of them counts the vertices"
    if not all(each.possible for each in problem.rooms):
        return "the limits cannot be met"
    if counts.most.sum() > (1 + _MOST_PADDING) * problem.n + _FREE_PADDING:
        return "it does not handle ranges as wide as these"
    return counts


def _deviation(balance: mc.Balance, sizes: list[int]) -> float:
    ends, n = zip(balance.least.tolist(), balance.most.tolist(), sizes, strict=True), sum(sizes)
    ranges = [
        (n * low - balance.total * size, n * top - balance.total * size) for low, top, size in ends if size
    ]
    price = sum(map(sum, ranges)) // len(ranges)
    total = sum(max(low * (low - price), top * (top - price)) for low, top in ranges)
    return math.nextafter(max(int(total), 0) / (n * n), math.inf)
