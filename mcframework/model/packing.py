"""Some partition within a problem's limits and rules, whatever it cuts. With weights that is bin packing."""

import heapq
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .assignment import Assignment
from .limits.balance import Balance, Integers
from .problem import Problem

_SEARCH_STEPS = 300_000  # Sets tried, over all vertices: some tenths of a second.
_MOST_EXCHANGES = 200
_GOLDEN = 0.6180339887498949  # Its multiples modulo 1 spread most evenly.


class Packing(NamedTuple):
    """The ``labels`` of a partition, or None. Then ``impossible`` says whether there is proved to be none."""

    labels: NDArray[np.int64] | None
    impossible: bool = False


def pack(problem: Problem, near: NDArray[np.integer] | None = None, steps: int = _SEARCH_STEPS) -> Packing:
    """Return a partition that the problem allows, if one is found.

    Args:
        near: Labels to keep as far as the limits allow. By default the problem's ``home``.
        steps: For the exhaustive search, which follows if a greedy packing with exchanges fails.
    """
    if not all(each.possible for each in problem.rooms):
        return Packing(None, True)
    near, placed = problem.home if near is None else near, problem.fixed_labels
    if (ruled := _ruled(problem)).any():
        found, impossible = Assignment(problem, near, ruled).search(steps + problem.k * int(ruled.sum()))
        if found is None:
            return Packing(None, impossible)
        placed = found
    rooms, labels, free = [each.after(placed) for each in problem.balances], placed.copy(), placed < 0
    masses, room = rooms[0].masses[free], rooms[0]
    starts = [None if len(rooms) == 1 else _dealt(rooms, free)]
    for start in ([] if near is None else [near[free].astype(np.int64)]) + starts if room.possible else ():
        chosen = _greedy(masses, room) if start is None else _trimmed(masses, room, start)
        labels[free] = exchange(masses, room.least, room.most, chosen)
        if problem.allows(labels):
            return Packing(labels)
    return Packing(*Assignment(problem, near).search(steps))


def _ruled(problem: Problem) -> NDArray[np.bool_]:
    """Return which free vertices a rule bears on."""
    ruled = np.zeros(problem.n, bool)
    if problem.allowed is not None:
        ruled |= ~problem.allowed[:, problem.room.most > 0].all(axis=1)
        ruled[problem.apart] = True
    if problem.groups is not None:
        ruled |= np.bincount(problem.groups)[problem.groups] > 1
    return ruled & (problem.fixed_labels < 0)


def _dealt(rooms: list[Balance], free: NDArray[np.bool_]) -> Integers:
    """Deal out vertices of like weights in the sets' proportions, which evens out every weight at once."""
    ranks = np.lexsort([room.masses[free] for room in rooms]).argsort()
    ends = fill_counts(rooms[0]).clip(0).cumsum()
    return np.searchsorted(ends, ranks * _GOLDEN % 1 * ends[-1], side="right").clip(max=len(ends) - 1)


def fill_counts(room: Balance) -> Integers:
    """Return sizes within the limits that add up to the total, each about as far into its range."""
    widths = (room.most - room.least).tolist() if room.possible else [0] * len(room.most)
    spare, whole = room.total - sum(room.least.tolist()), max(sum(widths), 1)
    ends = np.array([spare * end // whole for end in itertools.accumulate(widths)], np.int64)
    return np.asarray(room.least + np.diff(ends, prepend=0))


def _greedy(masses: Integers, room: Balance) -> Integers:
    if (masses == 1).all():
        return np.repeat(np.arange(len(room.most)), fill_counts(room))
    return _filled(masses, room, np.full(len(masses), -1))


def _trimmed(masses: Integers, room: Balance, labels: Integers) -> Integers:
    """Take the lightest vertices out of each set that is too full, and place them anew."""
    excess = np.bincount(labels, masses, len(room.most)).astype(np.int64) - room.most
    for label in np.flatnonzero(excess > 0):
        members = np.flatnonzero(labels == label)
        members = members[np.argsort(masses[members], kind="stable")]
        labels[members[: np.searchsorted(masses[members].cumsum(), excess[label]) + 1]] = -1
    return _filled(masses, room, labels)


def _filled(masses: Integers, room: Balance, labels: Integers) -> Integers:
    """Put each vertex without a label, heaviest first, in the set that is furthest below its share."""
    short = fill_counts(room) - np.bincount(labels + 1, masses, len(room.most) + 1)[1:].astype(np.int64)
    sets = sorted((-int(short[label]), int(label)) for label in np.flatnonzero(room.most))
    waiting = np.flatnonzero(labels < 0)
    waiting = waiting[np.argsort(-masses[waiting], kind="stable")]
    labels[waiting] = [
        heapq.heapreplace(sets, (sets[0][0] + mass, sets[0][1]))[1] for mass in masses[waiting].tolist()
    ]
    return labels


def exchange(
    masses: Integers,
    least: Integers,
    most: Integers,
    labels: Integers,
    costs: NDArray[np.floating] | None = None,
) -> Integers:
    """Move or swap vertices of the set that misses its limits most, while that lessens the miss.

    Of the exchanges that lessen it equally, the one whose vertices have the least ``costs`` is taken.
    """
    k, sets, middles = len(most), np.flatnonzero(most), (least + most) // 2
    # One vertex of no mass in each set turns a move into a swap.
    count, masses, labels = len(masses), np.append(masses, np.zeros_like(sets)), np.append(labels, sets)
    prices = np.append(np.zeros(count) if costs is None else costs, np.zeros(len(sets)))
    order = np.argsort(masses)
    masses, labels, prices = masses[order], labels[order], prices[order]
    loads = np.bincount(labels, masses, k).astype(np.int64)

    def miss(loads: Integers, label: Integers | int) -> Integers:
        return np.maximum(np.maximum(loads - most[label], least[label] - loads), 0)

    def swap(worst: int, others: Integers, shifts: Integers) -> bool:
        """Swap the best of ``others`` for a vertex that is heavier by about its shift, if that gains."""
        own, theirs = np.flatnonzero(labels == worst), labels[others]
        places = np.searchsorted(masses[own], masses[others] + shifts) - np.array([[0], [1]])
        partners = own[places.clip(0, len(own) - 1)]
        shifts = masses[partners] - masses[others]
        left = miss(loads[worst] - shifts, worst)
        gains = (
            miss(loads[worst], worst)
            + miss(loads[theirs], theirs)
            - left
            - miss(loads[theirs] + shifts, theirs)
        )
        if gains.max(initial=0) <= 0:
            return False
        rows, columns = np.nonzero(gains == gains.max())
        best = np.lexsort((prices[partners[rows, columns]] + prices[others[columns]], left[rows, columns]))[0]
        giving, taking = partners[rows[best], columns[best]], others[columns[best]]
        for vertex, source, target in ((giving, worst, labels[taking]), (taking, labels[taking], worst)):
            if order[vertex] < count:
                labels[vertex] = target
                loads[[source, target]] += -masses[vertex], masses[vertex]
        return True

    for _ in range(_MOST_EXCHANGES + 2 * k):
        misses, offsets = miss(loads, np.arange(k)), loads - middles
        if not misses[worst := int(misses.argmax())] or not most[worst]:
            break
        # First try to meet its limits at once, with the set that errs most the other way.
        sign = np.sign(offsets[worst])
        opposite = sets[np.where(sign > 0, most - loads, loads - least)[sets].argmax()]
        if opposite == worst or not swap(worst, np.flatnonzero(labels == opposite), sign * misses[worst]):
            others = np.flatnonzero(labels != worst)
            if not swap(worst, others, (offsets[worst] - offsets[labels[others]]) // 2):
                break
    labels[order] = labels.copy()
    return labels[:count]
