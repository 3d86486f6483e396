"""The undirected, weighted graph on which every problem is posed."""

import copy
import hashlib
import sys
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ._errors import InputError

_SYMMETRY_TOLERANCE = 1e-12
_LARGEST_TOTAL_WEIGHT = 1e150  # Its square, which norms need, is still a finite double.


def _read_only(matrix: sp.csr_array) -> sp.csr_array:
    index_type = np.int32 if max(matrix.nnz, matrix.shape[0]) < 2**31 else np.int64
    matrix.indices = matrix.indices.astype(index_type, copy=False)
    matrix.indptr = matrix.indptr.astype(index_type, copy=False)
    matrix.data = matrix.data.astype(np.float64, copy=False)
    matrix.sum_duplicates()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


@attrs.frozen(eq=False, repr=False, slots=False)
class Graph:
    """A simple undirected graph with finite, non-negative edge weights.

    Get one from ``read_graph``, ``Graph.of`` or ``Graph.pattern_of``. The constructor itself takes
    ownership of ``adjacency`` and trusts it.

    Attributes:
        names: What the user calls each vertex. By default its index.
        format: The format of the file that it came from.
        notes: What was merged, dropped or ignored while reading.
    """

    _adjacency: sp.csr_array = attrs.field(converter=_read_only)
    names: Sequence[Hashable] = attrs.field(
        default=attrs.Factory(lambda self: range(self._adjacency.shape[0]), takes_self=True), kw_only=True
    )
    format: str | None = attrs.field(default=None, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)

    @staticmethod
    def of(source: Any) -> "Graph":
        """Return the graph of a weighted adjacency matrix (diagonal ignored) or of a NetworkX graph."""
        if isinstance(source, Graph):
            return source
        matrix, names = _square_matrix(source, weight="weight")
        if matrix.dtype.kind == "c":
            raise InputError("edge weights must be real; Graph.pattern_of(matrix) ignores the values")
        matrix = _without_diagonal(matrix.astype(np.float64, copy=False))
        matrix.eliminate_zeros()
        _check_weights(matrix)
        return Graph(_symmetric(matrix), names=names)

    @staticmethod
    def pattern_of(source: Any) -> "Graph":
        """Return the unweighted graph with an edge wherever (i, j) or (j, i) is stored."""
        if isinstance(source, Graph):
            matrix = source.adjacency
            ones = sp.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)
            return attrs.evolve(source, adjacency=ones)
        matrix, names = _square_matrix(source, weight=None)
        matrix.data = np.ones(matrix.nnz, dtype=bool)
        return Graph(_without_diagonal(matrix + matrix.T), names=names)

    @property
    def adjacency(self) -> sp.csr_array:
        """Symmetric, read-only CSR array of float64 with sorted indices and an empty diagonal.

        Every stored entry is an edge, one of weight 0 included.
        """
        # The arrays are shared. The wrapper is not, as ``matrix.data = ...`` gets past their read-only flag.
        return copy.copy(self._adjacency)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return int(self._adjacency.shape[0])

    @property
    def edges(self) -> int:
        """The number of edges."""
        return int(self._adjacency.nnz) // 2

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight differs from 1."""
        return bool((self._adjacency.data != 1).any())

    @cached_property
    def integral(self) -> bool:
        """Whether every cut is an integer, and counted exactly in double precision."""
        weights = self._adjacency.data
        return not self.weighted or bool(weights.sum() < 2**53 and (weights == np.rint(weights)).all())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the edges and weights: equal for equal graphs, whatever their names."""
        digest = hashlib.sha256(self._adjacency.indptr.data)
        digest.update(self._adjacency.indices.data)
        if self.weighted:
            digest.update(self._adjacency.data.data)
        return digest.hexdigest()[:32]

    @cached_property
    def _positive_adjacency(self) -> sp.csr_array:
        if self._adjacency.data.all():
            return self._adjacency
        matrix = self._adjacency.copy()
        matrix.eliminate_zeros()
        return _read_only(matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._adjacency, self.names, self.format, self.notes)

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, edges={self.edges}, weighted={self.weighted})"


def _restore(matrix: sp.csr_array, names: Sequence[Hashable], kind: str | None, notes: Any) -> Graph:
    return Graph(matrix, names=names, format=kind, notes=notes)


def _square_matrix(source: Any, weight: str | None) -> tuple[sp.csr_array, Sequence[Hashable]]:
    """Return a private CSR copy of ``source``, and its vertex names."""
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(source, networkx.Graph):
        return _networkx_matrix(networkx, source, weight), tuple(source)
    if isinstance(source, str | bytes) or hasattr(source, "__fspath__"):
        raise InputError(f"expected a graph or a matrix, not the path {source!r}: call read_graph on it")
    if not sp.issparse(source):
        source = _numeric_array(source)
    if source.ndim != 2 or source.shape[0] != source.shape[1]:
        raise InputError(f"an adjacency matrix must be square, but this one has shape {source.shape}")
    if source.shape[0] == 0:
        raise InputError("the graph has no vertices")
    matrix = sp.csr_array(source, copy=True)
    matrix.sum_duplicates()
    return matrix, range(matrix.shape[0])


def _numeric_array(source: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(source)
        return array if array.dtype.kind == "c" else array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"expected a Graph, a matrix of numbers or a NetworkX graph, not this {type(source).__name__}"
        ) from error


def _networkx_matrix(networkx: Any, graph: Any, weight: str | None) -> sp.csr_array:
    if len(graph) == 0:
        raise InputError("the graph has no vertices")
    try:
        return networkx.to_scipy_sparse_array(graph, weight=weight, dtype=np.float64, format="csr")
    except (TypeError, ValueError) as error:
        raise InputError(f"every edge's 'weight' must be a number: {error}") from error


def _without_diagonal(matrix: sp.csr_array) -> sp.csr_array:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))
    loops = rows == matrix.indices
    if not loops.any():
        return matrix
    removed = np.concatenate(([0], np.cumsum(np.bincount(rows[loops], minlength=matrix.shape[0]))))
    return sp.csr_array((matrix.data[~loops], matrix.indices[~loops], matrix.indptr - removed), matrix.shape)


def _entry(matrix: sp.csr_array, position: int) -> tuple[int, int]:
    return int(np.searchsorted(matrix.indptr, position, side="right")) - 1, int(matrix.indices[position])


def _check_weights(matrix: sp.csr_array) -> None:
    bad = ~np.isfinite(matrix.data) | (matrix.data < 0)
    if bad.any():
        position = int(bad.argmax())
        raise InputError(
            f"edge weights must be finite and not negative, but entry {_entry(matrix, position)} is "
            f"{matrix.data[position]}; Graph.pattern_of(matrix) ignores the values"
        )
    if matrix.data.max(initial=0) > _LARGEST_TOTAL_WEIGHT / max(matrix.nnz, 1):
        raise InputError(f"an edge weight of {matrix.data.max():g} is too large to compute with; rescale")


def _symmetric(matrix: sp.csr_array) -> sp.csr_array:
    """Return ``matrix`` with rounding noise between its triangles removed; refuse any greater difference."""
    transposed = matrix.T.tocsr()
    parts = ("indptr", "indices", "data")
    if all(np.array_equal(getattr(matrix, part), getattr(transposed, part)) for part in parts):
        return matrix
    excess = abs(matrix - transposed) - _SYMMETRY_TOLERANCE * matrix.maximum(transposed)
    if (excess.data > 0).any():
        i, j = _entry(excess, int((excess.data > 0).argmax()))
        raise InputError(
            f"the adjacency matrix must be symmetric, but entry ({i}, {j}) is {matrix[i, j]:g} and "
            f"({j}, {i}) is {matrix[j, i]:g}; pass A + A.T, an undirected graph or Graph.pattern_of(A)"
        )
    return matrix.minimum(transposed)
