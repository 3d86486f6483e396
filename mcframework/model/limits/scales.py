"""The limits in every weight that the vertices have."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from ..errors import InfeasibleError, InputError
from ..graph import Graph
from ..graph.vertex_weights import total_weight
from ..vertices import locked
from ..wording import listed
from .balance import Balance
from .migration import Migration
from .scale import Labels, Scale
from .sizes import is_pair, resolve_limits, share_of


@attrs.frozen(eq=False, slots=False)
class Scales:
    """A ``Scale`` for each weight. The first also has the conditions on the sets' shape.

    Attributes:
        classes: A value for each set, which is equal for sets with the same limits as the caller gave them.
    """

    each: tuple[Scale, ...]
    classes: Sequence[Any] = attrs.Factory(
        lambda self: tuple(zip(*(scale.limits for scale in self.each), strict=True)), takes_self=True
    )

    def __reduce__(self) -> tuple[Any, ...]:
        return Scales, (self.each, self.classes)

    @classmethod
    def of(cls, graph: Graph, sizes: Any, weights: Any, nonempty: bool, connected: bool) -> Self:
        if weights is None or weights.ndim == 1:
            return cls((Scale.of(graph, sizes, weights, nonempty, connected),))
        columns, limits, scales = np.ascontiguousarray(weights.T), [], []
        for index, own in enumerate(_for_each_weight(sizes, len(columns))):
            with _naming(index):
                limits.append(resolve_limits(own, total_weight(columns[index]), weighted=True))
        if len(set(map(len, limits))) > 1:
            raise InputError("the sizes of every weight must be for the same number of sets")
        used = [any(most for _, most in each) for each in zip(*limits, strict=True)]
        for index, column in enumerate(columns):
            # A set stays empty only if all its limits are 0. Otherwise it has room for what weighs nothing.
            nothing = 0, float(column.min(where=column > 0, initial=1)) / 2
            own = [
                nothing if is_used and not pair[1] else pair
                for pair, is_used in zip(limits[index], used, strict=True)
            ]
            with _naming(index):
                scales.append(Scale.of(graph, own, column, nonempty and not index, connected and not index))
        return cls(tuple(scales))

    def in_units(self, graph: Graph, balances: Iterable[Balance]) -> "Scales":
        """Return the same conditions with other masses and limits, which treat the same sets alike."""
        first, *others = (Scale.in_units(graph, balance) for balance in balances)
        first = attrs.evolve(first, nonempty=self.first.nonempty, connected=self.first.connected)
        return Scales((first, *others), self.classes)

    @property
    def first(self) -> Scale:
        return self.each[0]

    @cached_property
    def sets(self) -> NDArray[np.bool_]:
        """Which sets may hold any vertex."""
        mosts = [each.balance.most if each.features else each.sizes for each in self.each]
        return locked(np.all(np.array(mosts) > 0, axis=0))

    @cached_property
    def weights(self) -> NDArray[np.float64] | None:
        if len(self.each) == 1:
            return self.first.weights
        ones = np.ones(self.first.graph.n)
        return locked(np.column_stack([ones if each.weights is None else each.weights for each in self.each]))

    @cached_property
    def features(self) -> tuple[str, ...]:
        several = ["vertex_weights", "several_weights"] * (len(self.each) > 1)
        return tuple(dict.fromkeys([*(name for each in self.each for name in each.features), *several]))

    @cached_property
    def identity(self) -> tuple[Any, ...]:
        return tuple(part for each in self.each for part in each.identity)

    def fault(self, labels: Labels) -> str | None:
        """Return the first limit or condition that a partition breaks."""
        for index, scale in enumerate(self.each):
            if fault := scale.fault(labels):
                return self._about(index) + fault
        return None

    def check_fixed(self, labels: Labels, *, implied: bool) -> None:
        """Raise ``InfeasibleError`` if the fixed vertices break a limit. Rules may have ``implied`` some."""
        verb = "must join" if implied else "are fixed to"
        for index, scale in enumerate(self.each):
            if (full := scale.overfull(labels)) is not None:
                members, load = np.flatnonzero(labels == full), scale.loads(labels)[full]
                weight = "" if scale.weights is None else f", of weight {load},"
                limit = f"at most {scale.limits[full][1]}" if scale.features else scale.sizes[full]
                names = f"; by the rules they are {_names(scale.graph, members)}" * implied
                raise InfeasibleError(
                    f"{self._about(index)}{len(members)} vertices{weight} {verb} set {full}, "
                    f"whose size is {limit}{names}"
                )
            if scale.features and scale.weights is None and not scale.balance.after(labels).possible:
                raise InfeasibleError(
                    "the fixed vertices leave too few free ones for the least sizes of the other sets"
                )

    def check_groups(self, groups: Labels) -> None:
        """Raise ``InfeasibleError`` if a group fits into no set."""
        for index, scale in enumerate(self.each):
            masses = np.bincount(groups, scale.balance.masses)
            if scale.balance.possible and masses.max() > scale.balance.most.max():
                members = np.flatnonzero(groups == masses.argmax())
                raise InfeasibleError(
                    f"{self._about(index)}the {len(members)} vertices {_names(scale.graph, members)} must "
                    f"lie together, but no set has room for them: the largest limit is "
                    f"{max(most for _, most in scale.limits)}"
                )

    def migration(self, home: Labels, max_moved: Any) -> Migration:
        """Return the limit on the first weight that leaves ``home``, or say why it is too small."""
        scale = self.first
        if max_moved is None:
            return Migration(home, scale.weights)
        try:
            share = share_of(max_moved, scale.total, weighted=True)
        except InputError:
            share = None
        if share is None or (isinstance(scale.total, int) and 0 < share < 1 and "%" not in str(max_moved)):
            raise InputError(f"max_moved is a weight or a percentage such as 5%, not {max_moved!r}")
        most = math.floor(share) if isinstance(scale.total, int) else float(share)
        migration = Migration(home, scale.weights, most if most < scale.total else None)
        loads = list(zip(scale.loads(home), scale.limits, strict=True))
        surplus = sum(max(load - scale.stretched(top, 1), 0) for load, (_, top) in loads)
        deficit = sum(max(scale.stretched(low, -1) - load, 0) for load, (low, _) in loads)
        if (needed := max(surplus, deficit)) > migration.stretched:
            percent = math.ceil(10_000 * needed / scale.total) / 100
            raise InfeasibleError(
                f"to meet the limits, a weight of at least {needed:.10g} must move, which is {percent:g}% "
                f"of the total, but at most {most} may"
            )
        return migration

    def _about(self, index: int) -> str:
        return _ABOUT.format(index + 1) * (len(self.each) > 1)


_ABOUT = "in weight {}, "


@contextmanager
def _naming(index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise type(error)(_ABOUT.format(index + 1) + str(error)) from None


def _for_each_weight(sizes: Any, count: int) -> list[Any]:
    """Tell a list of sizes for each weight from one list for all. A range is a pair, and sizes are more."""
    entries = list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else sizes
    lists = isinstance(entries, list) and all(
        "," in each if isinstance(each, str) else isinstance(each, Iterable) and not is_pair(each)
        for each in entries
    )
    if lists and len(entries) != count:
        raise InputError(f"the vertices have {count} weights, but there are sizes for {len(entries)}")
    return entries if lists else [entries] * count


def _names(graph: Graph, vertices: Labels) -> str:
    return listed(graph.names[vertex] for vertex in vertices[:20].tolist()) + ", ..." * (len(vertices) > 20)
