"""What one call leaves for the next, and how much of it holds for another problem."""

import math

import attrs
import numpy as np

from ._certificate import Certificate
from ._diffusion import Diffusion
from ._instance import Floats, Instance, Mask
from ._network import Network
from ._routing import Routing

_LEAST_CHANGE = 1e-3


@attrs.frozen(eq=False, kw_only=True)
class State:
    """Where a call ended.

    Attributes:
        instance: Its problem, in the network's numbering. The best bound on that one's cut is ``cut``.
        node: The problem is an earlier call's with further fixings or rules, and no call has had it yet.
        searches: How many have been routed for this problem and for those of which it is a node.
        age: How many searches the routing is worth. It sets the step, and the weight of the next searches.
        phase: The sequence of roots goes on at this plus the age.
        width: Over how many items the cut spreads what leaves one root.
        budget: What the edges' lengths are to cost next; 0 if unknown.
        inflation: As in ``Controls``.
        irregular: The graph has shortcuts, and its edges are stretched against their neighbours.
        history: The age and the best gain after each sweep on this problem.
        certifying: The routing has its records. ``younger`` are then the later generations of ``rotate``,
            and ``written`` is as there.
    """

    network: Network
    instance: Instance
    pool: Mask
    routing: Routing
    lengths: Floats
    log_rates: Floats | None = None
    diffusion: Diffusion | None = None
    phase: float | None = None
    cut: float = 0.0
    node: bool = False
    searches: int = 0
    age: float = 0.0
    width: float = 1.0
    budget: float = 0.0
    inflation: float = 1.0
    irregular: bool = False
    history: tuple[tuple[float, float], ...] = ()
    certifying: bool = False
    younger: tuple[Routing, ...] = ()
    written: int = 0

    def certificate(self) -> Certificate:
        return Certificate(self.network, self.instance, self.pool, self.certifying)


def adapt(earlier: State | None, instance: Instance, certifying: bool = False) -> State:
    """Return a state for the instance, with the earlier paths unless something that they rely on is gone."""
    network = Network.of(instance.adjacency) if earlier is None else earlier.network
    instance = instance.renumbered(network.original)
    empty = Routing.empty(network.items, instance.masses.shape)
    if earlier is None or not instance.upholds(before := earlier.instance):
        pool, lengths = _pool(network, instance), np.zeros(network.items)
        return State(
            network=network,
            instance=instance,
            pool=pool,
            routing=empty,
            lengths=lengths,
            certifying=certifying,
        )
    node = instance.narrows(before)
    if node and before.narrows(instance) and _same_fees(before, instance):
        return attrs.evolve(earlier, instance=instance)

    # A routing of age t errs by about √(width / t). It is worth no more than one that errs by the change.
    pool = _pool(network, instance) | earlier.pool
    change = max(_change(earlier, instance, pool), _LEAST_CHANGE)
    age = min(earlier.age, 2 * earlier.width / change**2)
    state = attrs.evolve(earlier, instance=instance, pool=pool, age=age, node=node, history=())
    if age < earlier.age:
        # The lengths' logarithms grow like √age. At the larger steps, sharper ones would be worse than none.
        state = attrs.evolve(state, lengths=earlier.lengths ** math.sqrt(age / earlier.age))
    if certifying and (instance.anchored != before.anchored).any():
        # Otherwise each leaf of a search would repeat the records of all nodes above it.
        state = attrs.evolve(state, routing=empty, younger=(), written=0)
    return state if node and not certifying else attrs.evolve(state, cut=0.0, searches=0, node=False)


def _pool(network: Network, instance: Instance) -> Mask:
    """A component that fits in a kept set, and in which no rule restricts a vertex, earns nothing."""
    loads = np.array([np.bincount(network.component, row) for row in instance.masses])
    useful = (loads > instance.limits[:, :-1].max(axis=1, keepdims=True)).any(axis=0)
    useful[network.component[instance.anchored]] = useful[network.component[instance.apart]] = True
    if instance.allowed is not None:
        kept = instance.allowed[:, :-1]
        useful[network.component[(kept < kept.any(axis=0)).any(axis=1) & (instance.labels < 0)]] = True
    return useful[network.component]


def _same_fees(one: Instance, other: Instance) -> bool:
    fees = [np.zeros(len(each.labels)) if each.costs is None else each.costs.fees for each in (one, other)]
    return np.array_equal(fees[0], fees[1])


def _change(earlier: State, instance: Instance, pool: Mask) -> float:
    """Return roughly by what share the problem differs from the earlier one."""
    before, ruled = earlier.instance, instance.allowed is not None or instance.costs is not None
    if ruled or instance.removed != before.removed or (instance.labels != before.labels)[pool].any():
        return 1.0
    masses, limits, former = instance.masses[0], instance.limits[0], before.limits[0]
    now_fixed = (
        masses[instance.labels == before.removed].sum() - masses[before.labels == before.removed].sum()
    )
    kept = np.abs(np.sort(limits[:-1]) - np.sort(former[:-1])).max() / (limits[:-1].max() or 1.0)
    removals = abs(limits[-1] - former[-1] - now_fixed) / (masses.mean() or 1.0)
    return float(min(max(kept, removals / earlier.width), 1.0))
