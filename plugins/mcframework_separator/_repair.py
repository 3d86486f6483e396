"""From any labels to a separator: cover the cut edges, then meet the limits on the parts."""

import heapq

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    maximum_bipartite_matching,
    reverse_cuthill_mckee,
)

from ._task import Indices, Labels, Task

_LARGEST_MATCHING = 50_000  # Edges. A matching cannot be interrupted, so larger cuts get a plain cover.


def separate_levels(task: Task) -> None:
    """Offer first separators, without any compiled code of our own."""
    if task.parts > task.n:
        return
    bracket, chunks = task.bracket, np.empty(task.n, np.int64)
    order = reverse_cuthill_mckee(task.problem.adjacency, symmetric_mode=True)
    chunks[order] = np.arange(task.n) * task.parts // task.n
    for labels in (chunks, np.zeros_like(chunks)):  # From one part, repair deals out whole components.
        if (bracket.solution is None or bracket.going()) and (found := repair(task, labels)) is not None:
            bracket.offer(found)


def repair(task: Task, labels: Labels) -> Labels | None:
    """Return a separator that is close to ``labels``, or None if some part cannot be given a vertex."""
    labels = cover_cut_edges(task, labels)
    sizes = task.problem.sizes_of(labels)[:-1]
    if sizes.min() == 0 or sizes.max() > task.limit:
        labels = min(labels, _regroup(task, labels), key=lambda option: _shortfall(task, option))
    filled = _fill_empty_parts(task, labels)
    return None if filled is None else _trim(task, filled)


def cover_cut_edges(task: Task, labels: Labels) -> Labels:
    """Move an end of every cut edge to the separator: for two parts, the fewest vertices that will do."""
    labels = labels.copy()
    tails, heads = task.problem.cut_edges(labels)
    if len(tails) > _LARGEST_MATCHING:
        labels[heads] = task.parts
        return labels
    for bit in reversed(range((task.parts - 1).bit_length())):
        # The edges whose ends' labels first differ in this bit form a bipartite graph.
        crossing = ((labels[tails] ^ labels[heads]) >> bit == 1) & (
            np.maximum(labels[tails], labels[heads]) < task.parts
        )
        if crossing.any():
            labels[_least_cover(tails[crossing], heads[crossing])] = task.parts
    return labels


def independent_vertices(task: Task, candidates: Labels, count: int) -> list[int]:
    """Return up to ``count`` pairwise non-adjacent vertices, taken greedily from ``candidates``."""
    chosen: list[int] = []
    blocked = np.zeros(task.n, bool)
    for vertex in candidates:
        if not blocked[vertex]:
            chosen.append(int(vertex))
            if len(chosen) == count:
                break
            blocked[task.neighbours[task.starts[vertex] : task.starts[vertex + 1]]] = True
    return chosen


def _least_cover(tails: Labels, heads: Indices) -> Labels:
    """König's cover: the heads that alternating paths from unmatched tails reach, and the other tails."""
    left, rows = np.unique(tails, return_inverse=True)
    right, columns = np.unique(heads, return_inverse=True)
    edges = sp.csr_array((np.ones(len(rows)), (rows, columns)))
    mate = maximum_bipartite_matching(edges, perm_type="column")
    root = len(left) + len(right)
    origins = np.concatenate((rows, np.where(mate < 0, root, len(left) + mate)))
    targets = np.concatenate((len(left) + columns, np.arange(len(left))))
    paths = sp.csr_array((np.ones(len(origins)), (origins, targets)), shape=(root + 1, root + 1))
    reached = np.zeros(root + 1, bool)
    reached[breadth_first_order(paths, root, return_predecessors=False)] = True
    return np.concatenate((left[~reached[: len(left)]], right[reached[len(left) : root]]))


def _shortfall(task: Task, labels: Labels) -> tuple[int, int]:
    sizes = task.problem.sizes_of(labels)[:-1]
    return int((sizes == 0).sum()), int(np.maximum(sizes - task.limit, 0).sum())


def _regroup(task: Task, labels: Labels) -> Labels:
    """Deal the components that the separator leaves, largest first, each to the lightest part."""
    kept = np.flatnonzero(labels < task.parts)
    count, component = connected_components(task.problem.adjacency[kept][:, kept], connection="strong")
    sizes = np.bincount(component, minlength=count)
    order, part_of = np.argsort(-sizes, kind="stable"), np.empty(count, np.int64)
    loads, dealt = [(0, part) for part in range(task.parts)], 0
    for size, alike in zip(
        *(row[::-1].tolist() for row in np.unique(sizes, return_counts=True)), strict=True
    ):
        while alike:  # Many equal components go in batches, too small to upset the balance.
            batch, (load, part) = max(alike // (2 * task.parts), 1), loads[0]
            part_of[order[dealt : dealt + batch]] = part
            heapq.heapreplace(loads, (load + batch * size, part))
            alike, dealt = alike - batch, dealt + batch
    labels = labels.copy()
    labels[kept] = part_of[component]
    return labels


def _fill_empty_parts(task: Task, labels: Labels) -> Labels | None:
    """Give each empty part the vertex that is cheapest to cut off. Every other part keeps one at least."""
    empty = np.flatnonzero(task.problem.sizes_of(labels)[:-1] == 0)
    if not len(empty):
        return labels
    adjacency, kept = task.problem.adjacency, labels < task.parts
    order = np.argsort(adjacency @ kept + kept, kind="stable")
    anchors = np.full(task.parts + 1, -1)
    anchors[labels[order]] = order
    anchors = anchors[:-1][anchors[:-1] >= 0]
    barred: NDArray[np.bool_] = np.zeros(task.n, bool)
    barred[anchors] = barred[adjacency[anchors].indices] = True
    seeds = independent_vertices(task, order[~barred[order]], len(empty))
    if len(seeds) < len(empty):
        return None
    labels[adjacency[seeds].indices] = task.parts
    labels[seeds] = empty
    return labels


def _trim(task: Task, labels: Labels) -> Labels:
    for part in np.flatnonzero(task.problem.sizes_of(labels)[:-1] > task.limit):
        labels[np.flatnonzero(labels == part)[task.limit :]] = task.parts
    return labels
