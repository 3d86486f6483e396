"""The routing and the lengths in the problem's own numbering, for ``Bound.details``."""

from typing import Any

import numpy as np

from ._certificate import Evaluation
from ._state import State


def details(state: State, evaluation: Evaluation) -> dict[str, Any]:
    """Return what docs/flow.md lists. The edges keep the network's order, which saves sorting them."""
    network, routing, instance, n = state.network, state.routing, state.instance, state.network.n
    places = np.empty(n, np.int64)
    places[network.original] = np.arange(n)
    found: dict[str, Any] = {
        "edges": network.original.astype(np.uint32)[network.ends].T,
        "edge_loads": routing.loads[n:-1],
        "edge_lengths": state.lengths[n:-1],
        "vertex_loads": routing.loads[places],
        "vertex_lengths": state.lengths[places],
        "strengths": routing.strengths.T[places] * instance.mass_units,
    }
    for array in found.values():
        array.flags.writeable = False  # Some are views of the state, on which later proofs rest.
    return found | {"total": routing.total, "price": evaluation.price}
