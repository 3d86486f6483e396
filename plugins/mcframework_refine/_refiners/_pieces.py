"""Making each kept set one piece, whatever that does to the limits."""

import numpy as np
import scipy.sparse as sp

from .._level import Level
from .._partition import Partition
from .._work import Crew, Flags, Integers, Labels, Work

_MOST_ROUNDS = 30


def join(partition: Partition, crew: Crew) -> Work[None]:
    """The refiner that makes the sets connected, if it can. The limits are then for another to mend."""
    if partition.connected:
        return
    labels = yield from _joined(partition)
    if labels is not None:
        changed = np.flatnonzero(labels != partition.labels)
        partition.assign(changed, labels[changed])
        partition.connected = True


def components(level: Level, inside: np.ndarray | None = None) -> Labels:
    """Return each vertex's component, along all edges or along those that are ``inside``."""
    return np.asarray(
        sp.csgraph.connected_components(_matrix(level, inside), connection="strong")[1], np.int32
    )


def _joined(partition: Partition) -> Work[Labels | None]:
    """Keep each set's main piece, and give the others to the neighbours to which they are tied most.

    A piece with a vertex that is fixed, or that the rules keep from that neighbour, gets a path instead.
    """
    level, labels, k = partition.level, partition.labels.copy(), partition.limits.k
    tails, held = np.repeat(np.arange(level.n), np.diff(level.indptr)), level.locks >= 0
    rules = level.rules if partition.finest and level.rules and level.rules.bar else None
    for _ in range(_MOST_ROUNDS + min(level.n if rules else int(held.sum()), 10 * k)):
        pieces = components(level, labels[tails] == labels[level.indices])
        yield 3e5 + 10 * level.size
        sets = np.empty(pieces.max() + 1, np.int32)
        sets[pieces] = labels
        anchored = np.bincount(pieces, held) > 0
        order = np.lexsort((np.bincount(pieces, level.masses), anchored, sets))
        stray = sets != k - 1
        stray[order[np.append(sets[order][1:] != sets[order][:-1], True)]] = False
        if not stray.any():
            return labels
        if len(apart := np.flatnonzero(stray & anchored)):
            main = np.flatnonzero((sets == sets[apart[0]]) & ~stray)[0]
            passable = (~held | (labels == sets[main])) & (rules.admit(labels, sets[main]) if rules else True)
            if (path := _path(level, passable, held & (pieces == apart[0]), held & (pieces == main))) is None:
                return None
            labels[path], held[path] = sets[apart[0]], True
            continue
        heads = pieces[level.indices]
        edges = np.flatnonzero(stray[pieces[tails]] & ~stray[heads] & (sets[heads] != k - 1))
        if not len(edges):
            return np.where(stray[pieces], np.int32(k - 1), labels)
        entries = pieces[tails[edges]], sets[heads[edges]]
        ties = sp.csr_array((level.weights[edges] + 1e-300, entries), shape=(len(sets), k))
        given = np.where(np.diff(ties.indptr) > 0, ties.argmax(axis=1), sets).astype(np.int32)[pieces]
        if rules:
            held |= rules.audit(level, given, k).fined & (given != labels)
            given = np.where(np.bincount(pieces, held)[pieces] > 0, labels, given)
        labels = given
    return None


def allot_sets(level: Level, pieces: Labels, most: Integers) -> Integers:
    """Return a component for each kept set: that of its fixed vertices, or the one that needs it most."""
    masses, homes = np.bincount(pieces, level.masses), np.full(len(most) - 1, -1)
    fixed = (level.locks >= 0) & (level.locks < len(homes))
    homes[level.locks[fixed]] = pieces[fixed]
    room = np.bincount(homes + 1, most[:-1], len(masses) + 1)[1:]
    for label in np.argsort(-most[:-1], kind="stable"):
        if homes[label] < 0 and most[label]:
            homes[label] = np.lexsort((masses, masses / np.maximum(room, 1e-9)))[-1]
            room[homes[label]] += most[label]
    return homes


def _path(level: Level, passable: Flags, start: Flags, goal: Flags) -> list[int] | None:
    """Return a shortest path from the first vertex of ``start`` to any of ``goal``."""
    root = int(start.argmax())
    order, parents = sp.csgraph.breadth_first_order(_matrix(level, passable[level.indices]), root)
    path = order[goal[order]][:1].tolist()
    while path and path[-1] != root:
        path.append(int(parents[path[-1]]))
    return path or None


def _matrix(level: Level, inside: np.ndarray | None) -> sp.csr_array:
    values = np.ones(len(level.indices), bool) if inside is None else inside
    matrix = sp.csr_array(
        (values, level.indices.view(np.int32), level.indptr.astype(np.int32)), (level.n, level.n), copy=True
    )
    matrix.eliminate_zeros()
    return matrix
