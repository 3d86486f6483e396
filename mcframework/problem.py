"""The problem: a graph, the sizes of its k sets, and any vertices already placed."""

import copy
from collections.abc import Iterable, Mapping
from numbers import Integral
from types import MappingProxyType
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._errors import InfeasibleError, InputError
from ._graph import Graph
from ._sizes import resolve_sizes

__all__ = ["Problem"]


@attrs.frozen(init=False, eq=False, repr=False)
class Problem:
    """Split ``graph`` into sets of the given sizes; minimise the weight between all sets but the last.

    Args:
        graph: A ``Graph``, a symmetric SciPy or NumPy matrix of weights, or a NetworkX graph. Never changed.
        sizes: Three or more counts, percentages (``"48%"``) or ``"rest"``. Zero is allowed.
        fixed: Vertex index → set, as for ``fix``.

    Attributes:
        fixed_labels: Read-only array with each fixed vertex's set, and -1 for a free vertex.
    """

    graph: Graph
    sizes: tuple[int, ...]
    fixed_labels: NDArray[np.int64]

    def __init__(
        self, graph: Any, sizes: str | Iterable[Any], fixed: Mapping[int, int] | None = None
    ) -> None:
        graph = Graph.of(graph)
        counts = resolve_sizes(sizes, graph.n)
        self._assign(
            graph, counts, _with_fixings(np.full(graph.n, -1), counts, {} if fixed is None else fixed)
        )

    def _assign(self, graph: Graph, sizes: tuple[int, ...], fixed_labels: NDArray[np.int64]) -> "Problem":
        fixed_labels.flags.writeable = False
        for name, value in (("graph", graph), ("sizes", sizes), ("fixed_labels", fixed_labels)):
            object.__setattr__(self, name, value)
        return self

    @property
    def adjacency(self) -> sp.csr_array:
        """The whole graph's read-only CSR adjacency matrix. Every stored weight is positive."""
        return copy.copy(self.graph._positive_adjacency)

    @property
    def n(self) -> int:
        """The number of vertices, fixed ones included."""
        return self.graph.n

    @property
    def k(self) -> int:
        """The number of sets. Set ``k - 1`` is the removed one."""
        return len(self.sizes)

    @property
    def fixed(self) -> Mapping[int, int]:
        """Vertex index → set, for every fixed vertex."""
        vertices = np.flatnonzero(self.fixed_labels >= 0)
        return MappingProxyType(
            dict(zip(vertices.tolist(), self.fixed_labels[vertices].tolist(), strict=True))
        )

    @property
    def free_sizes(self) -> tuple[int, ...]:
        """How many free vertices each set still takes."""
        taken = np.bincount(self.fixed_labels + 1, minlength=self.k + 1)[1:]
        return tuple((self.sizes - taken).tolist())

    def fix(self, fixings: Mapping[int, int]) -> "Problem":
        """Return a new problem in which each given vertex index also lies in the given set.

        Raises:
            InfeasibleError: A vertex is already fixed elsewhere, or a set would be overfull.
        """
        labels = _with_fixings(self.fixed_labels, self.sizes, fixings)
        return object.__new__(Problem)._assign(self.graph, self.sizes, labels)

    def cut(self, labels: ArrayLike) -> float:
        """Return the weight of the edges that join two different sets, neither of them the last.

        Any labels in 0..k-1 will do; ``check`` tests sizes and fixings. An ``int`` for integer weights.
        """
        sets = self._as_labels(labels).astype(np.min_scalar_type(self.k))
        matrix = self.adjacency
        tails, heads = np.repeat(sets, np.diff(matrix.indptr)), sets[matrix.indices]
        crossing = (tails < heads) & (heads != self.k - 1)
        if not self.graph.weighted:
            return int(np.count_nonzero(crossing))
        total = matrix.data[crossing].sum()
        return int(total) if self.graph.integral else float(total)

    def check(self, labels: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of ``labels``, or raise ``InputError`` if they break a size or a fixing."""
        sets = self._as_labels(labels)
        sizes = tuple(np.bincount(sets, minlength=self.k).tolist())
        if sizes != self.sizes:
            raise InputError(f"the partition has sizes {sizes}, but the problem asks for {self.sizes}")
        moved = np.flatnonzero((self.fixed_labels >= 0) & (self.fixed_labels != sets))
        if moved.size:
            vertex = moved[0]
            raise InputError(
                f"vertex {vertex} is fixed to set {self.fixed_labels[vertex]}, but lies in set {sets[vertex]}"
            )
        sets.flags.writeable = False
        return sets

    def _as_labels(self, labels: ArrayLike) -> NDArray[np.int64]:
        try:
            array = np.asarray(labels)
        except ValueError as error:
            raise InputError(f"a partition is one label per vertex: {error}") from None
        if array.shape != (self.n,):
            raise InputError(
                f"a partition needs {self.n} labels, one per vertex, but has shape {array.shape}"
            )
        if array.dtype.kind not in "biuf" or (array.dtype.kind == "f" and (array != np.rint(array)).any()):
            raise InputError("the labels of a partition must be whole numbers")
        if array.min() < 0 or array.max() >= self.k:
            raise InputError(f"labels must lie in 0..{self.k - 1}, but span {array.min()}..{array.max()}")
        return array.astype(np.int64)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[str, tuple[int, ...], bytes]:
        return self.graph.fingerprint, self.sizes, self.fixed_labels.tobytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return Problem, (self.graph, self.sizes, dict(self.fixed))

    def __repr__(self) -> str:
        return f"Problem(n={self.n}, edges={self.graph.edges}, sizes={self.sizes}, fixed={len(self.fixed)})"


def _with_fixings(
    current: NDArray[np.int64], sizes: tuple[int, ...], fixings: Mapping[int, int]
) -> NDArray[np.int64]:
    if not isinstance(fixings, Mapping):
        raise InputError(f"fixings are a mapping of vertex index to set, not a {type(fixings).__name__}")
    labels = current.copy()
    for vertex, label in fixings.items():
        if not isinstance(vertex, Integral) or not 0 <= vertex < len(labels):
            raise InputError(f"cannot fix vertex {vertex!r}: vertex indices are 0..{len(labels) - 1}")
        if not isinstance(label, Integral) or not 0 <= label < len(sizes):
            raise InputError(f"cannot fix vertex {vertex} to set {label!r}: sets are 0..{len(sizes) - 1}")
        vertex = int(vertex)  # NumPy would take a bool for a mask.
        if labels[vertex] not in (-1, label):
            raise InfeasibleError(f"vertex {vertex} is fixed to set {labels[vertex]}, and now to set {label}")
        labels[vertex] = label
    taken = np.bincount(labels + 1, minlength=len(sizes) + 1)[1:]
    for label in np.flatnonzero(taken > sizes).tolist():
        raise InfeasibleError(
            f"{taken[label]} vertices are fixed to set {label}, whose size is {sizes[label]}"
        )
    return labels
