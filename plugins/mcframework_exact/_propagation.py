"""What the limits and rules take from the domains. The checker must be able to infer all of it."""

import numpy as np

from mcframework.numerics import kernel

from ._connectivity import connect
from ._instance import Integers, Minor
from ._tree import CHANGES, LEAST, MOST, PLACED, POSSIBLE, STEPS, Tree, restrict, undecided


@kernel(no_cpython_wrapper=True)
def propagate(graph: Minor, tree: Tree) -> int:
    """Narrow the domains and fill ``room``. Return the undecided mass, or -1 if nothing fits."""
    domains, trail, counters, room = tree.domains, tree.trail, tree.counters, tree.room
    masses, k = graph.masses, len(graph.most)
    while True:
        free = heaviest = 0
        for vertex in range(len(domains)):
            if domains[vertex] == 0:
                return -1
            mass = masses[vertex] * undecided(domains[vertex])
            free, heaviest = free + mass, max(heaviest, mass)
        spare, surplus, tight = free, -free, False
        for label in range(k):
            placed = possible = 0
            for vertex in range(len(domains)):
                placed += masses[vertex] * (domains[vertex] == 1 << label)
                possible += masses[vertex] * (domains[vertex] >> label & 1)
            possible -= placed
            least, most = max(graph.least[label] - placed, 0), min(graph.most[label] - placed, possible)
            if least > most:
                return -1
            room[LEAST, label], room[MOST, label] = least, most
            room[PLACED, label], room[POSSIBLE, label] = placed, possible
            spare, surplus = spare - least, surplus + most
            tight |= possible > 0 and heaviest > min(most, possible - least)
        counters[STEPS] += len(domains) * (k + 1)
        if min(spare, surplus) < 0:
            return -1
        before = counters[CHANGES]
        for vertex in range(len(domains) if tight else 0):
            domain = mask = domains[vertex]
            for label in range(k if undecided(domain) else 0):
                if masses[vertex] > room[MOST, label]:
                    mask &= ~(1 << label)
                if domain >> label & 1 and room[POSSIBLE, label] - masses[vertex] < room[LEAST, label]:
                    mask &= 1 << label
            if mask != domain:
                restrict(domains, trail, counters, vertex, mask)
        if counters[CHANGES] == before and not _apply_rules(graph, domains, trail, counters):
            return -1
        if counters[CHANGES] == before:
            return free


@kernel(no_cpython_wrapper=True)
def obeys_rules(graph: Minor, tree: Tree) -> bool:
    """Whether the tree's ``solution`` keeps the quotas, and is connected if it must be."""
    n = len(tree.solution)
    domains, counters = np.empty(n, np.int64), np.zeros(len(tree.counters), np.int64)
    for vertex in range(n):
        domains[vertex] = 1 << np.int64(tree.solution[vertex])
    obeys = _apply_rules(graph, domains, np.empty((n, 2), np.int64), counters) and not counters[CHANGES]
    tree.counters[STEPS] += n + counters[STEPS]
    return obeys


@kernel(no_cpython_wrapper=True)
def _apply_rules(graph: Minor, domains: Integers, trail: Integers, counters: Integers) -> bool:
    """Keep vertices out of the masks for which a quota has no room. Return False if one is exceeded."""
    owners, vertices, masks, amounts, limits = graph.quotas
    used = np.zeros(len(limits), np.int64)
    for entry in range(len(owners)):
        used[owners[entry]] += amounts[entry] * (domains[vertices[entry]] & ~masks[entry] == 0)
    for entry in range(len(owners)):
        vertex, left = vertices[entry], limits[owners[entry]] - used[owners[entry]]
        if left < 0:
            return False
        if amounts[entry] > left and domains[vertex] & ~masks[entry]:
            restrict(domains, trail, counters, vertex, ~masks[entry])
    counters[STEPS] += 5 * len(owners)
    for label in range(graph.kept * graph.connected):
        connect(graph, domains, trail, counters, label)
    return True
