"""What one call leaves for the next, and how much of it holds for another problem."""

import attrs
import numpy as np

import mcframework as mc

from ._certificate import Routing
from ._network import Floats, Integers, Mask, Network

_CHANGE_BY_FIXING = 0.8


@attrs.frozen(eq=False, kw_only=True)
class State:
    """Where a call ended.

    Attributes:
        sizes: Those of its problem, whose fixings are ``labels`` and whose best bound is ``bound``.
        age: How many trees the routing is worth. It sets the step, and the weight of the next trees.
        width: Over how many items the cut spreads what one tree's trunk carries.
        history: The age and the best surplus after each sweep on this problem.
    """

    network: Network
    sizes: tuple[int, ...]
    labels: Integers
    pool: Mask
    routing: Routing
    lengths: Floats
    log_rates: Floats | None = None
    bound: float = 0.0
    age: float = 0.0
    width: float = 1.0
    history: tuple[tuple[float, float], ...] = ()


def adapt(earlier: State | None, problem: mc.Problem) -> State:
    """Return a state for the problem, with the earlier paths unless a fixing that they rely on is gone."""
    network = Network.of(problem.adjacency) if earlier is None else earlier.network
    sizes, labels = problem.sizes, problem.fixed_labels[network.original]
    if earlier is not None and earlier.sizes == sizes and np.array_equal(earlier.labels, labels):
        return earlier
    # A component that fits in a kept set, and holds no vertex fixed to one, earns nothing.
    anchored, holds_anchor = _anchored(sizes, labels), np.zeros(network.n, bool)
    holds_anchor[network.component[anchored]] = True
    pool = holds_anchor[network.component] | (network.component_size > max(sizes[:-1]))
    if (
        earlier is None
        or not (anchored & (labels == earlier.labels))[_anchored(earlier.sizes, earlier.labels)].all()
    ):
        routing, lengths = Routing.empty(network), np.zeros(network.items)
        return State(network=network, sizes=sizes, labels=labels, pool=pool, routing=routing, lengths=lengths)

    # A routing of age t errs by about √(width / t). It is worth no more than one that errs by the change.
    pool |= earlier.pool
    age = min(earlier.age, 2 * earlier.width / max(_change(earlier, sizes, labels, pool), 1e-3) ** 2)
    routing = earlier.routing.scaled(age / earlier.age) if age else earlier.routing
    return attrs.evolve(
        earlier, sizes=sizes, labels=labels, pool=pool, routing=routing, bound=0.0, age=age, history=()
    )


def _anchored(sizes: tuple[int, ...], labels: Integers) -> Mask:
    return (labels >= 0) & (labels < len(sizes) - 1)


def _change(earlier: State, sizes: tuple[int, ...], labels: Integers, pool: Mask) -> float:
    """Return roughly by what share the problem differs from the earlier one."""
    if len(sizes) != len(earlier.sizes) or (labels != earlier.labels)[pool].any():
        return _CHANGE_BY_FIXING
    removed = len(sizes) - 1
    now_fixed = np.count_nonzero(labels == removed) - np.count_nonzero(earlier.labels == removed)
    kept = np.abs(np.sort(sizes[:-1]) - np.sort(earlier.sizes[:-1])).max() / max(sizes[:-1])
    return float(min(max(kept, abs(sizes[-1] - earlier.sizes[-1] - now_fixed) / earlier.width), 1.0))
