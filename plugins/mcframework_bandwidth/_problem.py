"""The kind of problem: an ordering of the vertices whose longest edge is short."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

import mcframework as mc


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BandwidthResult(mc.Result):
    """A ``Result`` whose ``lower`` and ``upper`` bound the bandwidth. It has no ``sizes`` or ``labels``.

    Attributes:
        permutation: The 0-based vertex indices in their new order; its bandwidth is ``upper``.
    """

    kind: ClassVar[str] = "bandwidth"
    wording: ClassVar[mc.Wording] = mc.Wording("ordering", "The bandwidth is {}", "has a bandwidth below")

    permutation: NDArray[np.int64] = attrs.field(repr=False)


class BandwidthProblem(mc.BaseProblem):
    """Order the vertices so that the longest edge is short. A solution lists the vertices in their order."""

    kind = "bandwidth"
    result_type = BandwidthResult

    @property
    def ceiling(self) -> int:
        return self.n

    def check(self, solution: ArrayLike) -> NDArray[np.int64]:
        return self.as_permutation(solution)

    def objective(self, solution: ArrayLike) -> int:
        """Return the bandwidth: the most places between two adjacent vertices."""
        position = np.empty(self.n, np.int32)
        position[np.asarray(solution)] = np.arange(self.n)
        return int((position[self.adjacency.indices] - np.repeat(position, self.degrees)).max(initial=0))

    def any_solution(self) -> NDArray[np.int64]:
        return np.arange(self.n)

    def result_fields(self, solution: NDArray[np.int64] | None) -> dict[str, Any]:
        return {"sizes": (), "permutation": solution}

    def solutions(self) -> Iterator[NDArray[np.int64]]:
        mc.testing.limit_enumeration(math.lgamma(self.n + 1))
        positions = np.array(list(itertools.permutations(range(self.n))), np.int8)
        tails, heads = sp.triu(self.adjacency).nonzero()
        widths = abs(positions[:, tails] - positions[:, heads]).max(axis=1, initial=0)
        yield from np.argsort(positions[[widths.argmin(), widths.argmax()]])
