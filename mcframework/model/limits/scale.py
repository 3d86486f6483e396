"""One weight of the vertices, its limits for each set, and the conditions on the sets' shape."""

import hashlib
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..errors import InfeasibleError
from ..graph import Graph
from ..graph.vertex_weights import total_weight
from ..vertices import locked
from ..wording import quoted
from .balance import Balance
from .sizes import TOLERANCE, Limits, resolve_limits

Labels = NDArray[np.int64]


@attrs.frozen(eq=False, slots=False)
class Scale:
    """``weights`` is None if all are 1. ``units`` is the ``balance`` that they came from, if any."""

    graph: Graph
    weights: NDArray[np.float64] | None = attrs.field(converter=locked)
    limits: Limits
    nonempty: bool = False
    connected: bool = False
    units: Balance | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Scale, (self.graph, self.weights, self.limits, self.nonempty, self.connected, self.units)

    @classmethod
    def in_units(cls, graph: Graph, balance: Balance) -> Self:
        weights = None if (balance.masses == 1).all() else balance.masses.astype(np.float64)
        limits = tuple(zip(balance.least.tolist(), balance.most.tolist(), strict=True))
        return cls(graph, weights, limits, units=attrs.evolve(balance, exact=True))

    @classmethod
    def of(
        cls, graph: Graph, sizes: str | Iterable[Any], weights: Any, nonempty: bool, connected: bool
    ) -> Self:
        """Return the limits in their simplest form, or say why no partition can meet them."""
        total = graph.n if weights is None else total_weight(weights)
        limits = resolve_limits(sizes, total, weighted=weights is not None)
        if weights is not None and (weights == 1).all():
            weights, limits = None, tuple((int(least), int(most)) for least, most in limits)
        scale = cls(graph, weights, limits, nonempty, connected)
        if not scale.features:
            return scale
        scale._check_room()
        if weights is None:
            limits = tuple(zip(scale.balance.least.tolist(), scale.balance.most.tolist(), strict=True))
            return cls(graph, None, limits, False, connected)
        return scale

    @cached_property
    def sizes(self) -> tuple[Any, ...]:
        return tuple(least if least == most else (least, most) for least, most in self.limits)

    @cached_property
    def features(self) -> tuple[str, ...]:
        present = {
            "ranges": any(least != most for least, most in self.limits),
            "vertex_weights": self.weights is not None,
            "nonempty": self.nonempty,
            "connected": self.connected,
        }
        return tuple(name for name, holds in present.items() if holds)

    @cached_property
    def balance(self) -> Balance:
        return self.units or Balance.of(self.graph.n, self.weights, self.limits, nonempty=self.nonempty)

    @cached_property
    def identity(self) -> tuple[Any, ...]:
        weights = None if self.weights is None else hashlib.sha256(self.weights.data).digest()
        return self.graph.fingerprint, weights, self.limits, self.nonempty, self.connected

    @cached_property
    def total(self) -> float:
        return self.graph.n if self.weights is None else total_weight(self.weights)

    def loads(self, labels: Labels) -> list[Any]:
        """Return each set's weight: exact if all weights are whole, and otherwise correctly rounded."""
        return loads_of(labels, len(self.limits), self.weights, self.total)

    def overfull(self, labels: Labels) -> int | None:
        """Return a set that holds too much already, if there is one. A label of -1 counts nowhere."""
        counts = np.bincount(labels + 1, minlength=len(self.limits) + 1)[1:].tolist()
        loads = counts if self.weights is None else self.loads(labels)
        for label, (count, load, (_, most)) in enumerate(zip(counts, loads, self.limits, strict=True)):
            if count and (not most or load > self.stretched(most, 1)):
                return label
        return None

    def fault(self, labels: Labels) -> str | None:
        """Return the first limit or condition that a partition breaks."""
        loads, verb = self.loads(labels), "has size" if self.weights is None else "weighs"
        if not self.features:
            same = tuple(loads) == self.sizes
            return (
                None
                if same
                else f"the partition has sizes {tuple(loads)}, but the problem asks for {self.sizes}"
            )
        counts = np.bincount(labels, minlength=len(loads))
        for label, (load, (_, most)) in enumerate(zip(loads, self.limits, strict=True)):
            if counts[label] and not most:
                return f"set {label} must stay empty, but has {counts[label]} vertices"
            if load > self.stretched(most, 1):
                return f"set {label} {verb} {load}, above its limit of {most}"
        for label, (load, (least, _)) in enumerate(zip(loads, self.limits, strict=True)):
            if load < self.stretched(least, -1):
                return f"set {label} {verb} {load}, below its least of {least}"
        if self.nonempty and not counts[:-1].all():
            return f"set {counts.argmin()} is empty"
        if self.connected and (pieces := count_pieces(self.graph, labels, len(loads))[:-1]).max() > 1:
            return f"set {pieces.argmax()} is not connected: it has {pieces.max()} pieces"
        return None

    def stretched(self, limit: float, sign: int) -> float:
        """Return a limit with the tolerance for sums of decimal weights."""
        return limit if isinstance(self.total, int) else limit * (1 + sign * TOLERANCE)

    def _check_room(self) -> None:
        graph, kept, largest = self.graph, len(self.limits) - 1, max(most for _, most in self.limits)
        if self.nonempty and kept > graph.n:
            raise InfeasibleError(f"{kept} parts cannot all have a vertex: the graph has {graph.n} vertices")
        if not largest:
            raise InfeasibleError("every set must stay empty, since all sizes are 0")
        if self.weights is not None and float(self.weights.max()) > self.stretched(largest, 1):
            vertex = int(self.weights.argmax())
            raise InfeasibleError(
                f"vertex {quoted(graph.names[vertex])} weighs {self.weights[vertex]:.15g}, "
                f"and is heavier than any set may be, which is {largest}"
            )
        if self.weights is None and not self.balance.possible:
            raise InfeasibleError(f"the sizes leave no vertex for some of the {kept} parts")
        if self.connected and not self.balance.most[-1] and self.balance.possible:
            self._check_components()

    def _check_components(self) -> None:
        """Each component needs parts of its own, and a leaf is alone or lies with its neighbour."""
        graph, balance, adjacency = self.graph, self.balance, self.graph.adjacency
        parts, largest = int(np.count_nonzero(balance.most)), int(balance.most.max())
        components = _components(adjacency)
        needed = int((-(-np.bincount(components, balance.masses).astype(np.int64) // largest)).sum())
        if needed > parts:
            raise InfeasibleError(
                f"the graph is not connected: its {components.max() + 1} components need at least {needed} "
                f"connected parts within the limits, but there are {parts}"
            )
        leaves = np.flatnonzero(np.diff(adjacency.indptr) == 1)
        hubs = adjacency.indices[adjacency.indptr[leaves]]
        for hub in np.flatnonzero(
            np.bincount(hubs, balance.masses[leaves], graph.n) + balance.masses > largest
        ):
            masses = np.sort(balance.masses[leaves[hubs == hub]])
            if balance.masses[hub] + masses[: max(len(masses) - parts + 1, 0)].sum() > largest:
                raise InfeasibleError(
                    f"the parts cannot all be connected: vertex {quoted(graph.names[int(hub)])} is the only "
                    f"neighbour of {len(masses)} others, and no part is large enough for them"
                )


def loads_of(labels: Labels, k: int, weights: NDArray[np.float64] | None, total: float) -> list[Any]:
    """Return the weight in each of k sets, for weights whose ``total_weight`` is given."""
    if weights is None or (isinstance(total, int) and total < 2**53):
        return list(np.bincount(labels + 1, weights, k + 1)[1:].astype(np.int64).tolist())
    ends = np.bincount(labels + 1, minlength=k + 1).cumsum()
    groups = [group.tolist() for group in np.split(weights[np.argsort(labels)], ends[:-1])[1:]]
    return [sum(map(int, group)) if isinstance(total, int) else math.fsum(group) for group in groups]


def count_pieces(graph: Graph, labels: Labels, k: int) -> NDArray[np.int64]:
    """Return the number of connected components of each set. An edge of weight 0 connects too."""
    inner, small = graph.adjacency, labels.astype(np.min_scalar_type(-k))
    cut = np.flatnonzero(small.repeat(np.diff(inner.indptr)) != small[inner.indices])
    inner.indices = inner.indices.copy()
    inner.indices[cut] = inner.indptr.searchsorted(cut.astype(inner.indptr.dtype), side="right") - 1  # Loops.
    pieces = _components(inner)
    sets = np.empty(pieces.max() + 1, np.int64)
    sets[pieces] = labels
    return np.bincount(sets, minlength=k)


def _components(adjacency: sp.csr_array) -> NDArray[np.int32]:
    from scipy.sparse.csgraph import connected_components

    # In a symmetric matrix the strong components are the components, and need no transpose.
    return np.asarray(connected_components(adjacency, connection="strong")[1])
