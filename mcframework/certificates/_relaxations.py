"""The steps that only pass to another problem, whose least value plus some offset is no greater."""

from collections.abc import Callable

import attrs
import numpy as np
import scipy.sparse as sp

from ..model.limits.balance import Balance
from ._format import Reader, Record, require
from ._instance import Instance
from ._rules import Rules

_MOST_PADDING = 64  # Times the number of vertices.
_MOST_FACTOR = 2**52


def _relax(instance: Instance, record: Record, reader: Reader) -> Instance:
    """Fewer rules allow more labellings. The caller adds the floor of any costs that are dropped."""
    rules, none = instance.rules, Rules()
    names = {
        "allowed": "domains",
        "together": "groups",
        "apart": "pairs",
        "costs": "costs",
        "migration": "migration",
    }
    kept = {
        field: getattr(rules if record.whole(name, 0, 1) else none, field) for name, field in names.items()
    }
    if kept["domains"] is None and len(kept["pairs"]):
        kept["domains"] = np.tile(instance.open, (instance.n, 1))
    return instance.settled(instance.labels, Rules(**kept))


def _widen(instance: Instance, record: Record, reader: Reader) -> Instance:
    """Wider limits allow every labelling that these do."""
    balance = instance.balance
    least, most = (record.integers(name, balance.most.shape, 0, balance.total) for name in ("least", "most"))
    require((least <= balance.least).all() and (most >= balance.most).all(), "it narrows a limit")
    wider = Balance(balance.masses, least, most, balance.total)
    ends = [end for each in (wider, *instance.further) for end in (each.least, each.most)]
    return Instance(
        instance.adjacency,
        wider,
        instance.labels,
        np.column_stack(ends).tolist(),
        instance.further,
        instance.rules,
    )


def _mix(instance: Instance, record: Record, reader: Reader) -> Instance:
    """A labelling within the limits of every weight is within any sum of them."""
    balances = instance.balances
    factors = record.integers("factors", (len(balances),), 0, _MOST_FACTOR).tolist()
    total = sum(factor * each.coarse.total for factor, each in zip(factors, balances, strict=True))
    require(0 < total <= _MOST_FACTOR, "its mixed weights are all 0, or too large")
    return attrs.evolve(instance, balance=Balance.mixed(balances, factors), further=())


def _contract(instance: Instance, record: Record, reader: Reader) -> Instance:
    """Each group lies in one set, so it acts as one vertex. Sums that may be inexact are rounded down."""
    rules = instance.rules
    require(rules.groups is not None and rules.migration is None, "it contracts no groups, or counts moves")
    _, first, images = np.unique(np.asarray(rules.groups), return_index=True, return_inverse=True)
    leaders, places = np.sort(first), np.argsort(np.argsort(first))[images]
    members = sp.csr_array((np.ones(instance.n), (places, np.arange(instance.n))))
    weights, costs = instance.edges, rules.costs
    ends = np.sort([places[weights.row], places[weights.col]], axis=0)[
        :, outer := places[weights.row] != places[weights.col]
    ]
    upper, counts = (
        sp.csr_array((each, tuple(ends)), (len(leaders),) * 2)
        for each in (weights.data[outer], np.ones(outer.sum()))
    )
    if not _add_exactly(weights.data, 2 * weights.data.sum()):
        upper.data *= 1 - (counts.data - 1) * 2.0**-51
    if costs is not None:
        errors = (members @ np.abs(costs)) * (np.bincount(places)[:, None] - 1) * 2.0**-51
        costs = members @ costs - errors * (not _add_exactly(costs, 2 * np.abs(costs).max(axis=1).sum()))
    domains = None if rules.domains is None else rules.domains[leaders]
    balance, *further = (each.merged(places) for each in instance.balances)
    return Instance(
        sp.csr_array(upper + upper.T).sorted_indices(),
        balance,
        instance.labels[leaders],
        instance.limits,
        tuple(further),
        Rules(domains, None, places[rules.pairs], costs),
        lambda labels: instance.fits(labels[places]),
    )


def _add_exactly(values: np.ndarray, total: float) -> bool:
    return bool(total < 2**53 and (values == np.rint(values)).all())


def _pad(instance: Instance, record: Record, reader: Reader) -> Instance:
    """Isolated vertices fill every labelling up to exact sizes. The last ``surplus`` of them are removed."""
    n, balance, most = instance.n, instance.balance, _MOST_PADDING * (reader.graph.n + 1)
    sizes, surplus = record.integers("sizes", balance.most.shape, 0, most), record.whole("surplus", 0, most)
    require((balance.masses == 1).all(), "it pads a graph with vertex weights")
    require((sizes >= balance.most).all() and sizes[-1] - surplus >= balance.most[-1], "it pads too little")
    require((total := int(sizes.sum())) <= most, "it pads too much")
    labels = np.concatenate(
        (instance.labels, np.repeat([-1, instance.removed], [total - n - surplus, surplus]))
    )
    adjacency = sp.block_diag((instance.adjacency, sp.csr_array((total - n, total - n))), "csr")
    padded = Instance.unweighted(sp.csr_array(adjacency), [(size, size) for size in sizes.tolist()], labels)
    rules = instance.rules
    return padded.settled(
        labels,
        Rules(
            None if rules.domains is None else np.vstack((rules.domains, np.tile(sizes > 0, (total - n, 1)))),
            None if rules.groups is None else np.append(rules.groups, np.arange(n, total)),
            rules.pairs,
            None if rules.costs is None else np.pad(rules.costs, ((0, total - n), (0, 0))),
        ),
    )


def _renumber(instance: Instance, record: Record, reader: Reader) -> Instance:
    """Vertex v is the former ``order[v]``."""
    order = record.integers("order", (instance.n,), 0, instance.n - 1)
    require(np.bincount(order, minlength=instance.n).all(), "its new numbering misses a vertex")
    balance, *further = (attrs.evolve(each, masses=each.masses[order]) for each in instance.balances)
    adjacency, places = instance.adjacency[order][:, order].sorted_indices(), np.argsort(order)
    return Instance(
        adjacency,
        balance,
        instance.labels[order],
        instance.limits,
        tuple(further),
        instance.rules.renumbered(order),
        lambda labels: instance.fits(labels[places]),
        ties=None if instance.ties is None else instance.ties[order][:, order],
    )


RELAXATIONS: dict[str, Callable[[Instance, Record, Reader], Instance]] = {
    "relax": _relax,
    "widen": _widen,
    "mix": _mix,
    "contract": _contract,
    "pad": _pad,
    "renumber": _renumber,
}
