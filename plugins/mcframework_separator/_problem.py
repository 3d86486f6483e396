"""The kind of problem: the smallest balanced vertex separator."""

import contextlib
import math
from collections.abc import Collection, Iterator
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

import mcframework as mc

_JUST_BELOW = 1 - 5e-10  # Half of what the core allows between a bound and a value that it proves.
_JUST_ABOVE = 1 + 1e-11  # Covers the tolerance of limits on decimal weights.


@attrs.frozen(kw_only=True, eq=False, slots=False)
class SeparatorResult(mc.Result):
    """A ``Result`` whose ``lower`` and ``upper`` count separator vertices. The separator has the last label.

    Attributes:
        max_side: The most vertices, or the most weight, that a part may have.
        parts: The number of parts.
        exists: True with a separator, False if it is proved that there is none, and None if none was found.
            Without a separator ``upper``, ``labels`` and ``permutation`` are None, and ``sizes`` is empty.
            If there is none, ``lower`` is n − parts + 1 (at least 0), or above the total weight.
        permutation: The 0-based vertex indices part by part, the separator last: the block-arrow ordering.
    """

    kind: ClassVar[str] = "separator"
    wording: ClassVar[mc.Wording] = mc.Wording("separator", "The separator has size {}", "is smaller than")

    max_side: float
    parts: int
    exists: bool | None
    permutation: NDArray[np.int64] | None = attrs.field(default=None, repr=False)


class SeparatorProblem(mc.BaseProblem):
    """Remove few vertices, so as to leave non-empty parts of at most ``max_side`` with no edge between them.

    The arguments are those of ``separator``. A solution gives each vertex its part, 0 to ``parts`` − 1, or
    the label ``parts`` for the separator. An infinite lower bound says that there is no solution.

    Attributes:
        vertex_weights: None, or the weights that sizes measure, the separator's included.
        total: The size of the whole graph.
    """

    kind = "separator"
    result_type = SeparatorResult

    parts: int
    max_side: Any
    vertex_weights: NDArray[np.float64] | None
    total: Any

    def __init__(
        self, graph: Any, max_side: float | str | None = None, parts: int = 2, *, vertex_weights: Any = None
    ) -> None:
        if isinstance(parts, bool) or not isinstance(parts, Integral) or parts < 2:
            raise mc.InputError(f"the number of parts is a whole number, 2 or more, not {parts!r}")
        own = vertex_weights is True or isinstance(vertex_weights, str)
        self.parts = int(parts)
        # A cut problem without limits reads the weights, and adds them up exactly.
        whole = mc.Problem(
            graph if own else mc.Graph.pattern_of(graph), [(0, None)] * 3, vertex_weights=vertex_weights
        )
        if len(whole.balances) > 1:
            raise mc.InputError(
                f"each vertex has {len(whole.balances)} weights, but a separator is measured by one; "
                "--vertex-weights-from, or vertex_weights= in read_graph, chooses one by its number from 1"
            )
        self.graph = mc.Graph.pattern_of(whole.graph)
        self.vertex_weights = whole.vertex_weights
        self.total = whole.sizes_of(np.zeros(self.n, np.int8))[0]
        self.max_side = self._largest_side(max_side)

    def _largest_side(self, max_side: Any) -> float:
        """Return the limit on a part, which is an int unless weights are decimal."""
        total, parts = self.total, self.parts
        if max_side is None:
            third = 4 * total / (3 * parts)
            return max(4 * total // (3 * parts), -(-total // parts), 1) if self.integer_valued else third
        if self.vertex_weights is not None:
            share = mc.numerics.share_of(max_side, total, weighted=True)
            if not share or (share > total and "%" in str(max_side)):
                raise mc.InputError(
                    f"the largest side is a positive weight or a percentage up to 100%, not {max_side!r}"
                )
            return int(share) or 0.5 if self.integer_valued else float(share)
        try:
            is_count = str(max_side).strip().isdecimal()  # Unlike a set's size, a count may exceed n.
            limit = int(max_side) if is_count else int(mc.numerics.share_of(max_side, total))
        except ValueError:
            is_count, limit = False, 0
        if limit < 1 or (limit > total and not is_count):
            raise mc.InputError(
                "the largest side is one vertex or more, as a count or a percentage up to 100%, "
                f"not {max_side!r}"
            )
        return limit

    @property
    def features(self) -> tuple[str, ...]:
        return () if self.vertex_weights is None else ("vertex_weights",)

    @property
    def integer_valued(self) -> bool:
        return isinstance(self.total, int)

    @property
    def ceiling(self) -> Any:
        """The least size that leaves too few vertices for the parts, or a weight above that of all."""
        if self.vertex_weights is None:
            return max(self.n - self.parts + 1, 0)
        return self.total + 1 if self.integer_valued else 2 * self.total

    def below(self, size: Any) -> Any:
        """Return the size that must be ruled out to prove a separator of ``size`` optimal."""
        return size - 1 if self.integer_valued else size * _JUST_BELOW

    def with_removed(self, most: float) -> mc.Problem:
        """Return the cut problem whose partitions of cut 0 are the separators that weigh at most ``most``."""
        sizes = [(0, self.max_side)] * self.parts + [(0, self._positive(most))]
        return mc.Problem(self.graph, sizes, vertex_weights=self._weights, nonempty=True)

    @cached_property
    def two_sided(self) -> mc.Problem:
        """The cut problem in which each removed vertex costs its size, and an edge more than any separator.

        Dealt as in ``two_way_limit``, every separator is a partition whose value is its size.
        """
        side = self.max_side
        if self.parts > 2:
            half = (
                (self.total + side + 1) // 2 if self.integer_valued else (self.total + side) / 2 * _JUST_ABOVE
            )
            side = min((self.parts + 1) // 2 * side, max(half, side))
        sizes, costs = [(0, side), (0, side), (0, self._positive(self.total))], np.zeros((self.n, 3))
        costs[:, 2], graph = self._weights, self.adjacency * float(self.ceiling or 1)
        return mc.Problem(graph, sizes, vertex_weights=self._weights, nonempty=True, costs=costs)

    @property
    def _weights(self) -> NDArray[np.float64]:
        return np.ones(self.n) if self.vertex_weights is None else self.vertex_weights

    def _positive(self, most: float) -> float:
        """A limit of 0 would keep out the vertices that weigh nothing, too."""
        return most or self._weights[self._weights > 0].min(initial=1.0) / 2

    def two_way_limit(self, size: int) -> int:
        """Return M such that a separator of at most ``size`` implies one of ``size`` with two sides ≤ M.

        Enlarge the separator to exactly ``size``, emptying no part. Deal the parts, largest first, to two
        sides in turn. Neither side is empty or has more than ⌈P/2⌉ parts, and they differ by at most one
        part's size.
        """
        rest = self.n - size
        return min((self.parts + 1) // 2 * self.max_side, (rest + self.max_side) // 2, rest - 1)

    def sizes_of(self, labels: NDArray[np.int64]) -> NDArray[Any]:
        """Return the size of each part, and last that of the separator."""
        if self.vertex_weights is None:
            return np.bincount(labels, minlength=self.parts + 1)
        return np.array(self._unlimited.sizes_of(labels), object)

    def cut_edges(self, labels: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Return both ends of the edges that join two parts, the end in the earlier part first."""
        matrix, small = self.adjacency, labels.astype(np.min_scalar_type(self.parts))
        heads = small[matrix.indices]
        edges = np.flatnonzero((np.repeat(small, self.degrees) < heads) & (heads < self.parts))
        return np.searchsorted(matrix.indptr, edges, side="right") - 1, matrix.indices[edges]

    def check(self, solution: ArrayLike) -> NDArray[np.int64]:
        sets = self.as_labels(solution, self.parts + 1)
        if self.vertex_weights is not None:
            self._unlimited.check(sets)
        elif (sizes := self.sizes_of(sets)[:-1]).min() < 1 or sizes.max() > self.max_side:
            raise mc.InputError(
                f"each part needs 1 to {self.max_side} vertices, but they have {sizes.tolist()}"
            )
        tails, heads = self.cut_edges(sets)
        if len(tails):
            raise mc.InputError(f"the edge between the vertices {tails[0]} and {heads[0]} joins two parts")
        return sets

    def objective(self, solution: ArrayLike) -> Any:
        """Return the size of the separator."""
        if self.vertex_weights is not None:
            return self.sizes_of(np.asarray(solution))[-1]
        return int(np.count_nonzero(np.asarray(solution) == self.parts))

    def result_fields(self, solution: NDArray[np.int64] | None) -> dict[str, Any]:
        fields = {"sizes": (), "labels": solution, "max_side": self.max_side, "parts": self.parts}
        if solution is None:
            return fields
        order = np.argsort(solution, kind="stable")
        return fields | {"sizes": self.sizes_of(solution).tolist(), "permutation": order}

    @cached_property
    def _unlimited(self) -> mc.Problem:
        return self.with_removed(self.total)

    @classmethod
    def example(cls, graph: mc.Graph, rng: np.random.Generator, features: Collection[str] = ()) -> Self:
        """Two or three parts, with limits from tight to none."""
        if "vertex_weights" in features:
            weights = mc.testing.awkward_weights(graph.n, rng) + (graph.n < 3)
            return cls(graph, f"{rng.integers(30, 80)}%", vertex_weights=weights)
        return cls(graph, int(rng.integers(1, graph.n + 1)), 3 if rng.random() < 0.3 else 2)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"max_side": self.max_side, "parts": self.parts, "vertex_weights": self.vertex_weights}

    def statement(self) -> tuple[str, str, str]:
        rules = f"A separator leaves {self.parts} non-empty parts of size at most {self.max_side}."
        return rules, "separator", "has size"

    @classmethod
    def stated(cls, graph: mc.Graph, fields: Any) -> Self:
        weights = (
            fields.floats("vertex_weights", (graph.n,), 0) if "vertex_weights" in fields.arrays else False
        )
        return cls(
            graph, fields.number("max_side", 0), fields.whole("parts", 2, 2**20), vertex_weights=weights
        )

    def solutions(self) -> Iterator[NDArray[np.int64]]:
        """Yield a best separator, and the poor one that keeps a single vertex of each of its parts."""
        n, parts = self.n, self.parts
        mc.testing.limit_enumeration(n * math.log(parts + 1))
        labels = np.indices([parts + 1] * n, dtype=np.min_scalar_type(parts)).reshape(n, -1)
        for u, v in zip(*sp.triu(self.adjacency).nonzero(), strict=True):
            labels = labels[:, (labels[u] == labels[v]) | (np.maximum(labels[u], labels[v]) == parts)]
        weights = self._weights
        for part in range(parts):
            members = labels == part
            labels = labels[:, members.any(axis=0) & (weights @ members <= self.max_side * (1 + 1e-9))]
        # Whole weights may be too large for doubles to add.
        exact = np.array([*map(int, weights)], object) if self.features and self.integer_valued else weights
        for index in np.argsort(exact @ (labels == parts), kind="stable"):
            with contextlib.suppress(mc.InputError):
                best = self.check(labels[:, index])
                sets, firsts = np.unique(best, return_index=True)
                poor = np.full(n, parts)
                poor[firsts] = sets
                yield from (best, poor)
                return
