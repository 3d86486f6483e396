"""The figures of one ordering, from a walk over every nonzero of its factor."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..machine.kernels import kernel


def flops_and_front(problem: Any, order: NDArray[np.int64]) -> tuple[int, int]:
    lower = sp.tril(problem.adjacency[order][:, order], format="csr")
    counts = _column_counts(lower.indptr.astype(np.int64), lower.indices.astype(np.int64)).tolist()
    return sum(count * count for count in counts), max(counts)


@kernel(boundscheck=True)
def _column_counts(starts: NDArray[np.int64], columns: NDArray[np.int64]) -> NDArray[np.int64]:
    """A row that has a column also has that column's parent, the first row below its diagonal."""
    n = len(starts) - 1
    counts, parents, visits = np.full(n, 1), np.full(n, n), np.full(n, -1)
    for row in range(n):
        for entry in range(starts[row], starts[row + 1]):
            column = columns[entry]
            while column < row and visits[column] != row:
                counts[column] += 1
                visits[column], parents[column] = row, min(parents[column], row)
                column = parents[column]
    return counts
