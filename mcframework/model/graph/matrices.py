"""From a user's matrix to an adjacency matrix that can be trusted."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ..errors import InputError

_LARGEST_TOTAL_WEIGHT = 1e150  # Its square, which norms need, is still a finite double.


def rounding_noise(dtype: np.dtype) -> float:
    """Return the relative difference up to which two weights of this type count as one."""
    return 1e-6 if dtype in (np.float16, np.float32) else 1e-12


def read_only(matrix: sp.csr_array) -> sp.csr_array:
    """Return the matrix in canonical form, with its arrays locked."""
    index_type = np.int32 if max(matrix.nnz, matrix.shape[0]) < 2**31 else np.int64
    matrix.indices = matrix.indices.astype(index_type, copy=False)
    matrix.indptr = matrix.indptr.astype(index_type, copy=False)
    matrix.data = matrix.data.astype(np.float64, copy=False)
    matrix.sum_duplicates()
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


def adjacency_of(source: Any, weighted: bool) -> sp.csr_array:
    """Return a private copy of a sparse matrix or an array, without its diagonal.

    If ``weighted``, a zero is no edge, and it must be symmetric up to rounding. Otherwise there is an edge
    wherever (i, j) or (j, i) is stored.
    """
    if source.ndim != 2 or source.shape[0] != source.shape[1]:
        raise InputError(f"an adjacency matrix must be square, but this one has shape {source.shape}")
    if source.shape[0] == 0:
        raise InputError("the graph has no vertices")
    if isinstance(source, np.ndarray) and source.dtype.kind != "c":  # SciPy lacks some types and byte orders.
        matrix = sp.csr_array(np.asarray(np.ma.filled(source, 0), np.float64))
    else:
        matrix = sp.csr_array(source, copy=True)
    matrix.sum_duplicates()
    if not weighted:
        return without_diagonal(pattern(matrix) + pattern(matrix).T)
    if matrix.dtype.kind == "c":
        raise InputError("edge weights must be real; Graph.pattern_of(matrix) ignores the values")
    matrix = without_diagonal(matrix.astype(np.float64, copy=False))
    matrix.eliminate_zeros()
    _check_weights(matrix)
    return _symmetric(matrix, rounding_noise(source.dtype))


def pattern(matrix: sp.csr_array) -> sp.csr_array:
    """Return a matrix that is True wherever this one stores an entry, zeros included."""
    return sp.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape)


def identical(first: sp.csr_array, second: sp.csr_array) -> bool:
    """Whether two matrices in canonical form store the same entries."""
    parts = ("indptr", "indices", "data")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)


def without_diagonal(matrix: sp.csr_array) -> sp.csr_array:
    """Return the matrix without entries on its diagonal."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=matrix.indices.dtype), np.diff(matrix.indptr))
    loops = rows == matrix.indices
    if not loops.any():
        return matrix
    removed = np.concatenate(([0], np.cumsum(np.bincount(rows[loops], minlength=matrix.shape[0]))))
    return sp.csr_array((matrix.data[~loops], matrix.indices[~loops], matrix.indptr - removed), matrix.shape)


def _check_weights(matrix: sp.csr_array) -> None:
    """Refuse weights that are negative, not finite, or too large to add up."""
    bad = ~np.isfinite(matrix.data) | (matrix.data < 0)
    if bad.any():
        position = int(bad.argmax())
        raise InputError(
            f"edge weights must be finite and not negative, but entry {_entry(matrix, position)} is "
            f"{matrix.data[position]}; Graph.pattern_of(matrix) ignores the values"
        )
    if matrix.data.max(initial=0) > _LARGEST_TOTAL_WEIGHT / max(matrix.nnz, 1):
        raise InputError(f"an edge weight of {matrix.data.max():g} is too large to compute with; rescale")


def _entry(matrix: sp.csr_array, position: int) -> tuple[int, int]:
    return int(np.searchsorted(matrix.indptr, position, side="right")) - 1, int(matrix.indices[position])


def _symmetric(matrix: sp.csr_array, noise: float) -> sp.csr_array:
    """Return ``matrix`` with rounding noise between its triangles removed; refuse any greater difference."""
    transposed = matrix.T.tocsr()
    if identical(matrix, transposed):
        return matrix
    excess = abs(matrix - transposed) - noise * matrix.maximum(transposed)
    if (excess.data > 0).any():
        i, j = _entry(excess, int((excess.data > 0).argmax()))
        # A float prints with as many digits as tell it from every other.
        forward, backward = (str(float(value)).removesuffix(".0") for value in (matrix[i, j], matrix[j, i]))
        raise InputError(
            f"the adjacency matrix must be symmetric, but entry ({i}, {j}) is {forward} and ({j}, {i}) is "
            f"{backward}; pass (A + A.T) / 2, A + A.T, an undirected graph or Graph.pattern_of(A), or, "
            "if its rows list vertices, call Graph.from_edges or Graph.from_adjacency_list"
        )
    return matrix.minimum(transposed)


def padded(adjacency: sp.csr_array, n: int) -> sp.csr_array:
    """Return the matrix with isolated vertices added, up to ``n`` in all. The entries are shared."""
    starts = np.pad(adjacency.indptr, (0, n - adjacency.shape[0]), mode="edge")
    return sp.csr_array((adjacency.data, adjacency.indices, starts), shape=(n, n))


def contracted(adjacency: sp.csr_array, places: np.ndarray, *, exact: bool) -> sp.csr_array:
    """Return the matrix of the vertices merged by place. Unless sums are ``exact``, they are rounded down."""
    edges, shape = sp.triu(adjacency, 1, "coo"), (int(places.max()) + 1,) * 2
    ends = np.sort(places[np.array(edges.coords)], axis=0)
    between = ends[0] != ends[1]
    pairs = tuple(ends[:, between])
    upper = sp.csr_array((edges.data[between], pairs), shape)
    if not exact:
        upper.data *= 1 - (sp.csr_array((np.ones(len(pairs[0])), pairs), shape).data - 1) * 2.0**-51
    rows, columns = (upper := upper.tocoo()).coords  # A sum of two matrices would lose edges of weight 0.
    return sp.csr_array((np.tile(upper.data, 2), (np.append(rows, columns), np.append(columns, rows))), shape)
