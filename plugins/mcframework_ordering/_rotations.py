"""Annealing the top of the elimination tree, by rotations.

The subtrees up to some size stay as they are. Each leaves a clique among the vertices above, and so does each
edge up there. An ordering of those vertices is then a binary tree that merges the cliques, in which a vertex
is eliminated as soon as all its cliques have met. Until then it lies on the *border* of each node that has
one of them. A rotation turns ((A, B), C) into ((A, C), B), which changes one border and the flops of two
nodes. Vertices that lie in the same cliques go together, as one *segment*.
"""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_bits

from ._pieces import Indices, Piece
from ._tree import Tree, block_flops

_NOISE_BITS = 10
_RISES = -np.log((np.arange(2**_NOISE_BITS) + 0.5) / 2**_NOISE_BITS)  # Metropolis's rule tolerates these.
_LEFT, _RIGHT, _START, _LENGTH, _ROOM, _ROWS, _HALO = range(7)


class _Merges(NamedTuple):
    """The binary tree. The cliques are its first nodes.

    Attributes:
        nodes: A row for each: its children, the place of its border in the pool, the rows that it eliminates
            and those on its border.
        weights: The rows in each segment.
        ends: The number of cliques, that of nodes, the end of the pool and the last of the ``marks``.
    """

    nodes: NDArray[np.int64]
    weights: Indices
    marks: NDArray[np.int64]
    ends: NDArray[np.int64]


class Rotations:
    """The vertices above the subtrees of at most ``size`` vertices, in a tree that can be annealed."""

    def __init__(self, piece: Piece, tree: Tree, size: int, rng: np.random.Generator) -> None:
        above = tree.sizes > size
        self._below, self._above = tree.order[~above], tree.order[above]
        starts, members = _cliques(piece, tree.order, tree.sizes, size)
        cliques = sp.csr_array(
            (np.ones(len(members)), members, starts), (len(starts) - 1, len(piece.weights))
        )
        vertices: Indices = np.append(self._above, np.arange(piece.n, len(piece.weights), dtype=np.int32))
        holders = cliques.T.tocsr()[vertices]
        keys = holders @ rng.random(holders.shape[1]) * np.where(vertices < piece.n, 1, -1)
        _, firsts, segments = np.unique(keys, return_index=True, return_inverse=True)
        segments, firsts = np.argsort(np.argsort(firsts))[segments], np.sort(firsts)
        self._segments, holders = segments[: len(self._above)], holders[firsts]
        weights = np.bincount(segments, piece.weights[vertices]).astype(np.int32)
        count = holders.shape[1]
        self._merges = _Merges(
            np.zeros((2 * count, 7), np.int64),
            weights,
            np.zeros(len(weights), np.int64),
            np.array([count, count, 0, 0]),
        )
        borders = holders.T.tocsr()
        arrays = (
            each.astype(np.int32)
            for each in (holders.indptr, holders.indices, borders.indptr, borders.indices)
        )
        self._pool = _merge_in_order(self._merges, int(self._segments.max(initial=-1)) + 1, *arrays)

    def anneal(self, heat: float, steps: float, seed: int) -> int:
        """Try rotations for about so many steps, and return how many were taken.

        At a heat of 0.1, one that adds a tenth to the flops of its two nodes is made with a chance of 1/e.
        """
        self._pool, taken = _rotate(self._merges, self._pool, heat * _RISES, float(steps), seed)
        return int(taken)

    def order(self) -> Indices:
        ranks = _ranks(self._merges, self._pool)[self._segments]
        return np.append(self._below, self._above[np.argsort(ranks, kind="stable")])


@kernel
def _cliques(piece: Piece, order: Indices, sizes: Indices, size: int) -> tuple[Indices, Indices]:
    """Return the cliques in CSR form.

    Each has a subtree's neighbours, or a vertex above and its later neighbours. Of those, any is left out
    that shares one of its four newest cliques with the vertex.
    """
    (starts, neighbours, weights), n = piece, len(order)
    positions, newest = np.full(len(weights), n, np.int32), np.full((len(weights), 4), -1, np.int32)
    ends, members = np.full(n + 1, 0, np.int32), np.empty(len(neighbours) + n, np.int32)
    roots = np.empty(n, np.int32)
    root = n
    for column in range(n - 1, -1, -1):
        if root == n or column <= root - sizes[root]:
            root = column if sizes[column] <= size else n
        positions[order[column]], roots[column] = column, root
    count = end = 0
    for column in range(n):
        vertex, root = order[column], roots[column]
        for entry in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[entry]
            if root < n:
                wanted = positions[other] > root and newest[other, 0] != count
            else:
                wanted = positions[other] > column
                for mine in range(4 * wanted):
                    for theirs in range(4):
                        wanted &= newest[vertex, mine] != newest[other, theirs] or newest[other, theirs] < 0
            if wanted:
                members[end], end = other, end + 1
                for age in range(3, 0, -1):
                    newest[other, age] = newest[other, age - 1]
                newest[other, 0] = count
        if root == n and end > ends[count]:
            members[end], end = vertex, end + 1
        if (root in (n, column)) and end > ends[count]:
            count += 1
            ends[count] = end
    return ends[: count + 1], members[:end]


@kernel
def _with_room(merges: _Merges, pool: Indices, node: int, length: int) -> Indices:
    """Give a node's border a new place at the end of the pool, which is returned since it may have grown."""
    start, room = merges.ends[2], length + length // 2
    merges.nodes[node, _START], merges.nodes[node, _ROOM], merges.ends[2] = start, room, start + room
    if start + room <= len(pool):
        return pool
    larger = np.empty(2 * (start + room), np.int32)
    for place in range(start):
        larger[place] = pool[place]
    return larger


@kernel
def _merge_in_order(
    merges: _Merges, inner: int, starts: Indices, holders: Indices, ends: Indices, borders: Indices
) -> Indices:
    """Build the tree that eliminates the first ``inner`` segments in turn, and return the pool.

    ``holders`` has the cliques of each segment, and ``borders`` the segments of each clique. ``apart`` counts
    the trees that hold a segment.
    """
    nodes, weights, marks, _ = merges
    pool, count, stamp = borders.copy(), len(ends) - 1, 0
    apart, tops = np.empty(len(weights), np.int32), np.full(len(nodes), -1, np.int32)
    merges.ends[2] = len(pool)
    for segment in range(len(weights)):
        apart[segment] = starts[segment + 1] - starts[segment] + (segment >= inner)
    for clique in range(count):
        nodes[clique, _START] = end = ends[clique]
        for segment in borders[ends[clique] : ends[clique + 1]]:
            pool[end], end = segment, end + (apart[segment] > 1)
        nodes[clique, _LENGTH] = end - ends[clique]
    for segment in range(inner):
        left = -1
        for entry in range(starts[segment], starts[segment + 1]):
            right = np.int64(holders[entry])
            while tops[right] >= 0:
                above = tops[right]
                tops[right], right = above if tops[above] < 0 else tops[above], above
            if left >= 0 and right != left:
                pool = _with_room(merges, pool, count, nodes[left, _LENGTH] + nodes[right, _LENGTH])
                stamp, end = stamp + 2, nodes[count, _START]
                for child in left, right:
                    for each in pool[nodes[child, _START] :][: nodes[child, _LENGTH]]:
                        apart[each], marks[each] = apart[each] - (marks[each] == stamp), stamp
                for child in left, right:
                    for each in pool[nodes[child, _START] :][: nodes[child, _LENGTH]]:
                        if marks[each] == stamp:
                            nodes[count, _HALO if apart[each] > 1 else _ROWS] += weights[each]
                            pool[end], end, marks[each] = each, end + (apart[each] > 1), stamp + 1
                nodes[count, _LEFT], nodes[count, _RIGHT] = left, right
                nodes[count, _LENGTH] = end - nodes[count, _START]
                tops[left] = tops[right] = right = count
                count += 1
            left = right
    merges.ends[1], merges.ends[3] = count, stamp + 1
    return pool


@kernel
def _rotate(
    merges: _Merges, pool: Indices, rises: NDArray[np.float64], budget: float, seed: int
) -> tuple[Indices, int]:
    """Try a rotation at each node in turn. The new border has what A or C shares with B or the node."""
    nodes, weights, marks, ends = merges
    border, state, steps, stamp = np.empty(len(weights) + 1, np.int32), np.uint64(seed), 0, ends[3]
    while steps < budget:
        steps += 1
        for top in range(ends[0], ends[1]):
            state = next_random_state(state)
            side, pick = np.int64(random_bits(state, 0, 1)), np.int64(random_bits(state, 1, 1))
            if nodes[top, side] < ends[0]:
                side = 1 - side
            low, c, steps = nodes[top, side], nodes[top, 1 - side], steps + 8
            if low < ends[0]:
                continue
            a, b, stamp = nodes[low, pick], nodes[low, 1 - pick], stamp + 2
            for node in b, top:
                start = nodes[node, _START]
                for place in range(np.uint64(start), np.uint64(start + nodes[node, _LENGTH])):
                    marks[np.uint32(pool[place])] = stamp
                steps += 12 + nodes[node, _LENGTH]
            length = halo = twice = 0
            for node in a, c:
                start = nodes[node, _START]
                for place in range(np.uint64(start), np.uint64(start + nodes[node, _LENGTH])):
                    segment = np.uint32(pool[place])
                    mark, weight = marks[segment], weights[segment]
                    border[np.uint64(length)], marks[segment] = segment, mark + (mark == stamp)
                    length += mark == stamp
                    halo += weight * (mark == stamp)
                    twice += weight * (mark < stamp)
                steps += 12 + 2 * nodes[node, _LENGTH]
            rows, rest = twice // 2, nodes[top, _ROWS] + nodes[low, _ROWS] - twice // 2
            old = block_flops(float(nodes[low, _ROWS]), float(nodes[low, _HALO]))
            old += block_flops(float(nodes[top, _ROWS]), float(nodes[top, _HALO]))
            new = block_flops(float(rows), float(halo)) + block_flops(float(rest), float(nodes[top, _HALO]))
            if new - old > old * rises[random_bits(state, 2, _NOISE_BITS)]:
                continue
            if length > nodes[low, _ROOM]:
                pool = _with_room(merges, pool, low, length)
            start = nodes[low, _START]
            for place in range(length):
                pool[np.uint64(start + place)] = border[place]
            nodes[low, _LENGTH], nodes[low, _ROWS], nodes[low, _HALO] = length, rows, halo
            nodes[low, 1 - pick], nodes[top, 1 - side], nodes[top, _ROWS] = c, b, rest
    ends[3] = stamp + 1
    return pool, steps


@kernel
def _ranks(merges: _Merges, pool: Indices) -> Indices:
    """Return the rank of the node that eliminates each segment. A parent ranks above its children."""
    nodes, (cliques, count) = merges.nodes, (merges.ends[0], merges.ends[1])
    ranks, queue, end = np.full(len(merges.weights), -1, np.int32), np.full(count, 0, np.int32), 0
    for node in range(cliques, count):
        queue[nodes[node, _LEFT]] = queue[nodes[node, _RIGHT]] = 1
    for node in range(count):
        is_root, queue[node] = not queue[node], 0
        queue[end], end = node, end + is_root
    for place in range(count):
        for side in range(2 * (queue[place] >= cliques)):
            queue[end] = child = nodes[queue[place], side]
            end += 1
            for segment in pool[nodes[child, _START] :][: nodes[child, _LENGTH]]:
                ranks[segment] = max(ranks[segment], count - place)
    return ranks
