"""Annealing moves on the boundary of k sets, with the limits held by an augmented Lagrangian.

A set whose load, plus its *shift*, lies d outside its range adds stiffness · d² / 2 to the cut. After each
sweep the shifts follow those distances, which makes them prices: a set that wants to grow pays to stay within
its limit, and a surplus flows through full sets to those with room. A *toll* on each set that
misses its limits at all lets sets that are hard to balance fall into place one after another.
"""

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_below, random_bits

from .._level import Level
from .._moves import NOISE_BITS
from .._task import Flags, Floats, Integers, Labels
from ._parts import Parts, find_ties, move, stays_connected

_NOISE_MASK = 2**NOISE_BITS - 1
_JUMP_INTERVAL = 8  # One draw in so many is for any vertex, and may take it to any set.


class Bath(NamedTuple):
    """What an anneal keeps between calls.

    Attributes:
        active: The vertices to draw for, which are ``listed``. The first ``tallies[0]`` entries count.
        best: The best labels within the limits, but for the ``tallies[1]`` vertices that have ``changed``.
        cuts: The present cut, and the best within the limits. Both are relative to the start.
    """

    active: Integers
    listed: Flags
    best: Labels
    changed: Integers
    noted: Flags
    tallies: Integers
    cuts: Floats
    shifts: Floats
    gumbel: Floats

    @staticmethod
    def of(parts: Parts, seeds: Integers, rng: np.random.Generator) -> "Bath":
        n = len(parts.labels)
        active, changed, listed = np.empty(n, np.int64), np.empty(n, np.int64), np.zeros(n, bool)
        active[: len(seeds)], listed[seeds] = seeds, True
        cuts, shifts = np.array([0.0, np.inf if parts.miss else 0.0]), np.zeros(len(parts.most))
        tallies, gumbel = np.array([len(seeds), 0]), rng.gumbel(size=2**NOISE_BITS)
        return Bath(
            active, listed, parts.labels.copy(), changed, np.zeros(n, bool), tallies, cuts, shifts, gumbel
        )


@kernel(inline="always")
def _outside(parts: Parts, label: int, load: float) -> float:
    return max(load - parts.most[label], 0.0) + min(load - parts.least[label], 0.0)


@kernel(inline="always")
def _misses(parts: Parts, label: int, gained: int) -> int:
    load = parts.loads[label] + gained
    return 1 if load > parts.most[label] or load < parts.least[label] else 0


@kernel(inline="always")
def _charge(parts: Parts, shifts: Floats, label: int, mass: int, stiffness: float, toll: float) -> float:
    """Return the change in the set's penalty when it gains the mass."""
    load = parts.loads[label] + shifts[label]
    charge = stiffness / 2 * (_outside(parts, label, load + mass) ** 2 - _outside(parts, label, load) ** 2)
    return charge + toll * (_misses(parts, label, mass) - _misses(parts, label, 0)) if toll else charge


@kernel(_nrt=False)
def sweep_boundary(
    level: Level,
    parts: Parts,
    bath: Bath,
    temperature: float,
    stiffness: float,
    toll: float,
    price_rate: float,
    jumps: bool,
    budget: float,
    seed: int,
) -> int:
    """Sweep at least once, drawing each vertex's set from those that it touches; return the steps."""
    indptr, indices, _, masses, locks = level
    labels, counts, sets, ties, most = parts.labels, parts.counts, parts.sets, parts.ties, parts.most
    active, listed, best, changed, noted, tallies, cuts, shifts, gumbel = bath
    n, k, connected = len(labels), len(most), len(parts.marks) > 0
    state, steps, misses, removed = np.uint64(seed), 0, 0, np.int64(k - 1)
    for label in range(k):
        misses += _misses(parts, label, 0)
    while steps == 0 or steps < budget:
        position, draws = 0, 0
        while position < tallies[0] or draws < _JUMP_INTERVAL:
            state, draws, far = next_random_state(state), draws + 1, np.int64(-1)
            if position >= tallies[0] or (jumps and draws % _JUMP_INTERVAL == 0):
                vertex, state = random_below(state, n), next_random_state(state)
                far = random_below(state, k)
                if locks[vertex] >= 0 or not most[far] or not jumps:
                    continue
            else:
                vertex = active[position]
            if counts[vertex] < 0:
                find_ties(level, parts, vertex)
            source, first, count, mass = (
                np.int64(labels[vertex]),
                indptr[vertex],
                counts[vertex],
                masses[vertex],
            )
            steps += 12 + 5 * count
            if far < 0 and (count == 0 or (count == 1 and sets[first] == source)):
                tallies[0] -= 1
                active[position], listed[vertex] = active[tallies[0]], False
                continue
            position += 1 if far < 0 else 0

            noise = np.int64(random_bits(state, 20, NOISE_BITS))
            target, top, tie, own, kept = np.int64(-1), -np.inf, 0.0, 0.0, 0.0
            for slot in range(first, first + count):
                touched = np.int64(sets[slot])
                far = np.int64(-1) if touched == far else far
                if touched != removed:
                    kept += ties[slot]
                    if touched == source:
                        own = ties[slot]
                        continue
                    score = ties[slot] + temperature * gumbel[(noise + slot) & _NOISE_MASK]
                    score -= _charge(parts, shifts, touched, mass, stiffness, toll)
                    if score > top:
                        target, top, tie = touched, score, ties[slot]
            if far >= 0 and far != source and far != removed and not (connected and parts.loads[far]):
                score = temperature * gumbel[(noise - 1) & _NOISE_MASK] - _charge(
                    parts, shifts, far, mass, stiffness, toll
                )
                if score > top:
                    target, top, tie = far, score, 0.0
            if source == removed:
                own = kept
            elif most[removed]:
                score = kept + temperature * gumbel[(noise - 2) & _NOISE_MASK]
                score -= _charge(parts, shifts, removed, mass, stiffness, toll)
                if score > top:
                    target, top, tie = removed, score, kept
            stay = own + temperature * gumbel[(noise + first - 3) & _NOISE_MASK]
            if top <= stay + _charge(parts, shifts, source, -mass, stiffness, toll):
                continue
            if connected:
                steps += 150
                if not stays_connected(level, parts, vertex):
                    continue

            misses -= _misses(parts, source, 0) + _misses(parts, target, 0)
            steps += 20 + move(level, parts, vertex, target)
            misses += _misses(parts, source, 0) + _misses(parts, target, 0)
            cuts[0] += own - tie
            for edge in range(indptr[vertex] - 1, indptr[vertex + 1]):
                other = vertex if edge < indptr[vertex] else np.int64(indices[edge])
                if not listed[other] and locks[other] < 0:
                    active[tallies[0]], listed[other] = other, True
                    tallies[0] += 1
            if not noted[vertex]:
                changed[tallies[1]], noted[vertex] = vertex, True
                tallies[1] += 1
            if not misses and cuts[0] < cuts[1]:
                for index in range(tallies[1]):
                    best[changed[index]], noted[changed[index]] = labels[changed[index]], False
                tallies[1], cuts[1] = 0, cuts[0]
        for label in range(k):
            shifts[label] += price_rate * (
                _outside(parts, label, parts.loads[label] + shifts[label]) - shifts[label]
            )
        steps += 10 + 4 * k
    return steps
