"""Annealing of the boundary, with the limits held by an augmented Lagrangian.

A set whose load, plus its *shift*, lies d outside its range adds stiffness · d² / 2 to the cut. After each
sweep the shifts follow those distances, which makes them prices: a set that wants to grow pays to stay within
its limit, and a surplus flows through full sets to those with room. A *toll* on each set that misses its
limits at all lets sets that are hard to balance fall into place one after another.
"""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from functools import partial
from typing import NamedTuple

import attrs
import numpy as np

from mcframework.numerics import kernel
from mcframework.numerics.graph import next_random_state, random_below, random_bits

from .._level import Level
from .._partition import Boundary, Partition
from .._work import CALL_STEPS, SLICE_STEPS, Crew, Floats, Integers, Labels, Vertices, Work
from ._ledger import (
    Ledger,
    book,
    charge_migration,
    charge_offers,
    charge_weights,
    follow_loads,
    has_dues,
    homecoming,
    most_relief,
)
from ._moves import Board, Detours, excess, find_moves, in_teams, move, penalty, stays_connected

_NOISE_BITS = 10
# Metropolis's rule, but a move that gains nothing is sometimes refused, or sweeps would undo each other.
_NOISE = np.log(np.linspace(0, 1.3, 2**_NOISE_BITS + 1)[1:])
_SHORTEST_BOUNDARY = 10  # Vertices for each set.
_STEPS_PER_SWEEP = 3  # For each unit of the boundary's size.


class Schedule(NamedTuple):
    """Each sweep multiplies the temperature by ``cooling``, and the stiffness by ``stiffening``.

    Attributes:
        rate: At which the shifts follow.
        jumps: Whether a vertex may join a set that it does not touch.
        settling: Whether to stop as soon as the limits hold, and to refuse moves that gain nothing.
        thrifty: Whether to refuse moves that do not lower the penalties.
    """

    temperature: float
    cooling: float
    stiffness: float
    stiffening: float
    toll: float
    rate: float
    jumps: bool
    settling: bool
    thrifty: bool = False


class Bath(NamedTuple):
    """What an anneal keeps between calls.

    Attributes:
        active: The vertices to draw for, which the board marks.
        best: Empty, or the best labels within the limits but for the vertices in the ``journal``.
        tallies: The number of active vertices, of entries in the journal, and of sweeps done.
        cuts: The present cut and that of ``best``, both relative to the start.
    """

    active: Vertices
    shifts: Floats
    best: Labels
    journal: Vertices
    tallies: Integers
    cuts: Floats

    @staticmethod
    def of(board: Board, seeds: Vertices, remembering: bool = False) -> "Bath":
        n, kept = len(board.labels), len(board.labels) * remembering
        active, shifts = np.empty(n, np.uint32), np.zeros(len(board.most))
        active[: len(seeds)], board.marks[seeds] = seeds, True
        best, journal = board.labels[:kept].copy(), np.empty(kept, np.uint32)
        return Bath(active, shifts, best, journal, np.array([len(seeds), 0, 0]), np.array([0.0, np.inf]))

    def run(
        self,
        partition: Partition,
        board: Board,
        ledger: Ledger | None,
        schedule: Schedule,
        sweeps: int,
        crew: Crew,
    ) -> Work[None]:
        level, detours, steps = partition.level.plain, Detours.of(partition), SLICE_STEPS
        while steps >= SLICE_STEPS:
            steps = _sweep(level, board, detours, ledger, self, schedule, sweeps, _NOISE, crew.seed())
            yield 2 * CALL_STEPS + steps


@attrs.frozen(kw_only=True)
class Annealing:
    """Temperatures are in units of a cut edge's weight. A pair is a range to draw from.

    Attributes:
        passes: The work on each level, as a multiple of the crew's length. A short boundary gets more sweeps.
        most_sweeps: A limit to that.
        hot: The first temperature of a very long anneal. A short one has no time to undo what heat does.
        half: The number of sweeps that begins halfway between ``cold`` and ``hot``.
        stiffness: At the start. Long boundaries must be free to wander, so it is divided by their length.
        stiffening: The factor by which that grows.
        rate: At which the prices follow the loads, times the root of the number of sweeps.
        toll: In units of the first temperature.
        remembering: Whether to end with the best partition that was within the limits on the way.
    """

    passes: float = 1.0
    most_sweeps: float = 30
    least_sweeps: float = 4
    hot: tuple[float, float] = (0.5, 0.5)
    half: float = 20
    cold: float = 0.2
    stiffness: tuple[float, float] = (12.0, 12.0)
    stiffening: float = 3.0
    toll: tuple[float, float] | None = None
    rate: float = 1.0
    remembering: bool = False

    def __call__(self, partition: Partition, crew: Crew) -> Work[None]:
        boundary = yield from partition.boundary()
        if not boundary.size:
            return
        sweeps = int(
            min(
                max(self.passes * crew.length * partition.scale / boundary.size, self.least_sweeps),
                self.most_sweeps,
            )
        )
        hot, weight = (
            self.cold + (crew.between(*self.hot) - self.cold) * sweeps / (sweeps + self.half),
            boundary.weight,
        )
        cooling, stiffening = (self.cold / hot) ** (1 / (sweeps - 1)), self.stiffening ** (1 / sweeps)
        stiffness = crew.between(*self.stiffness) * stiffness_unit(partition, boundary)
        toll = crew.between(*self.toll) * hot * weight if self.toll else 0.0
        schedule = Schedule(
            hot * weight, cooling, stiffness, stiffening, toll, self.rate / sweeps**0.5, True, False
        )
        anneal, steps = (
            partial(self._anneal, partition, schedule, sweeps),
            _STEPS_PER_SWEEP * sweeps * boundary.size,
        )
        yield from in_teams(partition, boundary, anneal, 0 if self.remembering else steps, crew)

    def _anneal(
        self,
        partition: Partition,
        schedule: Schedule,
        sweeps: int,
        board: Board,
        seeds: Vertices,
        crew: Crew,
    ) -> Work[None]:
        bath = Bath.of(board, seeds, self.remembering)
        ledger = Ledger.of(partition, strict=partition.connected)
        yield from bath.run(partition, board, ledger, schedule, sweeps, crew)
        if bath.cuts[1] < np.inf:
            connected = partition.connected
            partition.relabel(bath.best)
            partition.connected = connected


def stiffness_unit(partition: Partition, boundary: Boundary) -> float:
    """Return the stiffness of an edge for a vertex squared, over the length of a set's boundary."""
    per_set = len(boundary.vertices) / np.count_nonzero(partition.limits.most)
    return float(boundary.weight / boundary.mass**2 / max(per_set, _SHORTEST_BOUNDARY))


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def _charge(board: Board, shifts: Floats, label: int, mass: int, stiffness: float, toll: float) -> float:
    """Return the change in a set's penalty when it gains the mass."""
    return penalty(
        board.loads[label], shifts[label], board.least[label], board.most[label], mass, stiffness, toll
    )


@kernel(_nrt=False)
def _sweep(
    level: Level,
    board: Board,
    detours: Detours | None,
    ledger: Ledger | None,
    bath: Bath,
    schedule: Schedule,
    sweeps: int,
    noise: Floats,
    seed: int,
) -> int:
    """Offer each active vertex its best move, sweep after sweep, for a slice of time; return the steps."""
    indptr, indices, _, masses, locks, _ = level
    labels, _, gains, listed, loads, least, most, _, sets, offers = board
    active, shifts, best, journal, tallies, cuts = bath
    k, toll, state, steps = len(most), schedule.toll, np.uint64(seed), 0
    while tallies[2] < sweeps and steps < SLICE_STEPS:
        temperature = schedule.temperature * schedule.cooling ** float(tallies[2])
        stiffness = schedule.stiffness * schedule.stiffening ** float(tallies[2])
        misses, lowest, far, opened = 0, 0.0, 0, 0
        for label in range(k):
            if most[label]:
                distance = excess(loads[label] + shifts[label], least[label], most[label])
                shifts[label] += schedule.rate * (distance - shifts[label])
                misses += loads[label] < least[label] or loads[label] > most[label]
                if not opened or distance < lowest:
                    lowest, far, opened = distance, label, 1
        if ledger is not None:
            misses += follow_loads(board, ledger, schedule.rate)
        position, count, steps = 0, tallies[0], steps + 50 + 4 * k + 6 * tallies[0]
        while position < count and (misses or not schedule.settling):
            vertex, position, state = active[position], position + 1, next_random_state(state)
            source, mass = np.int64(labels[vertex]), masses[vertex]
            leaving, relief = (
                _charge(board, shifts, source, -mass, stiffness, toll),
                toll - stiffness * lowest * mass,
            )
            if ledger is not None:
                leaving += charge_weights(ledger, vertex, source, -1, stiffness, toll)
                relief, steps = relief + most_relief(ledger, vertex, source, stiffness, toll), steps + 15
            needed = temperature * (noise[random_bits(state, 0, _NOISE_BITS)] + schedule.settling) + leaving
            if gains[vertex] + relief < needed:
                continue
            if loads[source] == mass and least[source] and not toll:
                continue
            options, own, kept = find_moves(level, board, vertex)
            degree = np.int64(indptr[vertex + 1] - indptr[vertex])
            steps += 25 + 2 * degree + 5 * options
            inner = not options and degree and source != k - 1

            state = next_random_state(state)
            rival = random_below(state, k)
            if most[rival] and (
                loads[rival] < least[rival]
                or (loads[far] >= least[far] and most[rival] - loads[rival] > most[far] - loads[far])
            ):
                far = rival
            if schedule.jumps and far != source and (detours is None or not loads[far] or far == k - 1):
                sets[options], offers[options], options = far, kept if far == k - 1 else 0.0, options + 1
            if ledger is not None:
                jumps = schedule.jumps and detours is None
                if jumps and most[rival] and rival != source:  # No one set suits every vertex best.
                    sets[options], offers[options], options = (
                        rival,
                        kept if rival == k - 1 else 0.0,
                        options + 1,
                    )
                if has_dues(ledger, vertex):
                    options = charge_offers(board, ledger, vertex, options, own, kept, jumps)
                    inner, steps = inner and gains[vertex] < -own / 2, steps + 3 * k
                steps += 15 * options
            target, top, gain, worth = source, -np.inf, 0.0, 0.0
            for index in range(options):
                label, state = np.int64(sets[index]), next_random_state(state)
                value = offers[index] - own - _charge(board, shifts, label, mass, stiffness, toll)
                if ledger is not None:
                    value -= charge_weights(ledger, vertex, label, 1, stiffness, toll)
                    value -= charge_migration(ledger, homecoming(ledger, vertex, source, label), stiffness)
                score = value - temperature * noise[random_bits(state, 0, _NOISE_BITS)]
                if score > top:
                    target, top, gain, worth = label, score, offers[index] - own, value
            if target == source or worth <= needed or (schedule.thrifty and worth - gain <= leaving):
                if inner and schedule.rate:
                    count, position = count - 1, position - 1
                    active[position], listed[vertex] = active[count], False
                continue
            if detours is not None:
                steps += 200
                if not stays_connected(level, board, detours, vertex):
                    continue

            for label, change in ((source, -mass), (target, mass)):
                misses += np.int64(least[label] <= loads[label] <= most[label])
                misses -= np.int64(least[label] <= loads[label] + change <= most[label])
            if ledger is not None:
                misses += book(board, ledger, vertex, target)
            move(level, board, vertex, target)
            cuts[0], steps = cuts[0] - gain, steps + 20 + 4 * degree
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                other = indices[edge]
                if not listed[other] and most[labels[other]] and locks[other] < 0:
                    active[count], listed[other], count = other, True, count + 1
            if len(best):
                journal[tallies[1] % len(best)] = vertex
                tallies[1] += 1
                if not misses and cuts[0] < cuts[1]:
                    for index in range(min(tallies[1], len(best))):
                        changed = np.int64(journal[index]) if tallies[1] < len(best) else index
                        best[changed] = labels[changed]
                    tallies[1], cuts[1] = 0, cuts[0]
        tallies[0], tallies[2] = count, tallies[2] + 1
        if schedule.settling and not misses:
            break
    return steps
