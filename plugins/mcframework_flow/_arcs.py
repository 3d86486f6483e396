"""The network under a problem's fixings."""

from typing import NamedTuple

import numpy as np

from ._certificate import Certificate
from ._network import Floats, Indices, Integers, Network

_LEAST_PRICE = 1e-100  # Keeps every length positive and finite, whatever the weights.


class Arcs(NamedTuple):
    """Where paths may go, and where length is worth spending.

    Attributes:
        heads: As in the network, but an arc that is known to be cut, or to enter a removed vertex, is a loop.
        twins: The next vertex fixed to the same kept set, in a ring; or the vertex itself.
        sets: The kept set to which each vertex is fixed, or -1.
        prices: What a unit of length on each item takes from the budget: 1 for a vertex that may be removed,
            the weight for an edge that may be cut, and otherwise 0. An item without a price has no length.
    """

    offsets: Indices
    heads: Indices
    items: Indices
    twins: Indices
    sets: Integers
    prices: Floats

    @classmethod
    def of(cls, network: Network, certificate: Certificate) -> "Arcs":
        n, heads, anchored = network.n, network.heads, certificate.anchored
        if len(certificate.closed):
            closed = np.zeros(network.items, bool)
            closed[certificate.closed] = True
            tails = np.repeat(np.arange(n, dtype=np.uint32), np.diff(network.offsets))
            heads = np.where(closed[heads] | closed[network.arc_items], tails, heads)
        twins, sets = np.arange(n, dtype=np.uint32), np.full(n, -1)
        sets[anchored] = labels = certificate.labels[anchored]
        for label in set(labels.tolist()):
            ring = anchored[labels == label]
            twins[ring[:-1]], twins[ring[-1]] = ring[1:], ring[0]
        prices = np.zeros(network.items)
        prices[certificate.free] = certificate.removals > 0
        prices[certificate.open_edges] = np.maximum(certificate.open_weights, _LEAST_PRICE)
        return cls(network.offsets, heads, network.arc_items, twins, sets, prices)
