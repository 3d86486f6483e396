"""Bands: the vertices near the boundary of two sets, as a small problem of two sides."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from mcframework.numerics.graph import breadth_first_search

from .._bisection import Bisections
from .._level import Level
from .._partition import Boundary, Partition
from .._work import CALL_STEPS, Crew, Floats, Integers, Labels, Work

REMOVED = 2  # In a band the two sets are the sides 0 and 1.
_MOST_ENTRIES = 300_000  # Of a band. The work on one cannot be interrupted.


class Band(NamedTuple):
    """The rest of each side counts as one vertex, 0 or 1. The band's own vertices follow, nearest first.

    Attributes:
        vertices: The band's own, in the level.
        tails: Of the edges from those into the band or the rests, and ``heads`` their other ends.
        capacities: The most mass for each side that leaves the other its least.
    """

    pair: Integers
    vertices: Integers
    sides: Labels
    masses: Integers
    tails: Integers
    heads: Integers
    weights: Floats
    capacities: Integers

    @property
    def depths(self) -> Floats:
        """From 1 deep in side 0, to -1 deep in side 1."""
        return np.array([1.0, -1.0, 0.0])[self.sides] * np.arange(len(self.sides)) / len(self.sides)

    @property
    def steps(self) -> float:
        """The work of making it."""
        return 6 * CALL_STEPS + 30 * len(self.heads)

    def overload(self, sides: Labels) -> float:
        return float(np.maximum(np.bincount(sides, self.masses)[:2] - self.capacities, 0).sum())

    def cut(self, sides: Labels) -> Floats:
        """Return the weights of the edges that are cut."""
        return self.weights[(sides[self.tails] + sides[self.heads] == 1) & (self.heads < self.tails)]

    def cost(self, sides: Labels) -> tuple[float, float]:
        """Return the mass that is removed or above a capacity, and the cut."""
        return self.overload(sides) + float(self.masses[sides == REMOVED].sum()), float(self.cut(sides).sum())

    def boundary(self, sides: Labels) -> Integers:
        """Return the vertices that are removed or have an edge that is cut."""
        outer = sides == REMOVED
        outer[self.tails[sides[self.tails] + sides[self.heads] == 1]] = True
        return self.vertices[outer[2:]]

    def search(self, sides: Labels, patience: float, crew: Crew) -> int:
        """Improve ``sides`` by moves, with a patience in square roots of their number; return the steps."""
        indptr = np.append(0, np.bincount(self.tails, minlength=len(sides)).cumsum()).astype(np.uint32)
        locks = np.full(len(sides), -1, np.int32)
        locks[:2] = 0, 1
        level = Level.of(indptr, self.heads.astype(np.uint32), self.weights.view(), self.masses.view(), locks)
        bisection = Bisections.of(np.array([0, level.n]), self.capacities[None], sides)
        return bisection.improve(level, range(1), 0, 20 + int(patience * level.n**0.5), crew.seed())

    def adopt(self, sides: Labels, partition: Partition) -> None:
        if len(moved := np.flatnonzero(sides != self.sides)):
            partition.assign(
                self.vertices[moved - 2], np.append(self.pair, partition.limits.k - 1)[sides[moved]]
            )


class Bands:
    """Makes the bands of one partition, each in time proportional to its size."""

    def __init__(self, partition: Partition) -> None:
        level, self._partition = partition.level, partition
        self._order, self._places = np.empty(level.n, np.int64), np.full(level.n, -1)
        self._distances = (level.locks < 0) * np.int32(level.n)
        self._most = _MOST_ENTRIES / 2 * float(partition.loads.sum()) / level.size

    def of_pairs(self, boundary: Boundary, share: float, removed: bool, crew: Crew) -> Iterator[Band]:
        """Yield a band with ``share`` of each set for each pair of neighbours, across edges or ``removed``.

        Each is made when it is due, round what is then left of its pair's boundary.
        """
        level, labels, k = self._partition.level, self._partition.labels, self._partition.limits.k
        low, high = boundary.reach.T.astype(np.int64)
        chosen = np.flatnonzero((low < high) & ((labels[boundary.vertices] == k - 1) == removed))
        codes = (low * k + high)[chosen]
        pairs, counts = np.unique(codes, return_counts=True)
        groups = np.split(boundary.vertices[chosen[codes.argsort(kind="stable")]], counts.cumsum()[:-1])
        for index in crew.rng.permutation(len(pairs)):
            pair, seeds = np.array(divmod(pairs[index], k)), groups[index]
            if removed:  # A vertex beside a third set must stay removed.
                tails, edges = level.edges_at(seeds := seeds[labels[seeds] == k - 1])
                sets = labels[level.indices[edges]]
                seeds = np.delete(seeds, tails[(sets != pair[0]) & (sets != pair[1]) & (sets != k - 1)])
            else:
                seeds = seeds[(labels[seeds] == pair[0]) | (labels[seeds] == pair[1])]
            if len(seeds):
                yield self.around(pair, seeds, share)

    def around(self, pair: Integers, seeds: Integers, share: float) -> Band:
        """Return the band that begins with the seeds, and takes up to that share of each set."""
        level, labels, limits = self._partition.level, self._partition.labels, self._partition.limits
        loads, room, side_of = (
            self._partition.loads[pair],
            np.zeros(limits.k, np.int64),
            np.full(limits.k, -1),
        )
        room[pair], side_of[pair] = np.minimum(share * loads, self._most), (0, 1)
        self._order[: len(seeds)], quota = seeds, (labels, level.masses, room)
        count = breadth_first_search(*level[:2], self._order, len(seeds), self._distances, level.n, quota)
        vertices = self._order[:count].copy()
        self._distances[vertices], self._places[vertices] = level.n, np.arange(2, count + 2)
        tails, edges = level.edges_at(vertices)
        others = level.indices[edges]
        heads = np.maximum(self._places[others], side_of[labels[others]])
        self._places[vertices], side_of[-1], inside = -1, REMOVED, heads >= 0
        sides = np.concatenate(([0, 1], side_of[labels[vertices]]), dtype=np.int32)
        masses = np.concatenate(([0, 0], level.masses[vertices]))
        masses[:2] = loads - np.bincount(sides, masses)[:2]
        capacities = np.minimum(limits.most[pair], masses.sum() - limits.least[pair[::-1]])
        tails, heads, weights = tails[inside] + 2, heads[inside], level.weights[edges[inside]]
        if (
            level.rules and not (sides == REMOVED).any()
        ):  # What a vertex saves on a side ties it to that rest.
            leanings = level.rules.leanings(vertices, labels, pair)
            if len(tied := np.flatnonzero(leanings)):
                order = (tails := np.append(tails, tied + 2)).argsort(kind="stable")
                heads, weights = np.append(heads, leanings[tied] < 0), np.append(weights, abs(leanings[tied]))
                tails, heads, weights = tails[order], heads[order], weights[order]
        return Band(pair, vertices, sides, masses, tails, heads, weights, capacities)


@attrs.frozen(kw_only=True)
class PairSearch:
    """Fiduccia–Mattheyses passes on each pair of sets. Vertices move both ways, so full sets are no bar."""

    share: float = 1.0
    patience: tuple[float, float] = (2, 25)

    def __call__(self, partition: Partition, crew: Crew) -> Work[None]:
        for band in Bands(partition).of_pairs((yield from partition.boundary()), self.share, False, crew):
            sides = band.sides.copy()
            yield band.steps + band.search(sides, crew.between(*self.patience), crew)
            band.adopt(sides, partition)
