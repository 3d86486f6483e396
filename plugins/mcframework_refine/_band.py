"""Annealing of the band round a partition's boundaries, which trades cut edges against removed vertices."""

import attrs
import numpy as np
import scipy.sparse as sp

from ._annealing import Landscape, anneal_moves
from ._level import Level, cut_weights, neighbourhood
from ._strategy import LARGEST_TABLE
from ._task import Integers, Labels, Task, Work, draw_setting

_FILLER_PER_SET = 100
_MOST_SWEEPS = 20_000


def anneal_band(task: Task, level: Level, filler: Integers, labels: Labels) -> Work[Labels]:
    """Return a partition with the same sizes. The more vertices lie on boundaries, the more work it gets."""
    k, rng = task.problem.k, task.rng
    movable = (level.locks < 0) & (np.diff(level.indptr) > 0)
    seeds = np.flatnonzero(movable & ((cut_weights(level, labels, k - 1) > 0) | (labels == k - 1)))
    if not len(seeds):
        return labels
    band = neighbourhood(level, labels, seeds, np.full(k, level.n), int(rng.integers(2, 5)))
    spares = filler[np.argsort(labels[filler], kind="stable")]
    ranks = np.arange(len(spares)) - np.searchsorted(labels[spares], labels[spares])
    free = np.zeros(level.n, dtype=bool)
    free[band] = free[spares[ranks < _FILLER_PER_SET]] = True
    needed = free.copy()
    needed[level.indices[level.edges_at(band)[1]]] = True
    members = np.flatnonzero(needed)
    if len(members) * k > LARGEST_TABLE:
        return labels
    part = level.induced(members, level.locks[members])
    yield 3e5 + 3 * level.size + 30 * part.size

    adjacency = sp.csr_array((part.weights, part.indices, part.indptr), shape=(part.n, part.n))
    landscape = Landscape.of(
        adjacency, np.bincount(labels[members], minlength=k), np.flatnonzero(free[members])
    )
    if (
        part.n < level.n
    ):  # Sets meet along boundaries here, so that a large one has no more pull than a small one.
        landscape = attrs.evolve(landscape, prices=np.zeros(k))
    sweep = len(band) * (k + 10) + len(part.indices) / 5
    if task.budget:
        share = max(min(3 * (len(seeds) / movable.sum()) ** 2, 0.3), draw_setting(rng, 0.001, 0.03))
        heat, steps = rng.uniform(0.35, 1.0), max(100 * sweep, min(share * task.budget, task.remaining))
        steps = min(steps, _MOST_SWEEPS * sweep)
    else:
        heat, steps = 0.25, 20 * sweep
    # Long boundaries must be free to wander, which shifts the kept sets' sizes by many vertices at a time.
    softening = min(draw_setting(rng, 5, 150) * k / len(seeds), 1.0)
    stiffness = np.append(np.full(k - 1, softening), 1.0) * landscape.stiffness
    annealed = labels.copy()
    annealed[members] = yield from anneal_moves(
        task, landscape, labels[members], heat * landscape.spread, steps, stiffness
    )
    return annealed
