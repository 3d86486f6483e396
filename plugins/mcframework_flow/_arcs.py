"""The network under a problem's fixings."""

from typing import NamedTuple

import numpy as np

from ._certificate import Certificate
from ._instance import Floats, Indices, Integers
from ._network import Network

_LEAST_PRICE = 1e-100  # Keeps every length finite, whatever the weights and masses.


class Arcs(NamedTuple):
    """Where paths may go, and where length is worth spending. Every arc has a reverse with the same item.

    Attributes:
        heads: As in the network, less the arcs that are known to be cut or to meet a removed vertex, and with
            jumps that join the vertices fixed to each kept set in a row.
        masses: An even mix of the measures, in units of the first.
        sets: The kept set to which each vertex is fixed, or -1.
        prices: What a unit of length on each item takes from the budget: the mass of a vertex that may be
            removed, the weight of an edge that may be cut, and otherwise 0, for an item that has no length.
    """

    offsets: Indices
    heads: Indices
    items: Indices
    masses: Floats
    sets: Integers
    prices: Floats

    @classmethod
    def of(cls, network: Network, certificate: Certificate) -> "Arcs":
        instance, units = certificate.instance, np.array([steps.unit for steps in certificate.steps])
        sets = np.where(instance.anchored, instance.labels, -1)
        prices = np.zeros(network.items)
        pooled = certificate.pool[certificate.removables]
        prices[certificate.removables] = np.maximum(certificate.removable_masses, _LEAST_PRICE) * pooled
        prices[certificate.open_edges] = np.maximum(certificate.open_weights, _LEAST_PRICE)
        masses = units[0] / units / len(units) @ instance.masses
        return cls(*_usable_arcs(network, certificate), masses, sets, prices)


def _usable_arcs(network: Network, certificate: Certificate) -> tuple[Indices, Indices, Indices]:
    offsets, heads, items = network.offsets, network.heads, network.arc_items
    labels, anchored = certificate.instance.labels, np.flatnonzero(certificate.instance.anchored)
    if not len(certificate.closed) and len(anchored) < 2:
        return offsets, heads, items
    closed = np.zeros(network.items, bool)
    closed[certificate.closed] = True
    tails = np.repeat(np.arange(network.n), np.diff(offsets))
    usable = ~(closed[tails] | closed[heads] | closed[items])

    row = anchored[np.argsort(labels[anchored], kind="stable")]
    same = labels[row[1:]] == labels[row[:-1]]
    left, right = row[:-1][same], row[1:][same]
    tails = np.concatenate((tails[usable], left, right))
    heads = np.concatenate((heads[usable], right, left))
    items = np.concatenate((items[usable], np.full(2 * len(left), network.items - 1)))
    order = np.argsort(tails, kind="stable")
    offsets = np.append(0, np.cumsum(np.bincount(tails, minlength=network.n)))
    return offsets.astype(np.uint32), heads[order].astype(np.uint32), items[order].astype(np.uint32)
