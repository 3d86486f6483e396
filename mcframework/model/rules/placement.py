"""Fixings, allowed sets, groups and pairs apart, with the further fixings that follow from them."""

import hashlib
from collections import defaultdict
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from ..errors import InfeasibleError
from ..graph import Graph
from ..vertices import locked
from ..wording import listed, quoted
from .colouring import uncolourable
from .written import Labels, Mask, table


def _distinct(pairs: Labels) -> Labels:
    return locked(np.unique(np.sort(pairs, axis=1), axis=0) if pairs.flags.writeable else pairs)


NO_PAIRS = locked(np.zeros((0, 2), np.int64))


@attrs.frozen(eq=False, slots=False)
class Placement:
    """Building one raises ``InfeasibleError`` if propagation shows that the rules contradict each other.

    Attributes:
        sets: Which sets may hold any vertex.
        fixed: The stated fixings, with -1 for the other vertices. ``labels`` also has those that follow.
        allowed: The stated sets for each vertex. ``domains`` has those that all the rules leave it, and is
            None unless there are such sets or pairs.
        groups: For each vertex, the lowest one of its group.
    """

    graph: Graph
    sets: Mask
    fixed: Labels = attrs.field(converter=locked)
    allowed: Mask | None = attrs.field(default=None, converter=locked)
    groups: Labels | None = attrs.field(default=None, converter=locked)
    apart: Labels = attrs.field(default=NO_PAIRS, converter=_distinct)
    labels: Labels = attrs.field(init=False)
    domains: Mask | None = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        labels, domains = self._shared(self.fixed), None
        if self.allowed is not None or len(self.apart):
            domains = self._separated(self._domains(labels))
            labels = np.where(domains.sum(axis=1) == 1, domains.argmax(axis=1), -1)
        object.__setattr__(self, "labels", locked(labels))
        object.__setattr__(self, "domains", locked(domains))

    def __reduce__(self) -> tuple[Any, ...]:
        return Placement, (self.graph, self.sets, self.fixed, self.allowed, self.groups, self.apart)

    @cached_property
    def features(self) -> tuple[str, ...]:
        """The rules that still bear on a free vertex."""
        if self.domains is None and self.groups is None:
            return ()
        free, allowed, groups = self.labels < 0, self.allowed, self.groups
        present = {
            "allowed": allowed is not None and not allowed[free][:, self.sets].all(),
            "together": groups is not None and (free & (groups != np.arange(len(free)))).any(),
            "apart": free[self.apart].any(),
        }
        return tuple(name for name, holds in present.items() if holds)

    @cached_property
    def identity(self) -> bytes:
        rules = {b"allowed": self.allowed, b"groups": self.groups, b"apart": self.apart}
        return self.fixed.tobytes() + b"".join(
            name + hashlib.sha256(rule.tobytes()).digest()
            for name, rule in rules.items()
            if rule is not None and rule.size
        )

    def fault(self, labels: Labels) -> str | None:
        """Return the first rule that a partition breaks."""
        for vertex in np.flatnonzero((self.fixed >= 0) & (self.fixed != labels))[:1]:
            return f"vertex {vertex} is fixed to set {self.fixed[vertex]}, but lies in set {labels[vertex]}"
        if self.allowed is not None:
            for vertex in np.flatnonzero(~self.allowed[np.arange(len(labels)), labels])[:1]:
                return f"vertex {self._name(vertex)} is not allowed in set {labels[vertex]}, but lies there"
        if self.groups is not None:
            for vertex in np.flatnonzero(labels != labels[self.groups])[:1]:
                both = self._both(lowest := self.groups[vertex], vertex)
                return f"{both} must lie together, but are in sets {labels[lowest]} and {labels[vertex]}"
        for u, v in self.apart[labels[self.apart[:, 0]] == labels[self.apart[:, 1]]][:1]:
            return f"{self._both(u, v)} must lie apart, but are both in set {labels[u]}"
        return None

    def check_pairs(self) -> None:
        """Raise ``InfeasibleError`` if a short search shows that there are too few sets for the pairs."""
        if knot := uncolourable(self._partners, count := int(self.sets.sum())):
            raise InfeasibleError(
                f"the pairs that must lie apart need more than {count} sets; they are among the vertices "
                f"{listed(self.graph.names[vertex] for vertex in knot)}"
                + " and those that lie together with them"
                * (self.groups is not None)
            )

    def _shared(self, fixed: Labels) -> Labels:
        """A fixed vertex fixes its group."""
        if self.groups is None:
            return fixed
        vertices, holder = np.flatnonzero(fixed >= 0), np.full(len(fixed), -1)
        holder[self.groups[vertices]] = vertices
        labels = np.append(fixed, -1)[holder[self.groups]]
        for vertex in vertices[labels[vertices] != fixed[vertices]][:1]:
            other = holder[self.groups[vertex]]
            raise InfeasibleError(
                f"{self._both(vertex, other)} must lie together, but are fixed to the sets "
                f"{fixed[vertex]} and {fixed[other]}"
            )
        return labels

    def _domains(self, labels: Labels) -> Mask:
        """Return the sets that the fixings and the allowed sets leave to each vertex's whole group."""
        n, k = len(labels), len(self.sets)
        domains = table(n, k, self.sets) if self.allowed is None else self.allowed & self.sets
        vertices = np.flatnonzero(labels >= 0)
        domains[vertices] &= labels[vertices, None] == np.arange(k)
        if self.groups is not None:
            members = np.flatnonzero(self.groups != np.arange(n))
            np.logical_and.at(domains, self.groups[members], domains[members])
            domains[members] = domains[self.groups[members]]
        for vertex in np.flatnonzero(~domains.any(axis=1))[:1]:
            raise InfeasibleError(f"vertex {self._name(vertex)} can join no set: {self._reasons(vertex)}")
        return domains

    def _separated(self, domains: Mask) -> Mask:
        """A group with one set left takes it from those that must lie apart from it."""
        if not (partners := self._partners):
            return domains
        leaders = np.array(list(partners))
        waiting, causes = leaders[domains[leaders].sum(axis=1) == 1].tolist(), defaultdict(list)
        for leader in waiting:
            label = int(domains[leader].argmax())
            for other in (each for each in partners[leader] if domains[each, label]):
                domains[other, label] = False
                causes[other].append(f"it must lie apart from {self._name(leader)}, which needs set {label}")
                if not (left := np.count_nonzero(domains[other])):
                    reasons = "; ".join(filter(None, [self._reasons(other), *causes[other]]))
                    raise InfeasibleError(f"vertex {self._name(other)} can join no set: {reasons}")
                if left == 1:
                    waiting.append(other)
        return domains if self.groups is None else domains[self.groups]

    @cached_property
    def _partners(self) -> dict[int, list[int]]:
        """For the lowest vertex of a group, those of the groups that must lie apart from it."""
        leaders = self.apart if self.groups is None else self.groups[self.apart]
        for u, v in self.apart[leaders[:, 0] == leaders[:, 1]][:1]:
            if u == v:
                raise InfeasibleError(f"vertex {self._name(u)} cannot lie apart from itself")
            raise InfeasibleError(f"{self._both(u, v)} must lie together, and also apart")
        partners = defaultdict(list)
        for u, v in dict.fromkeys(map(tuple, np.sort(leaders, axis=1).tolist())):
            partners[u].append(v)
            partners[v].append(u)
        return dict(partners)

    def _reasons(self, vertex: Any) -> str:
        """Return the fixings and the allowed sets that bear on a vertex."""
        group = [] if self.groups is None else np.flatnonzero(self.groups == self.groups[vertex]).tolist()
        reasons = []
        for member in dict.fromkeys([int(vertex), *group]):
            who = "it" if member == vertex else f"it lies together with {self._name(member)}, which"
            if self.fixed[member] >= 0:
                empty = ", which must stay empty" * (not self.sets[self.fixed[member]])
                reasons.append(f"{who} is fixed to set {self.fixed[member]}{empty}")
            if self.allowed is not None and not self.allowed[member, self.sets].all():
                sets = np.flatnonzero(self.allowed[member] & self.sets).tolist()
                reasons.append(f"{who} is allowed " + (f"only in {sets}" if sets else "in no set with room"))
        return "; ".join(reasons[:6])

    def _name(self, vertex: Any) -> str:
        return quoted(self.graph.names[int(vertex)])

    def _both(self, u: Any, v: Any) -> str:
        return f"the vertices {self._name(u)} and {self._name(v)}"
