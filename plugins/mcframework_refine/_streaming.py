"""A quick partition of a huge graph, by restreaming the linear deterministic greedy rule.

The rule is Stanton and Kliot's, and restreaming is due to Nishimura and Ugander. On a graph with hubs the
coarse levels keep most of the edges, so a multilevel start may not end in time. This takes a few passes.
"""

import numpy as np

import mcframework as mc
from mcframework.numerics import kernel

from ._level import Level
from ._task import Integers, Labels

_PASSES = 6


def stream(problem: mc.Problem, progress: mc.Progress) -> Labels:
    """Return labels with the hubs removed. With ranges or weights they may miss the limits."""
    level = Level.of(problem.adjacency, problem.fixed_labels)._replace(masses=problem.balance.masses.copy())
    labels, removed = level.locks.copy(), problem.k - 1
    least, most = problem.room.least.astype(float), problem.room.most.astype(float)
    free = np.flatnonzero(labels < 0)
    free = free[np.argsort(-np.diff(level.indptr)[free], kind="stable")]
    masses = level.masses[free].cumsum()
    hubs = np.searchsorted(masses, min(most[-1], masses[-1] - least[:-1].sum()), side="right")
    labels[free[:hubs]] = removed
    spare = masses[-1] - level.masses[free[:hubs]].sum() - least[:-1].sum()
    targets = least + (most - least) * spare / max((most - least)[:-1].sum(), 1)
    for _ in range(_PASSES):
        _pass(level, free[hubs:], np.ceil(targets[:-1]).astype(np.int64), labels)
        if progress():
            break
    return labels


@kernel
def _pass(level: Level, order: Integers, targets: Integers, labels: Labels) -> None:
    """Put each vertex in turn where the weight of its edges, times the share of room left, is greatest."""
    indptr, indices, weights, masses = level.indptr, level.indices, level.weights, level.masses
    sets, room, affinity, spill = len(targets), targets.copy(), np.zeros(len(targets)), 0
    for vertex in order:
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            label = labels[indices[edge]]
            if 0 <= label < sets:
                affinity[label] += weights[edge]
        choice, best = -1, 0.0
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            label = labels[indices[edge]]
            if 0 <= label < sets:
                score, affinity[label] = affinity[label] * room[label] / max(targets[label], 1), 0.0
                if score > best and room[label] >= masses[vertex]:
                    choice, best = label, score
        for _ in range(sets if choice < 0 else 0):
            choice = spill = (spill + 1) % sets
            if room[choice] >= max(masses[vertex], 1):
                break
        labels[vertex] = choice
        room[choice] -= masses[vertex]
