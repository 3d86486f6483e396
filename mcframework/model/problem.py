"""The problem: a graph, the sizes of its k sets, and the rules on where vertices may go."""

import copy
import hashlib
import math
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from .errors import InfeasibleError, InputError
from .graph import Graph, with_vertex_weights
from .limits.balance import Balance
from .limits.migration import Migration
from .limits.scales import Scales
from .limits.sizes import Limits
from .rules import written
from .rules.costs import Costs, sum_below
from .rules.placement import Placement
from .vertices import Position, as_labels, in_vertex_order, locked

__all__ = ["Problem"]


@attrs.frozen(init=False, eq=False, repr=False)
class Problem:
    """Split ``graph`` into sets of the given sizes; minimise the weight between all sets but the last.

    Args:
        graph: A ``Graph``, a symmetric SciPy or NumPy matrix of weights, or a NetworkX graph. Never changed.
        sizes: Three or more counts, percentages (``"48%"``), ranges (``"48%..52%"``, ``"..20"`` or a pair)
            or ``"rest"``. A set whose size or upper limit is 0 stays empty. With several weights they hold
            for each, or are a list with the sizes for each.
        fixed: Vertex → set, as for ``fix``. The rules below name vertices in the same way.
        fixed_by_name: Vertex name → set, as for ``fix_by_name``.
        vertex_weights: The weights that sizes and percentages measure: n or n × c non-negative numbers, or
            the name of a NetworkX graph's attribute. By default the graph's own. False counts vertices.
        nonempty: Every set but the last must have a vertex, if only one that weighs nothing.
        connected: Every set but the last must be connected, or empty.
        allowed: Vertex → the sets that it may join, or an n × k array of truth values.
        together: Groups of vertices, each of which lies in one set.
        apart: Pairs of vertices, each of which lies in two sets. The removed set is one like any other.
        costs: An n × k array, whose entry (v, i) is added to the cut if v lies in set i. Of either sign.

    Raises:
        InfeasibleError: The limits and rules plainly contradict each other.
    """

    kind: ClassVar[str] = "cut"

    graph: Graph
    _scales: Scales
    _placement: Placement
    _costs: Costs | None
    _migration: Migration | None

    def __init__(
        self,
        graph: Any,
        sizes: str | Iterable[Any],
        fixed: Mapping[Any, int] | None = None,
        *,
        fixed_by_name: Mapping[Hashable, int] | None = None,
        vertex_weights: Any = None,
        nonempty: bool = False,
        connected: bool = False,
        allowed: Any = None,
        together: Iterable[Iterable[Any]] | None = None,
        apart: Iterable[Iterable[Any]] | None = None,
        costs: Any = None,
    ) -> None:
        graph, vertex_weights = with_vertex_weights(graph, vertex_weights)
        scales = Scales.of(graph, sizes, vertex_weights, bool(nonempty), bool(connected))
        k, labels, rules = len(scales.sets), np.full(graph.n, -1), dict[str, Any]()
        if fixed is not None:
            labels = written.with_fixings(graph, k, labels, fixed)
        if fixed_by_name is not None:
            labels = written.with_fixings(graph, k, labels, fixed_by_name, by_name=True)
        if allowed is not None:
            rules["allowed"] = written.mask_of(graph, k, allowed, "allow", True)
        if together is not None:
            rules["groups"] = written.groups_of(graph, together)
        if apart is not None:
            rules["apart"] = written.pairs_of(graph, apart)
        placement = Placement(graph, scales.sets, labels, **rules)
        _check(scales, placement, None, rules)
        table = None if costs is None else written.costs_of(graph, k, costs)
        self._assign(graph, scales, placement, None if table is None else Costs(table), None)

    def _assign(self, *values: Any) -> "Problem":
        for name, value in zip(_FIELDS, values, strict=True):
            object.__setattr__(self, name, value)
        return self

    def _with(self, **changes: Any) -> "Problem":
        return _problem_of(*(changes.get(name.strip("_"), getattr(self, name)) for name in _FIELDS))

    def __reduce__(self) -> tuple[Any, ...]:
        return _problem_of, tuple(getattr(self, name) for name in _FIELDS)

    @property
    def adjacency(self) -> sp.csr_array:
        """The whole graph's read-only CSR adjacency matrix. Every stored weight is positive."""
        return copy.copy(self.graph._positive_adjacency)

    @property
    def n(self) -> int:
        """The number of vertices, fixed ones included."""
        return self.graph.n

    @property
    def k(self) -> int:
        """The number of sets. Set ``k - 1`` is the removed one."""
        return len(self._scales.sets)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """What it has beyond exact sizes and fixings, by the names that plugins declare."""
        further = ("costs",) * (self._costs is not None) + ("migration",) * (self.max_moved is not None)
        return self._scales.features + self._placement.features + further

    @property
    def sizes(self) -> tuple[Any, ...]:
        """For each set its size, or the pair (least, most). With several weights, in the first."""
        return self._scales.first.sizes

    @property
    def limits(self) -> Limits:
        """For each set the least and the most that it may hold. With several weights, of the first."""
        return self._scales.first.limits

    @property
    def limits_by_weight(self) -> tuple[Limits, ...]:
        """The ``limits`` of each weight."""
        return tuple(scale.limits for scale in self._scales.each)

    @cached_property
    def free_sizes(self) -> tuple[int, ...]:
        """How many free vertices each set still takes. With ranges or weights, the most that it takes."""
        taken = self._scales.first.loads(self.fixed_labels)
        return tuple(max(most - load, 0) for (_, most), load in zip(self.limits, taken, strict=True))

    @property
    def vertex_weights(self) -> NDArray[np.float64] | None:
        """Read-only array with each vertex's weight or row of weights, or None if sizes count vertices."""
        return self._scales.weights

    @property
    def nonempty(self) -> bool:
        """Whether every kept set needs a vertex, beyond what ``limits`` says."""
        return self._scales.first.nonempty

    @property
    def connected(self) -> bool:
        """Whether every kept set must be connected."""
        return self._scales.first.connected

    @property
    def balances(self) -> tuple[Balance, ...]:
        """Each weight and its limits in whole units, which is the form for a solver to work with."""
        return tuple(scale.balance for scale in self._scales.each)

    @property
    def balance(self) -> Balance:
        """The first of ``balances``."""
        return self._scales.first.balance

    @cached_property
    def rooms(self) -> tuple[Balance, ...]:
        """What the fixed vertices leave of ``balances``."""
        return tuple(balance.after(self.fixed_labels) for balance in self.balances)

    @property
    def room(self) -> Balance:
        """The first of ``rooms``."""
        return self.rooms[0]

    @property
    def fixed_labels(self) -> NDArray[np.int64]:
        """Read-only array with each vertex's set if it is fixed or the rules leave it one, and else -1."""
        return self._placement.labels

    @property
    def fixed(self) -> Mapping[int, int]:
        """Vertex index → set, for every fixed vertex."""
        vertices = np.flatnonzero(self.fixed_labels >= 0)
        return MappingProxyType(
            dict(zip(map(Position, vertices), self.fixed_labels[vertices].tolist(), strict=True))
        )

    @property
    def allowed(self) -> NDArray[np.bool_] | None:
        """Read-only n × k array of the sets that the rules leave each vertex. None if only fixings do."""
        return self._placement.domains

    @property
    def groups(self) -> NDArray[np.int64] | None:
        """Read-only array with the lowest vertex of each vertex's group, or None without groups."""
        return self._placement.groups

    @property
    def together(self) -> list[NDArray[np.int64]]:
        """The groups of two or more vertices, by position. Those that overlapped are merged."""
        if (groups := self.groups) is None:
            return []
        members = np.flatnonzero(np.bincount(groups)[groups] > 1)
        members = members[np.argsort(groups[members], kind="stable")]
        return np.split(members, np.flatnonzero(np.diff(groups[members])) + 1)

    @property
    def apart(self) -> NDArray[np.int64]:
        """Read-only array with a row u < v for each pair that lies in two sets."""
        return self._placement.apart

    @property
    def costs(self) -> NDArray[np.float64] | None:
        """Read-only n × k array with the cost of each vertex in each set, or None if all are 0."""
        return self._costs.table if self._costs else None

    @property
    def home(self) -> NDArray[np.int64] | None:
        """The labels given to ``moving_from``, which may break any rule, or None."""
        return self._migration.home if self._migration else None

    @property
    def max_moved(self) -> float | None:
        """The most weight that may leave its ``home``, or None. With several weights, of the first."""
        return self._migration.most if self._migration else None

    @cached_property
    def twins(self) -> NDArray[np.int64]:
        """For each set the first that the limits and rules treat alike, fixings aside.

        Exchanging two such sets that hold no fixed vertex maps partitions onto partitions of equal value.
        """
        free, first = self.fixed_labels < 0, dict[Any, int]()
        tables = [table[free].T for table in (self.allowed, self.costs) if table is not None]
        keys: list[Any] = list(range(self.k))
        if self.max_moved is None:
            for label, limits in enumerate(self._scales.classes[:-1]):
                keys[label] = limits, *(table[label].tobytes() for table in tables)
        return locked(np.array([first.setdefault(key, label) for label, key in enumerate(keys)]))

    @property
    def integer_valued(self) -> bool:
        """Whether all edge weights and costs are integers. Values are then exact, however large."""
        return self.graph._whole and (self._costs is None or self._costs.whole)

    @cached_property
    def floor(self) -> float:
        """A value that no partition is below: the least that the vertices can cost, and without costs 0."""
        least = 0.0 if self._costs is None else sum_below(self._costs.cheapest(self._placement))
        return int(least) if self.integer_valued else least

    @cached_property
    def surcharges(self) -> NDArray[np.float64] | None:
        """Each cost less that vertex's part of ``floor``, rounded down and at least 0. None without costs."""
        if self._costs is None:
            return None
        extra = self._costs.table - self._costs.cheapest(self._placement)[:, None]
        return locked((extra if self._costs.whole else np.nextafter(extra, 0)).clip(0))

    @cached_property
    def ceiling(self) -> float:
        """A value that no partition reaches. A bound that gets there proves that none exists."""
        if {"ranges", "nonempty", "costs"}.issuperset(self.features):
            return math.inf
        twice = float(self.adjacency.data.sum())  # Each edge is stored at both ends.
        costs = self._costs.most if self._costs else 0.0
        if self.integer_valued:
            return int(twice) // (2 if self.graph.integral else 1) + int(costs) + 1
        return twice + 2 * costs or 1.0

    def fix(self, fixings: Mapping[Any, int]) -> "Problem":
        """Return a new problem in which each given vertex also lies in the given set.

        A vertex goes by its name in ``graph.names``. But a NumPy integer, as comes out of an array, is a
        position from 0 to n − 1, and so is any integer if no name is one. A pandas series has names.

        Raises:
            InfeasibleError: That contradicts a rule or a fixing, or the limits could not be met.
        """
        return self._placed(fixed=written.with_fixings(self.graph, self.k, self._placement.fixed, fixings))

    def fix_by_name(self, fixings: Mapping[Hashable, int]) -> "Problem":
        """Return ``fix`` of the vertices with these names in ``graph.names``."""
        fixed = written.with_fixings(self.graph, self.k, self._placement.fixed, fixings, by_name=True)
        return self._placed(fixed=fixed)

    def forbid(self, placements: Any) -> "Problem":
        """Return a new problem that keeps each given vertex out of a set or sets. It raises as ``fix`` does.

        ``placements`` maps vertices to those, or is an n × k array that is true where v may not join i.
        """
        allowed = ~written.mask_of(self.graph, self.k, placements, "forbid", False)
        before = self._placement.allowed
        return self._placed(allowed=allowed if before is None else allowed & before)

    def join(self, u: Any, v: Any) -> "Problem":
        """Return a new problem in which two vertices lie in one set. It raises as ``fix`` does."""
        return self._placed(groups=written.groups_of(self.graph, [(u, v)], self.groups))

    def separate(self, u: Any, v: Any) -> "Problem":
        """Return a new problem in which two vertices lie in two sets. It raises as ``fix`` does."""
        return self._placed(apart=np.vstack((self.apart, written.pairs_of(self.graph, [(u, v)]))))

    def moving_from(self, home: ArrayLike, max_moved: float | str | None = None) -> "Problem":
        """Return the problem of rebalancing these labels, which may break any limit or rule.

        Searches start from them, and the answer keeps their numbering of the sets.

        Args:
            max_moved: The most weight that may change its set, or a percentage of the total.
        """
        migration = self._scales.migration(self._sets(home), max_moved)
        _check(self._scales, self._placement, migration, ())
        return self._with(migration=migration)

    def _placed(self, **rules: Any) -> "Problem":
        placement = attrs.evolve(self._placement, **rules)
        _check(self._scales, placement, self._migration, rules)
        return self._with(placement=placement)

    def _unfixed(self) -> "Problem":
        return self._with(placement=attrs.evolve(self._placement, fixed=np.full(self.n, -1)))

    def cut(self, labels: ArrayLike) -> float:
        """Return the weight of the edges that join two different sets, neither of them the last.

        Any labels in 0..k-1 will do; ``check`` tests sizes and rules. An ``int`` for integer weights.
        Here and wherever labels are taken, a dictionary or a pandas series goes by the vertices' names.
        """
        sets = self._sets(labels).astype(np.min_scalar_type(self.k))
        matrix = self.graph._positive_adjacency
        tails, heads = np.repeat(sets, np.diff(matrix.indptr)), sets[matrix.indices]
        crossing = (tails < heads) & (heads != self.k - 1)
        if not self.graph.weighted:
            return int(np.count_nonzero(crossing))
        weights = matrix.data[crossing]
        if self.graph.integral:
            return int(weights.sum())
        return sum(weights.astype(np.uint64).tolist()) if self.graph._whole else float(weights.sum())

    def objective(self, labels: ArrayLike) -> float:
        """Return what is minimised: the cut, plus any costs."""
        if self._costs is None:
            return self.cut(labels)
        cut, paid = self.cut(labels), self._costs.paid(self._sets(labels))
        return cut + int(paid.sum()) if self.integer_valued else math.fsum([cut, *paid.tolist()])

    def check(self, labels: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of ``labels``, or raise ``InputError`` if they break a limit or a rule."""
        sets = self._sets(labels)
        for rule in (self._scales, self._placement, self._migration):
            if rule and (fault := rule.fault(sets)):
                raise InputError(fault)
        return locked(sets)

    def allows(self, labels: ArrayLike) -> bool:
        """Whether ``check`` accepts the labels."""
        try:
            self.check(labels)
        except InputError:
            return False
        return True

    def sizes_of(self, labels: ArrayLike) -> tuple[Any, ...]:
        """Return the size of each set of a partition, which with vertex weights is its (first) weight."""
        return tuple(self._scales.first.loads(self._sets(labels)))

    def sizes_by_weight(self, labels: ArrayLike) -> tuple[tuple[Any, ...], ...]:
        """Return ``sizes_of`` in each weight."""
        return tuple(tuple(scale.loads(self._sets(labels))) for scale in self._scales.each)

    def _sets(self, labels: Any) -> NDArray[np.int64]:
        return as_labels(in_vertex_order(labels, self.graph.names), self.n, self.k)

    @property
    def fingerprint(self) -> str:
        """A digest of the graph, limits, weights, conditions and rules: equal for equal problems."""
        limits, rules = self._identity()
        return hashlib.sha256(repr(limits).encode() + rules).hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def _identity(self) -> tuple[Any, ...]:
        rules = self._placement, self._costs, self._migration
        return self._scales.identity, b"".join(rule.identity for rule in rules if rule)

    def __repr__(self) -> str:
        return f"Problem(n={self.n}, edges={self.graph.edges}, sizes={self.sizes}, fixed={len(self.fixed)})"


_FIELDS = tuple(attrs.fields_dict(Problem))


def _problem_of(*values: Any) -> Problem:
    return object.__new__(Problem)._assign(*values)


def _check(scales: Scales, placement: Placement, migration: Migration | None, changed: Any) -> None:
    """Raise ``InfeasibleError`` if the rules plainly contradict the limits. Some have just ``changed``."""
    if "groups" in changed and placement.groups is not None:
        scales.check_groups(placement.groups)
    if "groups" in changed or "apart" in changed:
        placement.check_pairs()
    if placement.labels.max() >= 0:
        scales.check_fixed(placement.labels, implied=placement.labels is not placement.fixed)
        if migration and (fault := migration.fault(placement.labels)):
            raise InfeasibleError(f"with the fixed vertices alone, {fault}")
