"""What the limits and rules take from the domains at a node of a search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..machine.kernels import kernel
from ..model.limits.balance import Integers
from ._payments import Minor

PENDING, CHANGES, OPEN = range(3)


class Tree(NamedTuple):
    """Rows of ``trail`` are a vertex and its former mask, and of ``waiting`` a vertex, mask and mark."""

    domains: Integers
    trail: Integers
    waiting: Integers
    counters: Integers
    twins: NDArray[np.bool_]


@kernel(no_cpython_wrapper=True)
def restrict(tree: Tree, vertex: int, mask: int) -> None:
    """Each change takes a set from a domain, so the trail has room for all."""
    if tree.domains[vertex] & ~mask:
        change = tree.counters[CHANGES]
        tree.trail[change, 0], tree.trail[change, 1] = vertex, tree.domains[vertex]
        tree.counters[CHANGES] += 1
        tree.domains[vertex] &= mask


@kernel(no_cpython_wrapper=True)
def propagate(minor: Minor, tree: Tree, room: Integers) -> int:
    """Keep vertices out of sets that they overfill and in those that need them, by every rule, to the end.

    Fill ``room`` with the least and the most undecided mass for each set. Return all of that mass, or -1 if
    no labelling fits.
    """
    domains, masses, k = tree.domains, minor.masses, len(minor.most)
    possible = np.empty(k, np.int64)
    while True:
        free = heaviest = least = most = 0
        for vertex in range(len(domains)):
            if domains[vertex] == 0:
                return -1
            mass = masses[vertex] * (domains[vertex] & (domains[vertex] - 1) != 0)
            free, heaviest = free + mass, max(heaviest, mass)
        before = tree.counters[CHANGES]
        for label in range(k):
            placed = within = 0
            for vertex in range(len(domains)):
                placed += masses[vertex] * (domains[vertex] == 1 << label)
                within += masses[vertex] * (domains[vertex] >> label & 1)
            possible[label] = within - placed
            room[0, label] = max(minor.least[label] - placed, 0)
            room[1, label] = min(minor.most[label] - placed, possible[label])
            least, most = least + room[0, label], most + room[1, label]
            if room[0, label] > room[1, label]:
                return -1
            tight = heaviest > min(room[1, label], possible[label] - room[0, label])
            for vertex in range(len(domains) if tight else 0):
                if domains[vertex] >> label & 1 and domains[vertex] != 1 << label:
                    if masses[vertex] > room[1, label]:
                        restrict(tree, vertex, ~(1 << label))
                    if possible[label] - masses[vertex] < room[0, label]:
                        restrict(tree, vertex, 1 << label)
        if not _apply_quotas(minor, tree):
            return -1
        for label in range(minor.kept if len(minor.starts) and tree.counters[CHANGES] == before else 0):
            _apply_connection(minor, tree, label)
        if tree.counters[CHANGES] == before:
            return free if least <= free <= most else -1


@kernel(no_cpython_wrapper=True)
def _apply_quotas(minor: Minor, tree: Tree) -> bool:
    """A vertex stays out of a mask in which it would exceed a quota. Return whether none is exceeded yet."""
    terms, left = minor.quotas.terms, minor.quotas.limits.copy()
    for term in terms:
        if not tree.domains[term[2]] & ~term[1]:
            left[term[0]] -= term[3]
            if left[term[0]] < 0:
                return False
    for term in terms:
        if term[3] > left[term[0]] and tree.domains[term[2]] & ~term[1]:
            restrict(tree, term[2], ~term[1])
    return True


@kernel(no_cpython_wrapper=True)
def _apply_connection(minor: Minor, tree: Tree, label: int) -> None:
    """A connected set has a path between any two of its vertices, and its least mass in one piece."""
    domains, masses, n, bit = tree.domains, minor.masses, len(tree.domains), 1 << label
    room, placed, anchor = minor.most[label], 0, 0
    for vertex in range(n):
        if domains[vertex] == bit:
            room, placed, anchor = room - masses[vertex], placed + 1, vertex
    done, queue = np.zeros(n, np.int64), np.empty(n, np.int64)
    for start in range(n):
        if not done[start] and (domains[start] == bit if placed else domains[start] & bit):
            if placed:
                distances = _distances(minor, domains, bit, start, room + 1)
                for vertex in range(n):
                    done[vertex] |= distances[vertex] == 0
                    if distances[vertex] > room:
                        restrict(tree, vertex, ~bit)
            else:
                count, enough = _flood(minor, domains, label, start, np.int64(-1), placed, queue)
                for vertex in queue[:count]:
                    done[vertex] = 1
                    restrict(tree, vertex, -1 if enough else ~bit)
    # The set needs a vertex if it cannot be completed without it. That one lies in every completion found.
    hits, trials = np.zeros(n, np.int64), 0
    for without in range(-1, n if placed else -1):
        if without < 0 or (hits[without] == trials and domains[without] & bit and domains[without] != bit):
            count, enough = _flood(minor, domains, label, anchor, without, placed, queue)
            if not enough:
                restrict(tree, anchor if without < 0 else without, 0 if without < 0 else bit)
                if without < 0:
                    return
            for vertex in queue[: count * enough]:
                hits[vertex] += 1
            trials += enough


@kernel(no_cpython_wrapper=True)
def _distances(minor: Minor, domains: Integers, bit: int, start: int, far: int) -> Integers:
    """Return the least undecided mass on a path to each vertex that the set may take, or at most ``far``."""
    distances, changed = np.empty(len(domains), np.int64), True
    for vertex in range(len(domains)):
        distances[vertex] = far * (vertex != start)
    while changed:
        changed = False
        for vertex in range(len(domains)):
            mass = minor.masses[vertex] * (domains[vertex] != bit)
            for arc in range(minor.starts[vertex], minor.starts[vertex + 1] if domains[vertex] & bit else 0):
                if distances[minor.neighbours[arc]] + mass < distances[vertex]:
                    distances[vertex], changed = distances[minor.neighbours[arc]] + mass, True
    return distances


@kernel(no_cpython_wrapper=True)
def _flood(
    minor: Minor, domains: Integers, label: int, start: int, without: int, placed: int, queue: Integers
) -> tuple[int, bool]:
    """List what the set may reach from a vertex, up to its least mass and all that are ``placed`` in it.

    Return how many vertices that is, and whether it has those.
    """
    seen, lacking = np.zeros(len(domains), np.int64), minor.least[label]
    seen[start], queue[0], position, end = 1, start, 0, 1
    while position < end:
        vertex, position = queue[position], position + 1
        lacking, placed = lacking - minor.masses[vertex], placed - (domains[vertex] == 1 << label)
        if lacking <= 0 and placed <= 0:
            return position, True
        for other in minor.neighbours[minor.starts[vertex] : minor.starts[vertex + 1]]:
            if domains[other] >> label & 1 and other != without and not seen[other]:
                seen[other], queue[end], end = 1, other, end + 1
    return position, False
