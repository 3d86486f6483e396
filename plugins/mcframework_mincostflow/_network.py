"""The call to OR-Tools."""

import numpy as np
from numpy.typing import NDArray

_HASH_MULTIPLIER = 0x9E3779B97F4A7C15  # 2⁶⁴ over the golden ratio: odd, with well-mixed bits.


def solve_network(
    costs: NDArray[np.int64], admitted: NDArray[np.bool_], sizes: NDArray[np.int64]
) -> NDArray[np.int64] | None:
    """Return the cheapest labels that use only admitted arcs, or None if none have the sizes.

    ``costs`` is non-negative with a row per set, and every vertex has an admitted arc.
    """
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    k = len(sizes)
    labels = admitted.argmax(axis=0)
    undecided = np.count_nonzero(admitted, axis=0) > 1
    room = sizes - np.bincount(labels[~undecided], minlength=k)
    if room.min() < 0:
        return None
    vertices = np.flatnonzero(undecided)
    choices = np.where(admitted[:, vertices], costs[:, vertices], -1)
    order, firsts = _equal_columns(choices)
    choices, supplies = choices[:, order[firsts]].T, np.diff(firsts, append=len(order))
    groups, sets = np.nonzero(choices >= 0)

    network = SimpleMinCostFlow()
    arcs = network.add_arcs_with_capacity_and_unit_cost(
        k + groups, sets, supplies[groups], choices[groups, sets]
    )
    network.set_nodes_supplies(np.arange(k + len(supplies)), np.concatenate((-room, supplies)))
    if network.solve() != network.OPTIMAL:  # Reading a flow now would crash the process.
        return None
    labels[vertices[order]] = np.repeat(sets, network.flows(arcs))
    return labels


def _equal_columns(array: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return an order that brings equal columns together, and where each run of them starts."""
    multipliers = np.cumprod(np.full(len(array), _HASH_MULTIPLIER, dtype=np.uint64))
    order = np.argsort(multipliers @ array.view(np.uint64), kind="stable")
    ordered = array[:, order]
    starts = np.ones(len(order), dtype=np.bool_)
    starts[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    return order, np.flatnonzero(starts)
