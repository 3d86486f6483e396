"""Bisection by Fiduccia–Mattheyses passes: move the best vertices once each, and keep the best state."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import (
    Heaps,
    heap_clear,
    heap_push,
    heap_remove,
    next_random_state,
    random_below,
)

from ._level import Level
from ._work import Floats, Integers, Labels

_MOST_PASSES = 6


class Bisections(NamedTuple):
    """Blocks of consecutive vertices with no edges between them, each to be split into sides 0 and 1.

    Attributes:
        starts: Where each block begins, and where the last ends.
        capacities: For each block, the most mass of each side.
        best: The sides of the best bisections so far. A locked vertex stays on the side of its lock.
        costs: For each block, that bisection's mass above the capacities, and its cut.
    """

    starts: Integers
    capacities: Integers
    best: Labels
    costs: Floats

    @staticmethod
    def of(starts: Integers, capacities: Integers, sides: Labels) -> "Bisections":
        return Bisections(starts, capacities, sides, np.full((len(capacities), 2), np.inf))

    def improve(self, level: Level, blocks: range, growths: int, patience: int, seed: int) -> int:
        """Grow each block's sides anew several times, or else improve them as they are; return the steps.

        A pass ends after ``patience`` moves without a new best.
        """
        n = int(self.starts[blocks.stop] - self.starts[blocks.start])
        scratch = np.empty((3, n), np.int32)
        queues = Heaps.empty(2, n)
        return int(_bisect(level, self, blocks.start, blocks.stop, growths, patience, seed, queues, scratch))


@kernel(_nrt=False)
def _bisect(
    level: Level,
    bisections: Bisections,
    first_block: int,
    end_block: int,
    growths: int,
    patience: int,
    seed: int,
    queues: Heaps,
    scratch: Labels,
) -> int:
    """With everything on one side, a pass grows the other greedily. Vertices count from the block's first."""
    indptr, indices, weights, masses, locks, _ = level
    starts, capacities, best, costs = bisections
    sides, moves, moved_in = scratch[0], scratch[1], scratch[2]
    gains, items, lengths = queues.keys, queues.items, queues.lengths
    state, steps = np.uint64(seed), 0
    for trial in range((end_block - first_block) * max(growths, 1)):
        block = first_block + trial // max(growths, 1)
        first, n = starts[block], starts[block + 1] - starts[block]
        over_0, over_1, cut = -capacities[block, 0], -capacities[block, 1], 0.0
        for vertex in range(n):
            side = np.int64(locks[first + vertex])
            moved_in[vertex] = 0 if side < 0 else _MOST_PASSES
            if side < 0:
                side = (trial + seed) % 2 if growths else best[first + vertex]
            sides[vertex] = side
            over_0, over_1 = (
                over_0 + (1 - side) * masses[first + vertex],
                over_1 + side * masses[first + vertex],
            )
        for turn in range(1, _MOST_PASSES + 1):
            state = next_random_state(state)
            scan, outer_sum = random_below(state, n), 0.0
            for _ in range(n):
                scan = scan + 1 if scan + 1 < n else 0
                side, outer, inner = np.int64(sides[scan]), 0.0, 0.0
                for edge in range(indptr[first + scan], indptr[first + scan + 1]):
                    apart = sides[np.uint32(indices[edge] - first)] != side
                    outer, inner = outer + weights[edge] * apart, inner + weights[edge] * (not apart)
                gains[side, scan], outer_sum = outer - inner, outer_sum + outer
                # An inner vertex of low degree may be the cheapest to move, but would scatter a growing side.
                if moved_in[scan] < turn and (outer > 0 or inner == 0 or turn > 1 or not growths):
                    heap_push(queues, side, scan)
            steps += 25 * n + 2 * np.int64(indptr[first + n] - indptr[first])
            overload, cut = max(over_0, 0) + max(over_1, 0), outer_sum / 2
            made, kept, rise, unseen, kept_over = 0, 0, 0.0, n, over_0
            while made - kept <= patience:
                side = np.int64(over_1 > over_0)
                if max(over_0, over_1) <= 0 and lengths[1 - side]:
                    top = gains[side, items[side, 0]] if lengths[side] else -np.inf
                    side = 1 - side if gains[1 - side, items[1 - side, 0]] > top else side
                while not lengths[side] and unseen and max(over_0, over_1) > 0:
                    scan, unseen = scan + 1 if scan + 1 < n else 0, unseen - 1
                    if sides[scan] == side and moved_in[scan] < turn:
                        heap_push(queues, side, scan)
                if not lengths[side]:
                    break
                vertex = np.int64(items[side, 0])
                heap_remove(queues, side, vertex)
                moves[made], moved_in[vertex], sides[vertex] = vertex, turn, 1 - side
                shift = (2 * side - 1) * masses[first + vertex]
                made, rise, over_0, over_1 = (
                    made + 1,
                    rise - gains[side, vertex],
                    over_0 + shift,
                    over_1 - shift,
                )
                for edge in range(indptr[first + vertex], indptr[first + vertex + 1]):
                    other = np.int64(indices[edge]) - first
                    if moved_in[other] < turn:
                        its_side = np.int64(sides[other])
                        gains[its_side, other] += (
                            2 * weights[edge] if its_side == side else -2 * weights[edge]
                        )
                        heap_push(queues, its_side, other)
                    steps += 12
                now, steps = max(over_0, 0) + max(over_1, 0), steps + 40
                if now < overload or (now == overload and rise < 0):
                    overload, kept, kept_over, cut, rise = now, made, over_0, cut + rise, 0.0
            for index in range(kept, made):
                sides[moves[index]] ^= 1
            over_0, over_1 = kept_over, over_1 + over_0 - kept_over
            heap_clear(queues)
            if not kept:
                break
        overload = max(over_0, 0) + max(over_1, 0)
        if overload < costs[block, 0] or (overload == costs[block, 0] and cut < costs[block, 1]):
            costs[block, 0], costs[block, 1] = overload, cut
            for vertex in range(n):
                best[first + vertex] = sides[vertex]
    return steps
