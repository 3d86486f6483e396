"""A fractional partition, read off the lengths."""

import numpy as np

import mcframework as mc

from ._arcs import Arcs
from ._instance import Floats, Instance
from ._lengths import fill_metric
from ._marching import Metric, Search, nearest_roots
from ._settings import Settings
from ._state import State, adapt


def closeness(problem: mc.Problem, state: State, settings: Settings) -> Floats:
    """Return an X in which a vertex is removed by its length, and in a set by 1 − its distance from it.

    The distance is that from the vertices fixed to the set. What is left goes to the kept sets by their room.
    """
    state = adapt(state, Instance.of(problem, settings))
    network, labels = state.network, state.instance.labels
    arcs = Arcs.of(network, state.certificate())
    lengths, metric, search = state.lengths * (arcs.prices > 0), Metric.allocate(arcs), Search.allocate(arcs)
    fill_metric(arcs, lengths, 1.0, metric)
    X = np.zeros((problem.n, problem.k))
    X[network.original, -1] = lengths[: problem.n]
    for label in set(arcs.sets[arcs.sets >= 0].tolist()):
        count = nearest_roots(
            arcs, metric, np.flatnonzero(arcs.sets == label), 1.0, search, np.empty_like(labels)
        )
        X[network.original[search.vertices[:count]], label] = 1 - search.depths[:count]
    room = problem.room.most + 1e-9
    X *= room > 1
    room[-1] *= 1e-9
    if problem.allowed is not None:
        X, room = X * problem.allowed, room * problem.allowed
    X += np.maximum(1 - X.sum(axis=1, keepdims=True), 0) * (room / room.sum(axis=-1, keepdims=True))
    fixed = np.flatnonzero(problem.fixed_labels >= 0)
    X[fixed] = 0
    X[fixed, problem.fixed_labels[fixed]] = 1
    return X / X.sum(axis=1, keepdims=True)
