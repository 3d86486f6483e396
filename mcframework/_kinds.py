"""The other kinds of problem. Like ``Problem``, each checks and counts a solution."""

from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._graph import Graph
from ._sizes import share_of
from .problem import Problem, as_labels


@attrs.frozen(init=False, eq=False, slots=False)
class _PatternProblem:
    features: ClassVar[tuple[str, ...]] = ()
    integer_valued: ClassVar[bool] = True

    graph: Graph

    def __init__(self, graph: Any) -> None:
        object.__setattr__(self, "graph", Graph.pattern_of(graph))

    @property
    def adjacency(self) -> sp.csr_array:
        """The read-only CSR adjacency matrix. Every stored value is 1."""
        return self.graph.adjacency

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self.graph.n

    @cached_property
    def degrees(self) -> NDArray[np.int32]:
        """Read-only array with each vertex's number of neighbours."""
        degrees = np.diff(self.adjacency.indptr)
        degrees.flags.writeable = False
        return degrees


@attrs.frozen(init=False, eq=False, slots=False)
class SeparatorProblem(_PatternProblem):  # type: ignore[override]
    """Remove few vertices, so as to leave non-empty parts of at most ``max_side`` with no edge between them.

    The arguments are those of ``separator``. A solution gives each vertex its part, 0 to ``parts`` − 1, or
    the label ``parts`` for the separator. An infinite lower bound says that there is no solution.
    """

    kind: ClassVar[str] = "separator"

    max_side: int
    parts: int

    def __init__(self, graph: Any, max_side: int | str | None = None, parts: int = 2) -> None:
        super().__init__(graph)
        if isinstance(parts, bool) or not isinstance(parts, Integral) or parts < 2:
            raise InputError(f"the number of parts is a whole number, 2 or more, not {parts!r}")
        object.__setattr__(self, "parts", int(parts))
        object.__setattr__(self, "max_side", _largest_side(max_side, self.n, self.parts))

    @property
    def ceiling(self) -> int:
        """The least size that leaves too few vertices for the parts."""
        return max(self.n - self.parts + 1, 0)

    def two_way_limit(self, size: int) -> int:
        """Return M such that a separator of at most ``size`` implies one of ``size`` with two sides ≤ M.

        Enlarge the separator to exactly ``size``, emptying no part. Deal the parts, largest first, to two
        sides in turn. Neither side is empty or has more than ⌈P/2⌉ parts, and they differ by at most one
        part's size.
        """
        rest = self.n - size
        return min((self.parts + 1) // 2 * self.max_side, (rest + self.max_side) // 2, rest - 1)

    def sizes_of(self, labels: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the size of each part, and last that of the separator."""
        return np.bincount(labels, minlength=self.parts + 1)

    def cut_edges(self, labels: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Return both ends of the edges that join two parts, the end in the earlier part first."""
        matrix, small = self.adjacency, labels.astype(np.min_scalar_type(self.parts))
        heads = small[matrix.indices]
        edges = np.flatnonzero((np.repeat(small, self.degrees) < heads) & (heads < self.parts))
        return np.searchsorted(matrix.indptr, edges, side="right") - 1, matrix.indices[edges]

    def check(self, labels: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of ``labels``, or raise ``InputError`` if they are no separator."""
        sets = as_labels(labels, self.n, self.parts + 1)
        sizes = self.sizes_of(sets)[:-1]
        if sizes.min() < 1 or sizes.max() > self.max_side:
            raise InputError(f"each part needs 1 to {self.max_side} vertices, but they have {sizes.tolist()}")
        tails, heads = self.cut_edges(sets)
        if len(tails):
            raise InputError(f"the edge between the vertices {tails[0]} and {heads[0]} joins two parts")
        sets.flags.writeable = False
        return sets

    def objective(self, labels: ArrayLike) -> int:
        """Return the size of the separator."""
        return int(np.count_nonzero(np.asarray(labels) == self.parts))


@attrs.frozen(init=False, eq=False, slots=False)
class BandwidthProblem(_PatternProblem):
    """Order the vertices so that the longest edge is short. A solution lists the vertices in their order."""

    kind: ClassVar[str] = "bandwidth"

    @property
    def ceiling(self) -> int:
        """A bandwidth that no ordering reaches."""
        return self.n

    def check(self, permutation: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of ``permutation``, or raise ``InputError`` if it is none."""
        order = as_labels(permutation, self.n, self.n)
        counts = np.bincount(order, minlength=self.n)
        if not counts.all():
            raise InputError(f"an ordering lists every vertex once, but {counts.argmin()} is missing")
        order.flags.writeable = False
        return order

    def objective(self, permutation: ArrayLike) -> int:
        """Return the bandwidth: the most places between two adjacent vertices."""
        position = np.empty(self.n, np.int32)
        position[np.asarray(permutation)] = np.arange(self.n)
        return int((position[self.adjacency.indices] - np.repeat(position, self.degrees)).max(initial=0))


AnyProblem: TypeAlias = Problem | SeparatorProblem | BandwidthProblem


def any_solution(problem: AnyProblem) -> NDArray[np.int64] | None:
    """Return a solution that takes no search, with the vertices in their order; a separator has none such."""
    if isinstance(problem, Problem):
        labels = problem.fixed_labels.copy()
        labels[labels < 0] = np.repeat(np.arange(problem.k), problem.free_sizes)
        return labels
    return np.arange(problem.n) if isinstance(problem, BandwidthProblem) else None


def _largest_side(max_side: int | str | None, n: int, parts: int) -> int:
    if max_side is None:
        return max(4 * n // (3 * parts), -(-n // parts))
    try:
        is_count = str(max_side).strip().isdecimal()  # Unlike a set's size, a count may exceed n.
        limit = int(max_side) if is_count else int(share_of(max_side, n))
    except ValueError:
        is_count, limit = False, 0
    if limit < 1 or (limit > n and not is_count):
        raise InputError(
            f"the largest side is one vertex or more, as a count or a percentage up to 100%, not {max_side!r}"
        )
    return limit
