"""Compiled counting arguments for the bandwidth. All arithmetic is on integers.

Balls
    If the bandwidth is b, the vertices within h edges of v lie within h·b places of it on either side, so
    there are at most 2·h·b + 1 of them.

Deadlines
    Suppose that the bandwidth is at most b, and that some vertices have known places. If r neighbours of w
    all lie at places ≤ t, the first of them lies at or before t − r + 1, so w lies at or before
    t − r + 1 + b. This gives every vertex a deadline. If the *members*, a set of vertices, all lie at
    places ≥ 0, at most t + 1 of them can have a deadline ≤ t. The *excess* is the most by which that count is
    exceeded, and a positive excess is a contradiction.

Peeling
    Of any non-empty set of members one comes first; count places from it. If for each member v the
    assumption that v is first gives a positive excess, the bandwidth exceeds b. One computation serves many
    members: if w is first and d edges from v, then v lies at or before d·b, all deadlines grow by that
    much, and the excess falls by at most d·b. It falls by at most 1 for each vertex that ceases to be a
    member. A member that may be first is peeled off, and the test goes on with the rest.

Search
    Orderings are built from the left, with all unplaced vertices as members. A prefix with a positive excess
    has no completion. If exactly t + 1 members have deadlines ≤ t, they fill the places up to t, so the next
    vertex is one of them. If no prefix survives, the bandwidth exceeds b.
"""

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import breadth_first_search

Indices = NDArray[np.int32]

IGNORED, PEELED, MEMBER = 0, 1, 2
UNDECIDED, IMPOSSIBLE, POSSIBLE = 0, 1, 2

_DEADLINE, _RANK, _HOPS, _SETTLED, _TOUCHED, _HEAD, _NEXT, _PREVIOUS = range(8)
_NEVER = 2**31 - 1


def workspace(n: int) -> Indices:
    """Return the rows in which deadlines are computed. Every call leaves them ready for the next."""
    space = np.zeros((8, n + 1), np.int32)
    space[_DEADLINE], space[_HEAD] = _NEVER, -1
    return space


@kernel
def ball_bound(starts: Indices, neighbours: Indices, centres: Indices, bound: int) -> int:
    """Return the best of ``bound`` and the bounds from all balls around the centres."""
    n = len(starts) - 1
    order, distances = np.empty(n, np.int32), np.empty(n, np.int32)
    distances.fill(n)
    for centre in centres:
        order[0] = centre
        useful = (n - 2) // (2 * bound) if bound else n  # No ball of a greater radius can raise the bound.
        count = breadth_first_search(starts, neighbours, order, np.int64(1), distances, useful, None)
        radius = n
        for position in range(count - 1, 0, -1):
            vertex = np.uint32(order[position])
            if distances[vertex] < radius:  # The ball of this radius ends here, with position + 1 vertices.
                radius = distances[vertex]
                bound = max(bound, (position - 1) // (2 * radius) + 1)
            distances[vertex] = n
        distances[centre] = n
    return bound


@kernel
def _deadlines(
    starts: Indices,
    neighbours: Indices,
    role: NDArray[np.int8],
    placed: Indices,
    width: int,
    horizon: int,
    allowed: int,
    space: Indices,
) -> tuple[int, int, int, int]:
    """Settle the deadlines below ``horizon``, earliest first, given that ``placed[i]`` lies at place i.

    Stop early at an excess above ``allowed``. Return the excess, the number of members settled (they are in
    row ``_SETTLED``), how many of those compete for the next place (0 for no restriction), and the steps.
    """
    deadline, rank, hops, touched = space[_DEADLINE], space[_RANK], space[_HOPS], space[_TOUCHED]
    head, following, previous = space[_HEAD], space[_NEXT], space[_PREVIOUS]
    reached = waiting = len(placed)
    for place in range(reached):
        vertex = placed[place]
        touched[place], head[place] = vertex, vertex
        deadline[vertex], hops[vertex], following[vertex] = place, 0, -1
    excess = members = tight = steps = 0
    place = 0
    while waiting and place < horizon and excess <= allowed:
        while head[place] >= 0:
            vertex = head[place]
            head[place] = following[vertex]
            waiting -= 1
            if role[vertex] == MEMBER:
                space[_SETTLED, members] = vertex
                members += 1
            steps += 8 + starts[vertex + 1] - starts[vertex]
            for edge in range(starts[vertex], starts[vertex + 1]):
                other = neighbours[edge]
                old = deadline[other]
                if old <= place or role[other] == IGNORED:
                    continue
                if old == _NEVER:
                    touched[reached], rank[other], hops[other] = other, 0, _NEVER
                    reached += 1
                    waiting += 1
                elif old < len(placed):
                    continue
                hops[other] = min(hops[other], hops[vertex] + 1)
                new = min(max(place - rank[other] + width, place + 1), horizon)
                rank[other] += 1
                if new < old:  # Move it to the front of an earlier bucket.
                    if old != _NEVER:
                        if head[old] == other:
                            head[old] = following[other]
                        else:
                            following[previous[other]] = following[other]
                        previous[following[other]] = previous[other]
                    deadline[other], following[other], previous[head[new]] = new, head[new], other
                    head[new] = other
        excess = max(excess, members - place - 1)
        if not tight and place >= len(placed) and members == place + 1:
            tight = members
        place += 1
    for vertex in touched[:reached]:
        head[deadline[vertex]], deadline[vertex] = -1, _NEVER
    return excess, members, tight, steps


@kernel
def peel(
    starts: Indices,
    neighbours: Indices,
    role: NDArray[np.int8],
    needed: NDArray[np.int64],
    width: int,
    batch: int,
    work: int,
    space: Indices,
) -> int:
    """Go on peeling for about ``work`` steps. ``POSSIBLE`` means that no member is left.

    Member v cannot be first while at least ``needed[v]`` members remain. One that may be first takes its
    nearest members with it, ``batch`` in all.
    """
    n, first = len(role), np.empty(1, np.int32)
    while work > 0:
        members, doubt = 0, -1
        for vertex in range(n):
            if role[vertex] == MEMBER:
                members += 1
                if needed[vertex] > doubt:
                    first[0], doubt = vertex, needed[vertex]
        if members == 0:
            return POSSIBLE
        if doubt <= members:
            return IMPOSSIBLE
        excess, settled, _, steps = _deadlines(starts, neighbours, role, first, width, members, n, space)
        work -= n + steps
        for vertex in space[_SETTLED, :settled]:
            needed[vertex] = min(needed[vertex], members + 1 - excess + space[_HOPS, vertex] * width)
        if excess == 0:
            for vertex in space[_SETTLED, : min(settled, batch)]:
                role[vertex] = PEELED
    return UNDECIDED


@kernel
def extend(
    starts: Indices,
    neighbours: Indices,
    role: NDArray[np.int8],
    order: Indices,
    candidates: Indices,
    untried: Indices,
    width: int,
    work: int,
    space: Indices,
) -> int:
    """Go on with the search for about ``work`` steps. After ``POSSIBLE``, ``order`` is an ordering.

    The first ``untried[p]`` of ``candidates[p]`` are still to be tried at place p, the last of them first.
    ``order`` is -1 beyond the prefix, whose vertices have the role ``IGNORED``.
    """
    n, depth = len(role), 0
    while order[depth] >= 0:
        depth += 1
    while work > 0:
        if untried[depth] == 0:
            if depth == 0:
                return IMPOSSIBLE
            depth -= 1
            role[order[depth]], order[depth] = MEMBER, -1
            continue
        untried[depth] -= 1
        order[depth] = candidates[depth, untried[depth]]
        role[order[depth]] = IGNORED
        depth += 1
        if depth == n:
            return POSSIBLE
        window = order[max(depth - width - 1, 0) : depth]  # Earlier vertices have no unplaced neighbours.
        for vertex in window:
            role[vertex] = MEMBER
        horizon = n - depth + len(window)
        excess, settled, tight, steps = _deadlines(
            starts, neighbours, role, window, width, horizon, np.int64(0), space
        )
        work -= steps
        count = 0
        if excess == 0:
            urgent = space[_SETTLED, len(window) : tight if tight else settled]
            if not tight:
                for vertex in space[_SETTLED, :settled]:
                    role[vertex] = IGNORED
                for vertex in range(n):
                    if role[vertex] == MEMBER:
                        candidates[depth, count] = vertex
                        count += 1
            for vertex in urgent[::-1]:
                role[vertex], candidates[depth, count] = MEMBER, vertex
                count += 1
        for vertex in window:
            role[vertex] = IGNORED
        untried[depth] = count
    return UNDECIDED
