"""Any number of kept sets, from bisections. ``capacities`` has an entry per set, the removed one last."""

from collections.abc import Callable

import numpy as np

from ._bisection import Bisector
from ._level import REMOVED, Level
from ._task import Integers, Labels, Work


def divide(level: Level, capacities: Integers, bisector: Bisector) -> Work[Labels]:
    """Return labels by recursive bisection. The removed set's capacity is a guide, and may be missed."""
    removed, rng = len(capacities) - 1, bisector.rng
    kept = np.flatnonzero(capacities[:-1])
    labels = np.full(level.n, removed, np.int32)
    inside = np.flatnonzero(level.locks != removed)
    pending = [(level.induced(inside, level.locks[inside]), inside, rng.permutation(kept))]
    while pending:
        part, vertices, sets = pending.pop()
        totals = capacities[sets].cumsum()
        halves = np.split(sets, [1 + np.abs(totals[:-1] - totals[-1] / 2).argmin()])
        room = np.array([capacities[half].sum() for half in halves])
        further = np.array([len(half) - 1 for half in halves])  # The bisections still to come on each side.
        mass = float(part.masses.sum())  # A product of two masses may overflow as an integer.
        if bisector.separating:
            room += (float(capacities[-1]) * further // (len(kept) - 1)).astype(np.int64)
        else:  # Each side carries a share of the vertices that will be removed later.
            room += np.ceil(max(mass - room.sum(), 0.0) * room / room.sum()).astype(np.int64)
        spare = max(room.sum() - mass, 0.0) * room // room.sum()
        room -= (spare * (further > 0) * rng.random()).astype(np.int64)  # Later bisections need some freedom.
        locks = np.where(part.locks < 0, -1, np.isin(part.locks, halves[1])).astype(np.int32)
        sides = yield from bisector.within(room).start(part._replace(locks=locks))
        for side, half in enumerate(halves):
            members = np.flatnonzero(sides == side)
            if len(half) == 1:
                labels[vertices[members]] = half[0]
            elif len(members):
                pending.append((part.induced(members, part.locks[members]), vertices[members], half))
                yield 1e5 + 10 * part.size
    return labels


def improve_pairs(
    level: Level,
    capacities: Integers,
    bisector: Bisector,
    labels: Labels,
    other: Labels | None = None,
    *,
    least: Integers | None = None,
    coarsening: bool = True,
    stop: Callable[[], bool],
) -> Work[Labels]:
    """Redraw the boundary between each two neighbouring sets, sparing the boundaries of ``other`` as well.

    With ``least``, no set that has that much mass falls below it. Once ``stop`` says so, the remaining pairs
    stay as they are.
    """
    removed, labels = len(capacities) - 1, labels.copy()
    sets = np.split(
        np.argsort(labels, kind="stable"), np.bincount(labels, minlength=removed + 1).cumsum()[:-1]
    )
    for pair in bisector.rng.permutation(_neighbouring_sets(level, capacities, labels, bisector.separating)):
        if stop():
            break
        side_of = np.full(removed + 1, -1, np.int32)
        side_of[pair], side_of[removed] = (0, 1), REMOVED
        # A removed vertex beside a third set must stay removed.
        tails, edges = level.edges_at(sets[removed])
        stays = (
            np.bincount(tails[side_of[labels[level.indices[edges]]] < 0], minlength=len(sets[removed])) > 0
        )
        members = np.sort(
            np.concatenate((sets[pair[0]], sets[pair[1]], sets[removed][~stays])), kind="stable"
        )
        if not len(members):
            continue
        sides = side_of[labels[members]]
        part = level.induced(members, np.where(level.locks[members] < 0, np.int32(-1), sides))
        yield 1e5 + level.n + 10 * part.size
        room = capacities[pair]
        if least is not None and not bisector.separating:
            room = np.minimum(room, np.maximum(part.loads(sides)[:2].sum() - least[pair[::-1]], 0))
        if coarsening:
            sides = yield from bisector.within(room).improve(
                part, sides, None if other is None else other[members]
            )
        else:
            sides = yield from bisector.within(room).redraw(part, sides)
        labels[members] = np.append(pair, removed)[sides]
        sets[pair[0]], sets[pair[1]] = members[sides == 0], members[sides == 1]
        sets[removed] = np.append(sets[removed][stays], members[sides == REMOVED])
    return labels


def _neighbouring_sets(level: Level, capacities: Integers, labels: Labels, separating: bool) -> Integers:
    """Return the pairs of kept sets that share an edge or, if ``separating``, a removed neighbour."""
    removed, kept = len(capacities) - 1, np.flatnonzero(capacities[:-1])
    if len(kept) == 2:
        return kept[None]
    tails, edges = level.edges_at(np.flatnonzero((labels == removed) == separating))
    heads = labels[level.indices[edges]].astype(np.int64)
    tails, heads = tails[heads != removed], heads[heads != removed]
    if separating:
        same = tails[1:] == tails[:-1]
        first, second = heads[1:][same], heads[:-1][same]
    else:
        first, second = labels[labels != removed][tails], heads
    codes = np.unique((np.minimum(first, second) * removed + np.maximum(first, second))[first != second])
    return np.column_stack(np.divmod(codes, removed))
