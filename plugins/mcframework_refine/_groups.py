"""Groups of vertices that lie in one set, each of which becomes one vertex of the finest level."""

import numpy as np
import scipy.sparse as sp

import mcframework as mc
from mcframework.numerics.graph import breadth_first_search

from ._level import Level, sort_by
from ._refiners import components
from ._work import Integers, Labels


def group_images(level: Level, problem: mc.Problem, near: Integers | None) -> tuple[Labels, Integers]:
    """Return each vertex's group, counted from 0, and one vertex of each: a fixed one, if it has any."""
    groups = problem.groups
    assert groups is not None
    if problem.connected and near is not None:
        groups = _bridged(
            level, groups, np.where(problem.fixed_labels < 0, near, problem.fixed_labels), problem.k
        )
    _, originals, images = np.unique(groups, return_index=True, return_inverse=True)
    fixed = np.flatnonzero(level.locks >= 0)
    originals[images[fixed]] = fixed
    return images.astype(np.int32), originals


def _bridged(level: Level, groups: Integers, labels: Integers, k: int) -> Integers:
    """Add shortest paths between each group's pieces, so that a connected set stays so when it is expanded.

    A path keeps to its group's label if it can, and else avoids the groups of other labels. Groups whose
    paths meet merge.
    """
    pieces = components(level, groups.repeat(np.diff(level.indptr)) == groups[level.indices])
    ends = np.unique(pieces, return_index=True)[1]
    order, starts = sort_by(groups[ends], level.n)
    held = np.where((np.bincount(groups)[groups] > 1) | (level.locks >= 0), labels, -1)
    paths, links = _Paths(level, labels, held, k), [np.array([np.arange(level.n), groups])]
    for group in np.flatnonzero(np.diff(starts) > 1):
        if labels[group] != k - 1:
            path = paths.between(ends[order[starts[group] : starts[group + 1]]])
            links.append(np.array([path, np.full(len(path), group)]))
    tails, heads = np.hstack(links)
    matrix = sp.csr_array((np.ones(len(tails), bool), (tails, heads)), (level.n, level.n))
    return np.asarray(sp.csgraph.connected_components(matrix, directed=False)[1])


class _Paths:
    """Searches that take time in the size of the ball which holds their ends."""

    def __init__(self, level: Level, labels: Integers, held: Integers, k: int) -> None:
        self._level, self._labels, self._held, self._k = (
            level,
            labels.astype(np.int32),
            held.astype(np.int32),
            k,
        )
        self._order, self._distances = np.empty(level.n, np.int64), np.full(level.n, level.n, np.int32)

    def between(self, ends: Integers) -> list[int]:
        """Return the vertices of a tree through the ends, or just those if there is none."""
        own = self._labels[ends[0]]
        tree = self._tree(ends, self._labels, own) or self._tree(ends, self._held, own) or ends.tolist()
        self._labels[tree] = self._held[tree] = own
        return tree

    def _tree(self, ends: Integers, labels: Labels, own: int) -> list[int]:
        """Only vertices with that label or with -1 are entered."""
        level, order, distances, radius = self._level, self._order, self._distances, 2
        while True:
            order[0], room = ends[0], np.zeros(self._k + 1, np.int64)
            room[[own, -1]] = 2**62
            quota = labels, level.masses, room
            reached = order[: breadth_first_search(*level[:2], order, 1, distances, radius, quota)]
            tree = self._traced(ends) if distances[ends].max() < level.n else []
            exhausted, distances[reached] = distances[reached[-1]] < radius, level.n
            if tree or exhausted:
                return tree
            radius *= 2

    def _traced(self, ends: Integers) -> list[int]:
        (indptr, indices), tree = self._level[:2], {int(ends[0])}
        for vertex in ends.tolist():
            while vertex not in tree:
                tree.add(vertex)
                neighbours = indices[indptr[vertex] : indptr[vertex + 1]]
                vertex = int(neighbours[self._distances[neighbours].argmin()])
        return sorted(tree)
