"""Edges as a file lists them, and how they become a simple undirected graph."""

from collections.abc import Hashable, Sequence

import attrs
import numpy as np
import scipy.sparse as sp

from .. import _limits
from ..text._source import Source, counted, weight_fault
from . import _large


@attrs.define
class Listing:
    """Edge i joins the vertex indices ``tails[i]`` and ``heads[i]``. Loops and repeats are still there."""

    names: Sequence[Hashable]
    tails: np.ndarray
    heads: np.ndarray
    weights: np.ndarray | None = None


def matrix_listing(
    source: Source, names: Sequence[Hashable], rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> Listing:
    """Return a matrix's pattern, with its values as weights only on request."""
    off_diagonal = rows != columns
    if not (values[off_diagonal] != 1).any() and not source.weights:
        return Listing(names, rows, columns)
    if not source.uses_weights("the matrix's values", declared=False):
        return Listing(names, rows, columns)
    if values.dtype.kind == "c":
        raise source.error("the values of a complex matrix cannot be edge weights; use --no-weights")
    values = values.astype(np.float64)
    for index in np.flatnonzero(off_diagonal & ~((values >= 0) & (values <= _limits.MAX_WEIGHT)))[:1]:
        place = f"row {names[rows[index]]}, column {names[columns[index]]}"
        raise source.error(f"the edge weight {values[index]:g} in {place} {weight_fault(values[index])}")
    return Listing(names, rows, columns, values)


def assemble(listing: Listing, notes: list[str], threads: int = 1) -> sp.csr_array:
    """Return the adjacency matrix, of booleans if there are no weights; note what was dropped or merged."""
    tails, heads = (ends.astype(np.int32, copy=False) for ends in (listing.tails, listing.heads))
    n, weights, proper = len(listing.names), listing.weights, tails != heads
    if loops := len(proper) - int(np.count_nonzero(proper)):
        notes.append(f"dropped {counted(loops, 'loop')} (on the diagonal)")
        tails, heads, weights = tails[proper], heads[proper], None if weights is None else weights[proper]
    if weights is None and len(tails) >= _large.FROM_ENTRIES:
        adjacency, distinct = _large.symmetric_pattern(
            n, np.ascontiguousarray(tails), np.ascontiguousarray(heads), threads
        )
    else:
        values = np.ones(len(tails), bool) if weights is None else weights
        arcs = sp.csr_array((values, (tails, heads)), shape=(n, n))
        adjacency, distinct = _undirected(arcs, notes), arcs.nnz
    if repeats := len(tails) - distinct:
        notes.append(
            f"merged {counted(repeats, 'repeated edge')}" + ", adding the weights" * (weights is not None)
        )
    if mutual := distinct - adjacency.nnz // 2:
        notes.append(f"merged {counted(mutual, 'edge')} listed in both directions")
    return adjacency


def count_edges(listing: Listing) -> int:
    """Return the number of distinct edges that are no loops."""
    return int(assemble(attrs.evolve(listing, weights=None), []).nnz) // 2


def _undirected(arcs: sp.csr_array, notes: list[str]) -> sp.csr_array:
    reverse = arcs.T.tocsr()
    if identical(arcs, reverse):
        return arcs
    edges = pattern(arcs) + pattern(reverse)
    return edges if arcs.dtype == bool else _weigh(edges, arcs, reverse, notes)


def identical(first: sp.csr_array, second: sp.csr_array) -> bool:
    """Whether two matrices in canonical form store the same entries."""
    parts = ("indptr", "indices", "data")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)


def pattern(matrix: sp.csr_array) -> sp.csr_array:
    """Return a matrix that is True wherever this one stores an entry, zeros included."""
    return sp.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape)


def _weigh(edges: sp.csr_array, arcs: sp.csr_array, reverse: sp.csr_array, notes: list[str]) -> sp.csr_array:
    """Weigh each edge. Two directions are one edge if they always agree, and separate arcs otherwise."""
    if edges.nnz == 2 * arcs.nnz:
        weighted = arcs + reverse
    elif _agree(arcs, reverse):
        weighted = arcs.maximum(reverse)
    else:
        notes.append("the two directions of some edges differ in weight, so the directions were added")
        weighted = arcs + reverse
    if weighted.nnz < edges.nnz:  # Sparse arithmetic drops zeros, but an edge of weight 0 is an edge.
        weighted = weighted + 1j * edges
        weighted.data = weighted.data.real.copy()
    return weighted


def _agree(arcs: sp.csr_array, reverse: sp.csr_array) -> bool:
    """Whether every edge listed both ways has one weight, up to rounding."""
    forward, backward = arcs.multiply(pattern(reverse)), reverse.multiply(pattern(arcs))
    return not ((abs(forward - backward) - 1e-12 * forward).data > 0).any()
