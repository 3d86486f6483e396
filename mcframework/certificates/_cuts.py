"""The bound that a proof gives for a cut problem."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from ._balls import Ball
from ._format import Reader, Record, require
from ._instance import Instance, Value, fold
from ._lifted import lifted
from ._relaxations import RELAXATIONS
from ._spectral import spectral

_MOST_NESTING = 16  # Of steps other than branches.
# The steps whose value includes the costs. The others bound the cut.
_COUNT_COSTS = ("lifted", "routing", "search", "spectral")


def cut_bound(instance: Instance, reader: Reader, nesting: int = 0) -> Value:
    """Check the next proof. Branches are followed on a stack of their own, as they may nest deeply."""
    require(nesting < _MOST_NESTING, "its steps are nested too deeply")
    least: Value = math.inf
    waiting: list[Callable[[], Instance]] = [lambda: instance]
    while waiting:
        node, record = waiting.pop()(), reader.next()
        if record.kind == "fixed" and node.possible:
            sets = np.flatnonzero(np.all([each.after(node.labels).most for each in node.balances], axis=0))
            node = node.fix(node.labels < 0, int(sets[0])) if len(sets) == 1 else node
        if not node.possible:
            reader.skip(record.parts)
        elif record.kind == "branch":
            vertex, labels = _branch(node, record)
            waiting += [partial(node.fix, vertex, label) for label in reversed(labels)]
        else:
            with reader.proofs(record.parts):
                least = min(least, _value(node, record, reader, nesting))
    return least


def _value(instance: Instance, record: Record, reader: Reader, nesting: int) -> Value:
    if record.kind in RELAXATIONS:
        relaxed = RELAXATIONS[record.kind](instance, record, reader)
        value = cut_bound(relaxed, reader, nesting + 1)
        return _with_floor(instance, value) if relaxed.rules.costs is None else value
    value = _step(record.kind)(instance, record, reader)
    if record.kind in _COUNT_COSTS and instance.rules.costs is not None:
        return value if value > instance.floor else instance.floor
    return _with_floor(instance, value)


def _with_floor(instance: Instance, cut: Value) -> Value:
    """Return a bound on the cut as one on the cut plus the costs. NaN, from an overflow, proves nothing."""
    cut, weights = cut if cut > 0 else 0, instance.adjacency.data
    if cut == math.inf or cut > float(Ball(weights).sum().high) / 2:
        return math.inf
    if instance.rules.costs is None:
        return cut
    whole = math.ceil(cut) if (weights == np.rint(weights)).all() else cut
    return instance.floor if math.isinf(instance.floor) else Fraction(whole) + Fraction(instance.floor)


def _step(kind: str) -> Callable[[Instance, Record, Reader], Value]:
    """The two compiled kinds load Numba, so they are imported only if needed."""
    if kind == "routing":
        from ._routing import routing

        return routing
    if kind == "search":
        from ._search import search

        return search
    steps = {"fixed": lambda instance, *_: fixed(instance), "lifted": lifted, "spectral": spectral}
    require(kind in steps, f"a cut has no kind of proof called {kind!r}")
    return steps[kind]


def fixed(instance: Instance) -> Value:
    """Return the cut among the fixed vertices, plus the least that each free one must cut against them."""
    labels, sets = instance.labels, np.flatnonzero(instance.room.most > 0)
    if not instance.possible:
        return math.inf
    if len(sets) <= 1:
        complete = instance.fix(labels < 0, int(sets.sum()))
        allowed = complete.consistent and instance.allows(complete.labels)
        return complete.known_cut() if allowed else math.inf
    if labels.max() < 0 or instance.removed in sets:
        return instance.known_cut()
    rows = (labels < 0) & (instance.adjacency @ (labels >= 0) > 0)
    least = Ball(fold(instance.adjacency, labels, rows, sets, instance.apart).low.min(axis=1)).sum().low
    return instance.known_cut() + Fraction(max(float(least), 0))


def _branch(instance: Instance, record: Record) -> tuple[int, list[int]]:
    """A free vertex lies in one of the listed sets, up to exchanging twins that hold no fixed vertex."""
    vertex, labels = record.whole("vertex", 0, instance.n - 1), instance.labels
    require(record.parts <= len(instance.limits), "a branch has more parts than there are sets")
    sets = record.integers("sets", (record.parts,), 0, instance.removed).tolist()
    require(labels[vertex] < 0, "it branches on a fixed vertex")
    taken = set(np.unique(labels).tolist())
    for label in set(np.flatnonzero(instance.room.most > 0).tolist()).difference(sets):
        mirrored = label not in taken and any(instance.twins(label, each) for each in set(sets) - taken)
        require(mirrored or not instance.fix(vertex, label).possible, "a branch leaves out a set")
    return vertex, sets
