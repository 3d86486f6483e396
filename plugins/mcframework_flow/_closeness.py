"""A fractional partition, read off the lengths."""

import numpy as np

import mcframework as mc

from ._arcs import Arcs
from ._certificate import Certificate
from ._network import Floats
from ._state import State, adapt
from ._trees import Forest, surround


def closeness(problem: mc.Problem, state: State) -> Floats:
    """Return an X in which a vertex is removed by its length, and in a set by 1 − its distance from it.

    The distance is that from the vertices fixed to the set. What is left goes to the kept sets by their room.
    """
    state = adapt(state, problem)
    network, labels = state.network, state.labels
    arcs = Arcs.of(network, Certificate(problem, network, state.pool))
    lengths, forest = state.lengths * (arcs.prices > 0), Forest.allocate(arcs)
    X = np.zeros((problem.n, problem.k))
    X[network.original, -1] = lengths[: problem.n]
    for label in set(arcs.sets[arcs.sets >= 0].tolist()):
        count = surround(arcs, lengths, np.flatnonzero(arcs.sets == label), forest, np.empty_like(labels))
        X[network.original[forest.vertices[:count]], label] = 1 - forest.depths[:count]
    room = np.array(problem.free_sizes) + 1e-9
    X *= room > 1
    room[-1] = 0
    X += np.maximum(1 - X.sum(axis=1, keepdims=True), 0) * (room / room.sum())
    fixed = np.flatnonzero(problem.fixed_labels >= 0)
    X[fixed] = 0
    X[fixed, problem.fixed_labels[fixed]] = 1
    return X / X.sum(axis=1, keepdims=True)
