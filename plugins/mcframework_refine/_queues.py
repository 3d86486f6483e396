"""Two priority queues of vertices, one for each side of a bisection, as indexed binary heaps."""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from ._task import Floats, Integers, Labels


class Queues(NamedTuple):
    """Each array has a row per side. ``gains`` and ``places`` (-1 if absent) are by vertex."""

    heaps: Labels
    places: Labels
    gains: Floats
    lengths: Integers

    @staticmethod
    def empty(n: int) -> "Queues":
        return Queues(
            np.empty((2, n), np.int32), np.full((2, n), -1, np.int32), np.empty((2, n)), np.zeros(2, np.int64)
        )


@kernel
def enqueue(queues: Queues, side: int, vertex: int) -> None:
    """Insert a vertex, or put it in order after its gain has changed. It goes ahead of its equals."""
    heaps, places, gains, lengths = queues
    place, gain = np.int64(places[side, vertex]), gains[side, vertex]
    if place < 0:
        place = lengths[side]
        lengths[side] += 1
    while place > 0 and gains[side, heaps[side, (place - 1) >> 1]] <= gain:
        parent = heaps[side, (place - 1) >> 1]
        heaps[side, place], places[side, parent] = parent, place
        place = (place - 1) >> 1
    while 2 * place + 1 < lengths[side]:
        below = 2 * place + 1
        if (
            below + 1 < lengths[side]
            and gains[side, heaps[side, below + 1]] > gains[side, heaps[side, below]]
        ):
            below += 1
        child = heaps[side, below]
        if gains[side, child] <= gain:
            break
        heaps[side, place], places[side, child] = child, place
        place = below
    heaps[side, place], places[side, vertex] = vertex, place


@kernel
def dequeue(queues: Queues, side: int, vertex: int) -> None:
    """Take a vertex out, if it is there."""
    heaps, places, gains, lengths = queues
    place = np.int64(places[side, vertex])
    if place < 0:
        return
    places[side, vertex] = -1
    lengths[side] -= 1
    last = np.int64(heaps[side, lengths[side]])
    if last != vertex:
        # Promoting the better child all the way down keeps recent vertices ahead of their equals.
        while 2 * place + 2 < lengths[side]:
            below = 2 * place + 1
            if gains[side, heaps[side, below + 1]] > gains[side, heaps[side, below]]:
                below += 1
            child = heaps[side, below]
            heaps[side, place], places[side, child] = child, place
            place = below
        places[side, last] = place
        enqueue(queues, side, last)


@kernel(no_cpython_wrapper=True)
def clear(queues: Queues) -> None:
    for side in range(2):
        for place in range(queues.lengths[side]):
            queues.places[side, queues.heaps[side, place]] = -1
        queues.lengths[side] = 0
