"""Regions: groups of sets, each a problem of its own that can be solved anew while the rest stays."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from mcframework.numerics.graph import contract

from ._level import Level, sort_by
from ._partition import Partition
from ._work import CALL_STEPS, Crew, Integers, Labels, Work


@attrs.frozen(eq=False)
class Region:
    """Some vertices, their sets with the removed one last, and their partition in terms of those."""

    vertices: Integers
    sets: Integers
    partition: Partition


def neighbouring_sets(partition: Partition, crew: Crew) -> Work[Labels]:
    """Return a group for each kept set, by clustering the graph of the sets to a random size."""
    k = partition.limits.k
    indptr, indices, weights, _ = contract(
        partition.level[:4], partition.labels, k, crew.shares(partition.level.size)
    )
    level, groups = (
        Level.of(indptr, indices, weights, np.ones(k, np.int64), np.full(k, -1, np.int32)),
        np.arange(k),
    )
    kinds, size = groups // (k - 1), crew.between(2, max(min(k / 2, 24), 2))
    yield 3 * partition.level.size
    while True:
        noise = crew.rng.random(level.n)
        noise = np.cos(2 * np.pi * (np.repeat(noise, np.diff(level.indptr)) + noise[level.indices])) + 1.01
        level = Level.of(*level[:2], level.weights * noise, *level[3:5])
        coarse, images, originals = yield from level.coarsened(kinds, round(size) + 0.5, False, crew)
        if coarse.n == level.n:
            return groups[:-1].astype(np.int32)
        level, groups, kinds = coarse, images[groups].astype(int), kinds[originals]


def smallest_sets(partition: Partition, crew: Crew) -> Work[Labels]:
    """Return one group of the smallest kept sets, and -1 for the others.

    Small sets freeze last, at temperatures to which an anneal of a whole dense graph gives little time, and
    small dense groups stand out only once the large ones are out of the way.
    """
    loads = partition.loads[:-1]
    groups = np.full(len(loads), -1, np.int32)
    groups[loads.argsort(kind="stable")[: 1 + int(crew.between(3, max(0.43 * len(loads), 3)))]] = 0
    yield CALL_STEPS
    return groups


def owners_of(partition: Partition, groups: Labels) -> Labels:
    """Return each vertex's group, or -1. A removed vertex has one if all its neighbours agree on it."""
    level, removed = partition.level, np.flatnonzero(partition.labels == partition.limits.k - 1)
    outside = groups.max() + 1
    owners = np.append(np.where(groups < 0, outside, groups), np.int32(-1))[partition.labels]
    tails, edges = level.edges_at(removed)
    np.maximum.at(owners, removed[tails], owners[level.indices[edges]])
    theirs = owners[level.indices[edges]]
    owners[removed[tails[(theirs >= 0) & (theirs != owners[removed[tails]])]]] = -1
    return np.where(owners == outside, np.int32(-1), owners)


def regions(
    partition: Partition, groups: NDArray[Any], owners: Labels, rng: np.random.Generator
) -> Iterator[Region]:
    """Yield the region of each group of kept sets. Their order is random, and so are their bisections."""
    level, limits, count = partition.level, partition.limits, int(groups.max()) + 2
    members, starts = sort_by(owners + 1, count)
    apart, shuffled = level.induced(members, owners, level.locks[members]), rng.permutation(len(groups))
    order, firsts = sort_by(groups[shuffled] + 1, count)
    local = np.full(limits.k + 1, -1, np.int32)
    for group in range(1, count):
        first, end = starts[group : group + 2].tolist()
        if first == end or firsts[group] == firsts[group + 1]:
            continue
        sets = np.append(shuffled[order[firsts[group] : firsts[group + 1]]], limits.k - 1)
        indptr, local[sets] = apart.indptr[first : end + 1], np.arange(len(sets))
        edges = slice(indptr[0], indptr[-1])
        graph = indptr - indptr[0], apart.indices[edges] - np.uint32(first), apart.weights[edges]
        own, rules = (
            limits.of_sets(sets),
            level.rules and level.rules.of_vertices(members[first:end]).of_sets(sets),
        )
        inner = Level.of(*graph, apart.masses[first:end], local[apart.locks[first:end]], rules=rules)
        part = Partition.of(inner, local[partition.labels[members[first:end]]], own)
        own.least[-1] = own.most[-1] = part.loads[-1] if limits.most[-1] else 0
        if own.further and limits.most[-1]:
            own.further.least[-1] = own.further.most[-1] = part.audit().loads[-1]
        part.connected = partition.connected
        yield Region(members[first:end], sets, part)
