"""Files that hold named matrices: which one is the graph, and its edges."""

from typing import Any, NamedTuple

import numpy as np

from ..assembly._listing import Listing, matrix_listing
from ..text._source import Source, quoted


class Sparse(NamedTuple):
    """A sparse matrix as a file gives it, unchecked."""

    shape: tuple[int, ...]
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray


def expand_pointers(pointers: np.ndarray, count: int, stored: int) -> np.ndarray:
    """Return the row (or column) of each entry of a compressed matrix."""
    steps: np.ndarray = np.diff(np.asarray(pointers, np.int64))
    if pointers.shape != (count + 1,) or pointers[0] != 0 or pointers[-1] > stored or (steps < 0).any():
        raise ValueError("the index pointers of a sparse matrix are out of order")
    return np.repeat(np.arange(count, dtype=np.int32), steps)


def choose_matrix(source: Source, matrices: dict[str, Sparse | np.ndarray], base: int) -> Listing:
    """Return the matrix that ``--variable`` names, or else the only square one; a sparse one goes first."""
    name = source.variable
    if name is None:
        square = [
            key
            for key, matrix in matrices.items()
            if len(matrix.shape) == 2 and matrix.shape[0] == matrix.shape[1] > 1
        ]
        sparse = [key for key in square if isinstance(matrices[key], Sparse)]
        # SuiteSparse keeps the matrix in Problem.A, beside auxiliary ones.
        candidates = ["Problem.A"] if "Problem.A" in matrices else sparse or square or list(matrices)
        if len(candidates) != 1:
            cause = f"holds {len(candidates)} matrices ({_names(candidates)}); name one with --variable"
            raise source.error(cause if square else f"holds no square matrix, only: {_names(candidates)}")
        name = candidates[0]
        if len(matrices) > 1:
            source.note(f"read {quoted(name)} and ignored the other variables; --variable picks another")
    if name not in matrices:
        raise source.error(f"--variable names {quoted(name)}, but the matrices are: {_names(list(matrices))}")
    return _listing(source, matrices[name], base)


def _names(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:20])) or "none"


def _listing(source: Source, matrix: Any, base: int) -> Listing:
    if len(matrix.shape) != 2:
        raise source.error(f"the array has {len(matrix.shape)} dimensions, but a graph needs a square matrix")
    n = matrix.shape[0]
    source.check_square(n, matrix.shape[1])
    if not isinstance(matrix, Sparse):
        for row, column in np.argwhere(np.isnan(matrix) & ~np.eye(n, dtype=bool))[:1]:
            raise source.error(f"the entry in row {row + base}, column {column + base} is NaN")
        rows, columns = np.nonzero(matrix)
        matrix = Sparse(matrix.shape, rows, columns, matrix[rows, columns])
    for indices in (matrix.rows, matrix.columns):
        if indices.dtype.kind not in "iu" or indices.ndim != 1 or indices.shape != matrix.values.shape:
            raise source.error("the sparse matrix's indices and values do not match")
        if len(indices) and not 0 <= indices.min() <= indices.max() < n:
            raise source.error(f"an index of the sparse matrix is out of range for {n} vertices")
    return matrix_listing(source, range(base, base + n), matrix.rows, matrix.columns, matrix.values)
