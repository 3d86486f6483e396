"""The exact search: no labelling cuts ``threshold`` or less, in weights that are scaled and rounded down.

Here the *cut* includes what each vertex costs beyond its cheapest set, which is scaled in the same way.

**Groups.** A group of edges and single vertices is *broken* if one of its edges is cut or one of its vertices
is removed. If there are more groups than such a labelling can break, it leaves one intact. So it is enough to
search once for each group, with its edges contracted and its vertices kept. Vertices that must lie together
are contracted too. Connected sets stay connected under any contraction.

**Trees.** Each vertex has a *domain*, the mask of the sets that it may join. A branch gives one vertex either
of two masks. It may leave out a set if it keeps a twin that no domain tells from it. At a leaf there is no
labelling (``_propagation``), or ``_payments`` bounds the cut above the threshold, or the only one is counted.
"""

import math
from fractions import Fraction

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from ..machine.kernels import kernel
from ..model.limits.balance import Integers
from ._format import Reader, Record, require
from ._instance import Floats, Instance, Value
from ._max_flow import Network, raise_bound
from ._payments import LEVELS, Minor, bound
from ._propagation import CHANGES, OPEN, PENDING, Tree, propagate, restrict

_MOST_SETS = 62
_FAULTS = (
    "",
    "a tree goes on after its last leaf",
    "a branch of a search leaves out a set",
    "a leaf's bound is too low",
)
_MOST_FLOWS, _MOST_COMPLETE = 100, 1000
_SLICE = 2**24  # Nodes times the graph's size in one compiled call, which Ctrl-C cannot end.


def search(instance: Instance, record: Record, reader: Reader) -> Value:
    n, sets = instance.n, record.integers("sets", (None,), 0, instance.removed)
    covered = np.isin(np.flatnonzero(instance.open), sets).all()
    require(covered and (np.diff(sets) > 0).all() and len(sets) <= _MOST_SETS, "a search has the wrong sets")
    exponent, threshold = record.whole("exponent", -2000, 2000), record.whole("threshold", 0, 2**58)
    weights, cap = _edges(instance), record.whole("cap", 0, 2**53)
    weights.data, costs = (
        np.minimum(np.ldexp(each, exponent), cap).astype(np.int64)
        for each in (weights.data, _surcharges(instance)[:, sets])
    )
    require(
        weights.data.sum(dtype=float) + costs.sum(dtype=float) <= 2**59, "a search's weights could overflow"
    )
    lengths = record.integers("lengths", (None,), 1, record.parts)
    links = record.integers("links", (None, 3), 0, max(n, len(lengths)) - 1)
    k, kept = len(sets), int(np.count_nonzero(sets < instance.removed))
    broken = _breakable(instance, weights, costs[:, kept:], links, threshold)
    require(len(lengths) > broken, "a search has too few groups")

    masks = np.zeros(instance.removed + 2, np.int64)
    masks[sets], masks[-1] = 1 << np.arange(k), (1 << k) - 1
    table = instance.rules.domains
    allowed = masks[instance.labels] & (-1 if table is None else table[:, sets] @ masks[sets])
    least = Fraction(instance.floor) + Fraction(threshold + 1) / Fraction(2) ** exponent
    twins = np.array([[instance.twins(one, other) for other in sets] for one in sets])
    together = np.zeros((0, 2), np.int64)
    if instance.rules.groups is not None:
        _, firsts, places = np.unique(instance.rules.groups, return_index=True, return_inverse=True)
        together = np.column_stack((np.arange(n), firsts[places]))
    for group, length in enumerate(lengths):
        ends = links[links[:, 0] == group, 1:]
        pairs = tuple(np.vstack((ends, together)).T)
        count, images = connected_components(sp.coo_array((np.ones(len(pairs[0])), pairs), (n, n)), False)
        domains = np.full(count, -1)
        np.bitwise_and.at(domains, images, allowed)
        domains[images[ends]] &= (1 << kept) - 1
        minor = Minor.of(instance, weights, costs, sets, images)
        stacks = np.empty((n * k + 1, 2), np.int64), np.empty((n * k + 1, 3), np.int64)
        tree, network = Tree(domains, *stacks, np.array([0, 0, 1]), twins), Network.of(minor)
        for _ in range(length):
            nodes = reader.next()
            choices = nodes.integers("choices", (None, 3), -1, max(n - 1, masks[-1]))
            leaves = choices[:, 0] < 0
            choices[~leaves, 0] = images[choices[~leaves, 0]]
            prices = nodes.floats("prices", (int(leaves.sum()), k))
            shape = (len(prices) * ("messages" in nodes.arrays), len(minor.weights), kept)
            messages = nodes.integers("messages", shape, -LEVELS, LEVELS, np.int8)
            fines = nodes.array(
                "fines", (len(prices) * ("fines" in nodes.arrays), len(minor.quotas.limits)), 0, 2**58
            )
            require((fines @ minor.quotas.sizes <= 2**58).all(), "a leaf's fines could overflow")
            fines = fines.astype(np.int64)
            for start in range(0, len(choices), rows := 1 + _SLICE // (n + weights.nnz)):
                part = choices[start : start + rows]
                fault, complete = _walk(minor, tree, network, part, prices, fines, messages, threshold)
                require(not fault, _FAULTS[fault])
                found = (sets[np.log2(each[images]).astype(int)] for each in complete)
                least = min([least, *(_value(instance, each) for each in found if instance.allows(each))])
                done = np.count_nonzero(part[:, 0] < 0)
                prices, fines, messages = prices[done:], fines[done:], messages[done:]
        require(not tree.counters[OPEN], "a tree lacks a leaf")
    return least


def _edges(instance: Instance) -> sp.coo_array:
    """Where sets must be connected, the edges of weight 0 are among them."""
    if instance.ties is None:
        return instance.edges.copy()
    edges = sp.triu(instance.ties, 1, "csr").sorted_indices().tocoo()
    edges.data = instance.adjacency[edges.row, edges.col] if edges.nnz else np.zeros(0)
    return edges


def _surcharges(instance: Instance) -> Floats:
    """Return at most what each vertex pays beyond its part of the floor, if it may join that set."""
    if (costs := instance.rules.costs) is None:
        return np.zeros((0, len(instance.limits)))
    extra = costs - instance.rules.cheapest(instance.labels, instance.open)[:, None]
    whole = (costs == np.rint(costs)).all() and np.abs(costs).max() < 2**52
    return np.maximum(extra if whole else np.nextafter(extra, 0), 0)


def _value(instance: Instance, labels: Integers) -> Fraction:
    costs = instance.rules.costs
    paid = [] if costs is None else costs[np.arange(instance.n), labels].tolist()
    return attrs.evolve(instance, labels=labels).known_cut() + sum(map(Fraction, paid))


def _breakable(
    instance: Instance, weights: sp.coo_array, removal: Integers, links: Integers, threshold: int
) -> float:
    """Return the most groups that a labelling up to the threshold breaks. A link is (group, u, v).

    ``removal`` has a column with the cost of removing each vertex, or is empty.
    """
    n, balance, ends = instance.n, instance.balance, np.sort(links[:, 1:], axis=1)
    keys, known = (
        (ends[:, 0] * n + ends[:, 1])[ends[:, 0] < ends[:, 1]],
        weights.row * np.int64(n) + weights.col,
    )
    require(ends.max(initial=0) < n and np.isin(keys, known).all(), "a group has a pair that is no edge")
    require(len(np.unique(keys)) == len(keys), "an edge lies in two groups")
    lightest = int(weights.data[np.searchsorted(known, keys)].min(initial=threshold + 1))
    count = links[:, 0].max(initial=0) + 1
    members, memberships = np.unique(np.unique(ends * count + links[:, :1]) // count, return_counts=True)
    most = balance.most[-1] * instance.open[-1]
    removable = np.searchsorted(np.sort(balance.masses[members]).cumsum(), most, "right")
    if removal.size:
        removable = min(removable, np.searchsorted(np.sort(removal[members, 0]).cumsum(), threshold, "right"))
    return threshold // lightest + int(np.sort(memberships)[::-1][:removable].sum()) if lightest else math.inf


@kernel
def _walk(
    minor: Minor,
    tree: Tree,
    network: Network,
    choices: Integers,
    prices: Floats,
    fines: Integers,
    levels: NDArray[np.int8],
    threshold: int,
) -> tuple[int, list[Integers]]:
    """Follow nodes in depth-first order. Return 0 or an index into ``_FAULTS``, and the leaves left to test.

    Those are complete labellings with a low cut, in which rounding may hide a broken rule or some weight.
    """
    complete = [tree.domains][:0]
    domains, trail, waiting, counters, twins = tree
    k, leaf = len(minor.most), 0
    room, costs = np.empty((2, k), np.int64), np.empty((len(domains), k), np.int64)
    messages, none = np.zeros((len(minor.weights), minor.kept), np.int64), np.zeros(0, np.int64)
    for node in range(len(choices)):
        vertex, first, second = choices[node, 0], choices[node, 1], choices[node, 2]
        if not counters[OPEN] or counters[PENDING] == len(waiting):
            return 1, complete
        free = propagate(minor, tree, room)
        if vertex >= 0:
            covered = domains[vertex] & (first | second)
            for label in range(k if free >= 0 else 0):
                if (domains[vertex] & ~covered) >> label & 1:
                    alike = covered
                    for domain in domains:
                        alike &= domain if domain >> label & 1 else ~domain
                    for other in range(k):
                        alike &= ~((not twins[label, other]) << other)
                    if not alike:
                        return 2, complete
            entry = waiting[counters[PENDING]]
            entry[0], entry[1], entry[2] = vertex, second, counters[CHANGES]
            counters[PENDING] += second != 0
            restrict(tree, vertex, first)
            continue

        for edge in range(len(messages) if len(levels) else 0):
            for label in range(minor.kept):
                messages[edge, label] = levels[leaf, edge, label] * (minor.weights[edge] // 2 // LEVELS)
        own = fines[leaf] if len(fines) else none
        for attempt in range(_MOST_FLOWS + 1 if free >= 0 else 0):
            missing = threshold + 1 - bound(minor, domains, room, free, prices[leaf], own, messages, costs)
            if missing <= 0:
                break
            if not free and len(complete) < _MOST_COMPLETE:
                complete.append(domains.copy())
                break
            if len(levels) or minor.kept != 2 or attempt == _MOST_FLOWS:
                return 3, complete
            if not raise_bound(minor, network, domains, costs, messages, missing):
                return 3, complete
        leaf, counters[OPEN] = leaf + 1, counters[PENDING] > 0
        if counters[OPEN]:
            counters[PENDING] -= 1
            entry = waiting[counters[PENDING]]
            for change in range(counters[CHANGES] - 1, entry[2] - 1, -1):
                domains[trail[change, 0]] = trail[change, 1]
            counters[CHANGES] = entry[2]
            restrict(tree, entry[0], entry[1])
    return 0, complete
