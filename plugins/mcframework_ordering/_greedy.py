"""Minimum fill: always eliminate a vertex that is estimated to cause the least fill for each of its rows.

The eliminated vertices are kept as *elements*, the cliques that they have left, so the memory stays linear.
Degrees are the upper limits of Amestoy, Davis and Duff. The fill is that of Rothberg and Eisenstat: the pairs
of neighbours, less those in the newest element. The halo counts in both, and is never eliminated.
"""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import Heaps, heap_push, heap_remove

from ._pieces import Indices, Piece

_HALO = 2  # The stage that never comes.
_STAGE_KEY = 2.0**32  # Above the root of any fill.
_DENSE = 10  # Times √n. Scanning a longer row at each step would take quadratic time, so it goes last.
_START, _ELEMENTS, _LENGTH, _WEIGHT, _DEGREE, _STAGE, _FRONT, _NEXT = range(8)
_FIRST, _MEMBERS, _MASS, _OUTSIDE, _SEEN = range(5)
_STAMP, _PLACED, _POOL_END, _STEPS = range(4)


class _Quotient(NamedTuple):
    """The graph that is left.

    Attributes:
        variables: A row for each vertex. Its list in ``lists`` has elements first, and then variables. Its
            weight is 0 once it is gone. ``_FRONT`` is the last pivot next to it, and ``_NEXT`` links a ring
            of the vertices that it has absorbed.
        elements: A row for each pivot, whose members are in the pool. Its mass is 0 once it is absorbed.
            ``_OUTSIDE`` is the mass outside the element of the pivot ``_SEEN``.
        buckets: All -1 between steps. With ``chains`` and ``hashes``, a table of the new element's members.
    """

    variables: Indices
    lists: Indices
    elements: Indices
    buckets: Indices
    chains: Indices
    hashes: Indices
    marks: NDArray[np.int64]
    order: Indices
    state: NDArray[np.int64]


class Elimination:
    """A greedy ordering of a piece, which is made in slices of work.

    Args:
        late: The inner vertices that are to wait for all others.
        power: The fill is divided by this power of the number of rows that are eliminated together.
        ties: All inner vertices. Of those that start as equals, the last goes first.
    """

    def __init__(self, piece: Piece, ties: Indices, power: float, late: NDArray[np.bool_] | None) -> None:
        total = len(piece.weights)
        stages = np.full(total, _HALO, np.int32)
        stages[: piece.n] = 0 if late is None else late
        self._heap, self._power = Heaps.empty(1, total), power
        self._graph = _Quotient(
            np.zeros((total, 8), np.int32),
            np.empty(2 * len(piece.neighbours), np.int32),
            np.zeros((total, 5), np.int32),
            np.full(total, -1, np.int32),
            np.empty(total, np.int32),
            np.empty(total, np.int32),
            np.full(total, -1, np.int64),
            np.empty(piece.n, np.int32),
            np.zeros(4, np.int64),
        )
        self._pool = np.empty(len(piece.neighbours) + 2 * total, np.int32)
        _begin(piece, stages, ties, power, self._graph, self._heap)

    @property
    def order(self) -> Indices | None:
        """The ordering, once it is complete."""
        return None if self._heap.lengths[0] else self._graph.order

    def advance(self, steps: float = math.inf) -> int:
        """Go on for about so many steps, and return how many were taken."""
        self._graph.state[_STEPS] = 0
        _eliminate(self._graph, self._pool, self._heap, self._power, float(steps))
        return int(self._graph.state[_STEPS])


@kernel(_nrt=False)
def _key(degree: int, clique: int, weight: int, stage: int, power: float) -> float:
    fill = float(degree) * (degree - 1) - float(clique) * (clique - 1)
    return -stage * _STAGE_KEY - math.sqrt(max(fill, 0.0) / (float(weight) ** power if weight > 1 else 1.0))


@kernel(_nrt=False)
def _begin(piece: Piece, stages: Indices, ties: Indices, power: float, graph: _Quotient, heap: Heaps) -> None:
    (starts, neighbours, weights), variables, lists = piece, graph.variables, graph.lists
    n, start, last = len(starts) - 1, 0, len(starts) - 1
    for other in neighbours:
        variables[other, _LENGTH] += other >= n
    for vertex in range(len(weights)):
        length = starts[vertex + 1] - starts[vertex] if vertex < n else variables[vertex, _LENGTH]
        dense = length > _DENSE * math.sqrt(len(weights))
        variables[vertex, _START], variables[vertex, _LENGTH], start = start, 0, start + length
        variables[vertex, _WEIGHT], variables[vertex, _STAGE] = weights[vertex] * (not dense), stages[vertex]
        variables[vertex, _FRONT], variables[vertex, _NEXT], graph.elements[vertex, _SEEN] = -1, vertex, -1
        if dense and vertex < n:
            last -= 1
            graph.order[last] = vertex
    for vertex in ties:
        for entry in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[entry]
            lists[variables[vertex, _START] + variables[vertex, _LENGTH]] = other
            variables[vertex, _LENGTH] += 1
            variables[vertex, _DEGREE] += variables[other, _WEIGHT]
            if other >= n:
                lists[variables[other, _START] + variables[other, _LENGTH]] = vertex
                variables[other, _LENGTH] += 1
        if variables[vertex, _WEIGHT]:
            heap.keys[0, vertex] = _key(variables[vertex, _DEGREE], 0, weights[vertex], stages[vertex], power)
            heap_push(heap, 0, np.int64(vertex))


@kernel(_nrt=False)
def _eliminate(graph: _Quotient, pool: Indices, heap: Heaps, power: float, steps: float) -> None:
    variables, elements, state = graph.variables, graph.elements, graph.state
    while heap.lengths[0] and state[_STEPS] < steps:
        pivot = np.int64(heap.items[0, 0])
        if state[_POOL_END] + len(variables) >= len(pool):
            _compact(graph, pool)
        _place(graph, heap, pivot)
        first, end = _gather(graph, pool, pivot)
        for place in range(first, end):
            _prune(graph, heap, pivot, np.int64(pool[place]))
        _merge_twins(graph, heap, pool[first:end])
        mass, last = 0, first
        for place in range(first, end):
            pool[last], mass = pool[place], mass + variables[pool[place], _WEIGHT]
            last += variables[pool[place], _WEIGHT] > 0
        elements[pivot, _FIRST], elements[pivot, _MEMBERS], elements[pivot, _MASS] = first, last - first, mass
        state[_POOL_END] = last
        for place in range(first, last):
            member = np.int64(pool[place])
            weight, stage = variables[member, _WEIGHT], variables[member, _STAGE]
            if stage != _HALO:
                variables[member, _DEGREE] += mass - weight
                heap.keys[0, member] = _key(variables[member, _DEGREE], mass - weight, weight, stage, power)
                heap_push(heap, 0, member)
        state[_STEPS] += 16 * (1 + end - first)


@kernel(_nrt=False)
def _place(graph: _Quotient, heap: Heaps, vertex: int) -> None:
    """Append a variable, with all that it has absorbed, to the ordering."""
    heap_remove(heap, 0, vertex)
    graph.variables[vertex, _WEIGHT], each = 0, vertex
    while True:
        graph.order[graph.state[_PLACED]], each = each, graph.variables[each, _NEXT]
        graph.state[_PLACED] += 1
        if each == vertex:
            return


@kernel(_nrt=False)
def _compact(graph: _Quotient, pool: Indices) -> None:
    """Drop the absorbed elements. The others have no more members than the graph had entries."""
    elements, end = graph.elements, 0
    for pivot in graph.order[: graph.state[_PLACED]]:
        if elements[pivot, _MASS]:
            first, elements[pivot, _FIRST] = elements[pivot, _FIRST], end
            for place in range(first, first + elements[pivot, _MEMBERS]):
                pool[end], end = pool[place], end + 1
    graph.state[_POOL_END] = end


@kernel(_nrt=False)
def _gather(graph: _Quotient, pool: Indices, pivot: int) -> tuple[int, int]:
    """Put the pivot's neighbours into the pool, and find what each element next to them has besides."""
    variables, lists, elements = graph.variables, graph.lists, graph.elements
    first = end = graph.state[_POOL_END]
    start = variables[pivot, _START]
    for entry in range(start, start + variables[pivot, _LENGTH]):
        members, other = lists[entry : entry + 1], lists[entry]
        if entry < start + variables[pivot, _ELEMENTS]:
            count = elements[other, _MEMBERS] * (elements[other, _MASS] > 0)
            members, elements[other, _MASS] = pool[elements[other, _FIRST] :][:count], 0
        for member in members:
            if variables[member, _WEIGHT] and variables[member, _FRONT] != pivot:
                variables[member, _FRONT], pool[end], end = pivot, member, end + 1
    for place in range(first, end):
        member = np.uint32(pool[place])
        for entry in range(
            variables[member, _START], variables[member, _START] + variables[member, _ELEMENTS]
        ):
            element = np.uint32(lists[np.uint32(entry)])
            if elements[element, _SEEN] != pivot:
                elements[element, _SEEN], elements[element, _OUTSIDE] = pivot, elements[element, _MASS]
            elements[element, _OUTSIDE] -= variables[member, _WEIGHT]
    return first, end


@kernel(_nrt=False, inline="always")
def _prune(graph: _Quotient, heap: Heaps, pivot: int, member: int) -> None:
    """Take what the new element covers off a member's list, and leave it the degree outside that element."""
    variables, lists, elements = graph.variables, graph.lists, graph.elements
    start = end = np.int64(variables[member, _START])
    middle, stop = start + variables[member, _ELEMENTS], start + variables[member, _LENGTH]
    degree = total = 0
    for entry in range(start, middle):
        element = np.uint32(lists[np.uint32(entry)])
        if elements[element, _OUTSIDE] > 0:
            lists[np.uint32(end)], end = element, end + 1
            degree, total = degree + elements[element, _OUTSIDE], total + element
        else:
            elements[element, _MASS] = 0
    boundary = end
    for entry in range(middle, stop):
        other = np.uint32(lists[np.uint32(entry)])
        if variables[other, _WEIGHT] and variables[other, _FRONT] != pivot:
            lists[np.uint32(end)], end = other, end + 1
            degree, total = degree + variables[other, _WEIGHT], total + other
    graph.state[_STEPS] += stop - start
    lists[end] = lists[boundary]  # There is room: the pivot, or an element of its, has left the list.
    lists[boundary] = pivot
    variables[member, _ELEMENTS], variables[member, _LENGTH] = boundary - start + 1, end - start + 1
    variables[member, _DEGREE] = min(variables[member, _DEGREE], degree)
    bucket = graph.hashes[member] = np.uint32(total) % np.uint32(len(variables))
    if end == start and variables[member, _STAGE] != _HALO:
        _place(graph, heap, member)
    else:
        graph.chains[member], graph.buckets[bucket] = graph.buckets[bucket], member


@kernel(_nrt=False)
def _merge_twins(graph: _Quotient, heap: Heaps, members: Indices) -> None:
    """Let each variable absorb those of its stage that have the same list."""
    variables, lists, marks = graph.variables, graph.lists, graph.marks
    for member in members:
        one, graph.buckets[graph.hashes[member]] = graph.buckets[graph.hashes[member]], -1
        while one >= 0 and graph.chains[one] >= 0:
            other, length = graph.chains[one], variables[one, _LENGTH]
            stamp = graph.state[_STAMP] = graph.state[_STAMP] + 1
            for entry in range(variables[one, _START], variables[one, _START] + length):
                marks[lists[entry]] = stamp
            while other >= 0 and variables[one, _WEIGHT]:
                same = variables[other, _WEIGHT] > 0 and variables[other, _LENGTH] == length
                same &= variables[other, _STAGE] == variables[one, _STAGE]
                for entry in range(variables[other, _START], variables[other, _START] + length * same):
                    same &= marks[lists[entry]] == stamp
                if same:
                    variables[one, _WEIGHT] += variables[other, _WEIGHT]
                    variables[one, _NEXT], variables[other, _NEXT] = (
                        variables[other, _NEXT],
                        variables[one, _NEXT],
                    )
                    variables[other, _WEIGHT] = 0
                    heap_remove(heap, 0, np.int64(other))
                other = graph.chains[other]
            one = graph.chains[one]
