"""A partition under way: what the driver carries from level to level, and what every refiner changes."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from typing import NamedTuple, Protocol

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._level import Level
from ._rules import Audit
from ._work import CALL_STEPS, Crew, Flags, Floats, Integers, Labels, Vertices, Work

_NOBODY, _NO_UNITS = np.empty(0, bool), np.empty(0)


@attrs.frozen(eq=False)
class Limits:
    """The least and the most mass of each set. The last is the removed one, and a most of 0 closes a set.

    Attributes:
        further: With several weights, the k × c limits of those.
        units: The mass that 1 stands for in each of them.
    """

    least: Integers
    most: Integers
    further: "Limits | None" = None
    units: Floats = _NO_UNITS

    @property
    def k(self) -> int:
        return len(self.most)

    def misses(self, loads: Integers) -> Integers:
        """Return the mass by which each load misses its limits."""
        return np.maximum(np.maximum(loads - self.most, self.least - loads), 0)

    def of_sets(self, sets: NDArray[np.integer]) -> "Limits":
        return Limits(
            self.least[sets], self.most[sets], self.further and self.further.of_sets(sets), self.units
        )

    def widened(self, width: NDArray[np.floating] | float, margin: Floats | float = 0.0) -> "Limits":
        """Move both ends of each open set's range out, by what it lacks of ``width`` and by the margin."""
        slack = ((np.maximum(width - (self.most - self.least), 0) + margin) * (self.most > 0)).astype(
            np.int64
        )
        further = self.further and self.further.widened(
            np.divide.outer(width, self.units), margin / self.units
        )
        least = np.maximum(self.least - slack, np.minimum(self.least, 1))
        return Limits(least, self.most + slack, further, self.units)


class Boundary(NamedTuple):
    """The free vertices that are removed, have no edges, have a neighbour in another set, or pay much.

    Attributes:
        cut: With all costs and fines.
        reach: For each of them, the first and the last kept set that it is in or next to.
        weight: That of a typical edge between two sets, and ``mass`` that of a typical one of the vertices.
        size: As a level's.
    """

    vertices: Vertices
    reach: Labels
    cut: float
    weight: float
    mass: float
    size: int


@attrs.define(eq=False)
class Partition:
    """Labels for a level, with the limits that hold there.

    Attributes:
        near: True at least on the boundary, so that no refiner needs to look at the whole graph.
        scale: The size of the finest level, by which refiners measure their work on this one.
        connected: Whether each kept set is known to be one piece. Moves then keep it so.
    """

    level: Level
    labels: Labels
    loads: Integers
    near: Flags
    limits: Limits
    scale: int
    connected: bool = False

    @staticmethod
    def of(level: Level, labels: Labels, limits: Limits) -> "Partition":
        loads, near = level.loads(labels, limits.k), np.ones(level.n, bool)
        return Partition(level, labels.astype(np.int32), loads, near, limits, level.size)

    @property
    def finest(self) -> bool:
        return self.level.size == self.scale

    @property
    def miss(self) -> float:
        """The mass by which it misses the limits, those of further weights and of migration included."""
        limits, miss = self.limits, float(self.limits.misses(self.loads).sum())
        if (rules := self.level.rules) and (limits.further or rules.homes is not None):
            audit = self.audit()
            if limits.further:
                miss += float(limits.further.misses(audit.loads).sum(axis=0) @ limits.units)
            if audit.spare < 0:
                miss -= audit.spare * float(self.loads.sum()) / rules.quorum
        return miss

    def audit(self) -> Audit:
        assert self.level.rules is not None
        return self.level.rules.audit(self.level, self.labels, self.limits.k)

    def copy(self) -> "Partition":
        return attrs.evolve(self, labels=self.labels.copy(), loads=self.loads.copy(), near=self.near.copy())

    def relabel(self, labels: Labels) -> None:
        self.near[:], self.connected = True, False
        self.labels, self.loads = labels, self.level.loads(labels, self.limits.k)

    def assign(self, vertices: Integers, labels: Labels | Integers) -> None:
        """Move a few distinct vertices."""
        level = self.level
        np.subtract.at(self.loads, self.labels[vertices], level.masses[vertices])
        np.add.at(self.loads, labels, level.masses[vertices])
        self.labels[vertices], self.connected = labels, False
        self.near[vertices] = self.near[level.indices[level.edges_at(vertices)[1]]] = True

    def projected(self, level: Level, images: Labels) -> "Partition":
        """Return the same partition on the finer level whose vertices have these images here."""
        labels, near = self.labels.take(images), self.near.take(images)
        return Partition(level, labels, self.loads, near, self.limits, self.scale, self.connected)

    def boundary(self) -> Work[Boundary]:
        vertices, reach, sums = (
            np.empty(self.level.n, np.uint32),
            np.empty((self.level.n, 2), np.int32),
            np.zeros(6),
        )
        level, paid, restless = self.level, 0.0, _NOBODY
        if (rules := level.rules) and (rules.bar or rules.costs is not None):
            _, _, restless, paid, _ = self.audit()
            self.near |= restless
            yield CALL_STEPS + rules.size
        count = _survey(
            level.plain, self.labels, self.near, restless, self.limits.k - 1, vertices, reach, sums
        )
        cut, weight, links, mass, size, steps = sums.tolist()
        yield CALL_STEPS + level.n + 3 * steps
        weight, mass = weight / links if links else paid / level.n or 1.0, mass / count if count else 1.0
        return Boundary(vertices[:count], reach[:count], cut + paid, weight, mass, int(size))


class Refiner(Protocol):
    """One way to improve a partition on one level, in place."""

    def __call__(self, partition: Partition, crew: Crew, /) -> Work[None]: ...


@kernel(_nrt=False)
def _survey(
    level: Level,
    labels: Labels,
    near: Flags,
    restless: Flags,
    removed: int,
    vertices: Vertices,
    reach: Labels,
    sums: Floats,
) -> int:
    """List the boundary and narrow ``near`` to it; return its length."""
    indptr, indices, weights, masses, locks, _ = level
    count, cut, weight, links, mass, size, steps = 0, 0.0, 0.0, 0, 0, 0, 0
    for vertex in range(len(labels)):
        if not near[vertex]:
            continue
        own, before = labels[vertex], links
        low, high = own, own if own < removed else np.int32(-1)
        for edge in range(indptr[vertex], indptr[vertex + 1]):
            other = labels[indices[edge]]
            low, high = other if other < low else low, other if high < other < removed else high
            links += other != own
            weight += weights[edge] * (other != own)
            cut += weights[edge] * ((own < other) & (other < removed))
        degree = np.int64(indptr[vertex + 1] - indptr[vertex])
        steps += 4 + degree
        near[vertex] = (
            links > before or own == removed or degree == 0 or (len(restless) > 0 and restless[vertex])
        )
        if near[vertex] and locks[vertex] < 0:
            vertices[count], reach[count, 0], reach[count, 1] = vertex, low, high
            count, mass, size = count + 1, mass + masses[vertex], size + 4 + degree
    sums[0], sums[1], sums[2], sums[3], sums[4], sums[5] = cut, weight, links, mass, size, steps
    return count
