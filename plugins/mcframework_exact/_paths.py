"""Making the groups of ``_groups``: each is some long paths, far apart. No proof rests on how they are made.

The edges are covered by paths with many neighbours, which are then dealt to the groups. Each group's first
path crosses the best known cut. Few subproblems then hold the cuts near that one, which are the hardest to
rule out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel
from mcframework.numerics.graph import breadth_first_search

from ._instance import Floats, Indices, Integers, Minor, arc_tails
from ._settings import Settings

_Short = NDArray[np.int32]

_BEARINGS = 12
_SLICE = 10**7  # Steps between looks at the clock.
_COVER_STEPS = 400  # For each arc.


class Plan(NamedTuple):
    """So many groups, of about ``size`` ``usable`` edges each. At most ``sharing`` meet at a vertex.

    A vertex that is ``worth`` keeping from removal, but lies on no path, is dealt as a loop.
    """

    usable: NDArray[np.bool_]
    worth: NDArray[np.bool_]
    groups: int
    size: float
    sharing: int


class _Paths(NamedTuple):
    """Path p has the ``arcs`` from ``ends[p]`` to ``ends[p + 1]``, and ``borders[p]`` neighbours."""

    arcs: Integers
    ends: Integers
    borders: Integers


def deal_edges(
    graph: Minor,
    plan: Plan,
    incumbent: Integers | None,
    rng: np.random.Generator,
    going: Callable[[float], bool],
    settings: Settings,
) -> Integers | None:
    """Return a row (group, arc) for each edge dealt, or None if told to stop."""
    starts, heads, tails, n = graph.starts, graph.heads, arc_tails(graph), len(graph.masses)
    reverse = np.empty(len(heads), np.uint32)
    reverse[np.lexsort((heads, tails))] = np.lexsort((tails, heads))
    seeds = rng.permutation(len(heads))
    crossing = seeds[:0] if incumbent is None else seeds[incumbent[tails[seeds]] < incumbent[heads[seeds]]]
    # Distances from the cut and from random vertices, by which paths keep their direction.
    bearings, order = np.full((1 + _BEARINGS, n), n, np.int32), np.empty(n, np.int32)
    for row, sources in zip(
        bearings, [np.unique(tails[crossing]), *rng.integers(n, size=(_BEARINGS, 1))], strict=True
    ):
        order[: len(sources)] = sources
        breadth_first_search(starts, heads, order, len(sources), row, n, None)

    paths = _Paths(*np.zeros((3, len(heads) // 2 + n + 1), np.int64))
    longest = min(plan.size / settings.least_paths, 1 + (plan.size / settings.small_group) ** 2)
    lengths = round(plan.size / settings.most_paths), round(longest)
    room = np.full(n, plan.sharing)
    limits = plan.usable.copy(), room, int(settings.path_border * plan.groups), *lengths
    total, across = _cover(
        starts, heads, reverse, np.append(crossing, seeds), len(crossing), bearings, *limits, paths
    )
    lone = np.flatnonzero(plan.worth & (room == plan.sharing))
    added, end = np.arange(len(lone)), paths.ends[total]
    paths.arcs[end + added], paths.borders[total + added] = len(heads) + lone, np.diff(starts)[lone] + 1
    paths.ends[total + 1 + added], total = end + 1 + added, total + len(lone)
    ends = arc_ends(graph, paths.arcs[: paths.ends[total]])
    turns = np.lexsort((-paths.borders[:total], np.arange(total) >= min(across, plan.groups)))
    distances, loads = np.full((plan.groups, n), n, np.int32), np.ones(plan.groups)
    groups, steps = np.empty(paths.ends[total], np.int64), _COVER_STEPS * len(heads)
    while going(steps):
        if not len(turns):
            return np.column_stack((groups, paths.arcs[: len(groups)]))
        done, steps = _deal(starts, heads, ends, paths, turns, distances, loads, groups)
        turns = turns[done:]
    return None


def arc_ends(graph: Minor, arcs: Integers) -> Integers:
    """Return a row for each arc. After the graph's own comes a loop at each vertex."""
    loops = np.arange(len(graph.masses))
    return np.column_stack([np.append(each, loops)[arcs] for each in (arc_tails(graph), graph.heads)])


@kernel
def _cover(
    starts: Indices,
    heads: Indices,
    reverse: Indices,
    seeds: Integers,
    crossing: int,
    bearings: _Short,
    usable: NDArray[np.bool_],
    room: Integers,
    border: int,
    shortest: int,
    longest: int,
    paths: _Paths,
) -> tuple[int, int]:
    """Grow a path both ways from the tail of each seed arc that is free, towards most new neighbours.

    The first ``crossing`` seeds lie on their paths. Return the number of all paths, and of those.
    """
    arcs, ends, borders = paths
    seen, visited, tips = np.empty(len(room), np.int64), np.empty(len(room), np.int64), np.empty(2, np.int64)
    seen[:], visited[:] = -1, -1
    path = end = across = 0
    for turn, seed in enumerate(seeds):
        if not (usable[seed] and room[heads[seed]] and room[heads[reverse[seed]]]):
            continue
        bearing = bearings[0 if turn < crossing else 1 + path % _BEARINGS]
        arc, side, borders[path], length = np.int64(reverse[seed]), 0, 1, 0
        tips[1] = heads[arc]
        while arc >= 0:
            tips[side] = vertex = heads[arc]
            room[vertex], visited[vertex] = room[vertex] - 1, path
            borders[path] -= 1
            for other in range(starts[vertex], starts[vertex + 1]):
                borders[path] += seen[heads[other]] != path
                seen[heads[other]] = path
            if length:
                usable[arc] = usable[reverse[arc]] = False
                arcs[end], end = arc, end + 1
            arc, most = np.int64(-1), -np.inf
            growing = length < max(longest, 1) and (length < max(shortest, 1) or borders[path] < border)
            length += 1
            for _ in range(2 * growing):
                side = 1 - side
                for choice in range(starts[tips[side]], starts[tips[side] + 1]):
                    head = heads[choice]
                    if usable[choice] and room[head] and visited[head] != path:
                        merit = bearing[head] * (1 if side or turn < crossing else -1)
                        for other in range(starts[head], starts[head + 1]):
                            merit += seen[heads[other]] != path
                        merit += len(room) * (turn < crossing and choice == seed)
                        if merit > most:
                            arc, most = np.int64(choice), merit
                if arc >= 0:
                    break
        path, across = path + 1, across + (turn < crossing)
        ends[path] = end
    return path, across


@kernel
def _deal(
    starts: Indices,
    heads: Indices,
    pairs: Integers,
    paths: _Paths,
    turns: Integers,
    distances: _Short,
    loads: Floats,
    groups: Integers,
) -> tuple[int, int]:
    """Give paths in turn to groups that are far from them and still light. Return how many, and the steps."""
    _, ends, borders = paths
    count, n = distances.shape
    order, done, steps = np.empty(n + 1, np.int32), 0, 0
    while done < len(turns) and steps < _SLICE:
        path, chosen, best = turns[done], 0, -1.0
        first, length = ends[path], ends[path + 1] - ends[path]
        order[length] = pairs[first, 0]
        for place in range(length):
            order[place] = pairs[first + place, 1]
        for group in range(count):
            distance = n
            for place in range(length + 1):
                distance = min(distance, distances[group, order[place]])
            merit = (distance + 0.1) / loads[group] ** 2
            if merit > best:
                chosen, best = group, merit
        loads[chosen] += borders[path]
        for place in range(length):
            groups[first + place] = chosen
        reached = breadth_first_search(starts, heads, order, length + 1, distances[chosen], n, None)
        done, steps = done + 1, steps + 4 * count * (length + 1) + 30 * reached
    return done, steps
