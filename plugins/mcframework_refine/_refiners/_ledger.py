"""The rules' part in moves of single vertices. A kernel that is given no ledger is compiled without it."""

# Kernels mix Python's integers with NumPy's, which are one type to Numba.
# mypy: disable-error-code="assignment"

from typing import NamedTuple

import numpy as np

from mcframework.numerics import kernel

from .._partition import Limits, Partition
from .._rules import Tables, entry
from .._work import Floats, Integers
from ._moves import Board, excess, penalty


class Ledger(NamedTuple):
    """One team's account of the rules.

    Attributes:
        loads: k × c, like ``least``, ``most`` and an anneal's ``shifts``.
        units: For each further weight, the level's mass that 1 stands for; last, that for the homes.
        lowest: For each further weight, the lowest distance outside its range of any set.
        spare: The weight that may still leave its home, and an anneal's shift of that.
        severity: What the fines are multiplied by. If it is infinite, no move breaks a rule.
        dues: Scratch for what each set charges a vertex.
    """

    tables: Tables
    loads: Integers
    least: Integers
    most: Integers
    shifts: Floats
    units: Floats
    lowest: Floats
    spare: Floats
    severity: float
    dues: Floats

    @staticmethod
    def of(partition: Partition, *, strict: bool = True) -> "Ledger | None":
        """Only the finest level can be ``strict``."""
        if (rules := partition.level.rules) is None:
            return None
        audit, limits = partition.audit(), partition.limits
        further = limits.further or Limits(audit.loads, audit.loads)
        units = np.append(limits.units, partition.loads.sum() / (rules.tables.homes.values.sum() or 1))
        return Ledger(
            rules.tables,
            audit.loads,
            np.ascontiguousarray(further.least),
            np.ascontiguousarray(further.most),
            shifts=np.zeros(audit.loads.shape),
            units=units,
            lowest=np.zeros(len(units) + 16),
            spare=np.array([audit.spare, 0.0]),
            severity=np.inf if strict and partition.finest else 1.0,
            dues=np.empty(limits.k + 16),
        )


@kernel(_nrt=False, no_cpython_wrapper=True)
def fill_dues(board: Board, ledger: Ledger, vertex: int, per_fine: float, per_rival: float) -> None:
    """Write what each set charges the vertex, with these factors on the fines of either kind."""
    (_, costs, fines, rivals, _), dues = ledger.tables, ledger.dues
    for label in range(len(board.most)):
        dues[label] = 0.0
    for index in range(costs.starts[vertex], costs.starts[vertex + 1]):
        dues[costs.columns[index]] += costs.values[index]
    for index in range(fines.starts[vertex], fines.starts[vertex + 1]):
        dues[fines.columns[index]] += per_fine * fines.values[index]
    for index in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
        dues[board.labels[rivals.columns[index]]] += per_rival * rivals.values[index]


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def has_dues(ledger: Ledger, vertex: int) -> bool:
    _, costs, fines, rivals, _ = ledger.tables
    ends = costs.starts[vertex + 1] + fines.starts[vertex + 1] + rivals.starts[vertex + 1]
    return bool(ends > costs.starts[vertex] + fines.starts[vertex] + rivals.starts[vertex])


@kernel(_nrt=False, no_cpython_wrapper=True)
def charge_offers(
    board: Board, ledger: Ledger, vertex: int, count: int, own: float, kept: float, jumps: bool
) -> int:
    """Lower the offers of ``find_moves`` by the rise in the vertex's dues; return how many are not barred.

    The removed set is added, and with ``jumps`` the set that charges least.
    """
    sets, offers, dues, removed = board.sets, board.offers, ledger.dues, len(board.most) - 1
    fill_dues(board, ledger, vertex, ledger.severity, ledger.severity)
    source = np.int64(board.labels[vertex])
    present, cheapest = dues[source] if dues[source] < np.inf else 0.0, source
    for label in range(removed):
        if board.most[label] and dues[label] < dues[cheapest]:
            cheapest = label
    if jumps and cheapest != source:
        sets[count], offers[count], count = cheapest, 0.0, count + 1
    if board.most[removed] and source != removed:
        sets[count], offers[count], count = removed, kept, count + 1
    left, best = 0, present
    for index in range(count):
        if dues[sets[index]] < np.inf:
            sets[left], offers[left] = sets[index], offers[index] + present - dues[sets[index]]
            left, best = left + 1, max(best, offers[left])
    board.gains[vertex] = best - own
    return left


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def homecoming(ledger: Ledger, vertex: int, source: int, target: int) -> float:
    """Return the weight that a move brings home, less what it takes away."""
    return entry(ledger.tables.homes, vertex, target)[0] - entry(ledger.tables.homes, vertex, source)[0]


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def fits(ledger: Ledger, vertex: int, source: int, target: int) -> bool:
    """Whether a move keeps the further weights and the migration within their limits."""
    for weight in range(ledger.loads.shape[1]):
        mass = ledger.tables.masses[vertex, weight]
        if ledger.loads[target, weight] + mass > ledger.most[target, weight]:
            return False
        if ledger.loads[source, weight] - mass < ledger.least[source, weight]:
            return False
    return bool(homecoming(ledger, vertex, source, target) >= -max(ledger.spare[0], 0.0))


@kernel(_nrt=False, no_cpython_wrapper=True)
def book(board: Board, ledger: Ledger, vertex: int, target: int) -> int:
    """Enter a move that is about to be made; return the change in the number of limits that are missed."""
    masses, _, _, rivals, _ = ledger.tables
    source, loads, change = np.int64(board.labels[vertex]), ledger.loads, -np.int64(ledger.spare[0] < 0)
    for label, sign in ((source, -1), (np.int64(target), 1)):
        for weight in range(loads.shape[1]):
            least, most = ledger.least[label, weight], ledger.most[label, weight]
            change += np.int64(least <= loads[label, weight] <= most)
            loads[label, weight] += sign * masses[vertex, weight]
            change -= np.int64(least <= loads[label, weight] <= most)
    ledger.spare[0] += homecoming(ledger, vertex, source, target)
    for index in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
        if board.most[board.labels[rivals.columns[index]]]:
            board.gains[rivals.columns[index]] = np.inf
    return int(change + (ledger.spare[0] < 0))


@kernel(_nrt=False, no_cpython_wrapper=True)
def follow_loads(board: Board, ledger: Ledger, rate: float) -> int:
    """Let the shifts follow the loads; return the number of limits that are missed."""
    misses, spare = np.int64(ledger.spare[0] < 0), ledger.spare
    spare[1] += rate * (max(spare[1] - spare[0], 0.0) - spare[1])
    for weight in range(ledger.loads.shape[1]):
        ledger.lowest[weight] = 0.0
        for label in range(len(board.most)):
            if board.most[label]:
                load, shift = ledger.loads[label, weight], ledger.shifts[label, weight]
                least, most = ledger.least[label, weight], ledger.most[label, weight]
                distance = excess(load + shift, least, most)
                ledger.shifts[label, weight] += rate * (distance - shift)
                ledger.lowest[weight] = min(ledger.lowest[weight], distance)
                misses += not least <= load <= most
    return int(misses)


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def charge_weights(
    ledger: Ledger, vertex: int, label: int, sign: int, stiffness: float, toll: float
) -> float:
    """Return the change in a set's penalties for the further weights, when it gains or loses the vertex."""
    total = 0.0
    for weight in range(ledger.loads.shape[1]):
        load, shift = ledger.loads[label, weight], ledger.shifts[label, weight]
        least, most = ledger.least[label, weight], ledger.most[label, weight]
        mass = sign * ledger.tables.masses[vertex, weight]
        total += penalty(load, shift, least, most, mass, stiffness * ledger.units[weight] ** 2, toll)
    return total


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def charge_migration(ledger: Ledger, coming: float, stiffness: float) -> float:
    """Return the change in the penalty on migration, when so much weight comes home."""
    before = ledger.spare[1] - ledger.spare[0]
    return float(stiffness * ledger.units[-1] ** 2 / 2 * (max(before - coming, 0) ** 2 - max(before, 0) ** 2))


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def most_relief(ledger: Ledger, vertex: int, source: int, stiffness: float, toll: float) -> float:
    """Return about the most that the penalties can fall when the vertex joins another set."""
    own, other = entry(ledger.tables.homes, vertex, source)
    total = -charge_migration(ledger, other - own, stiffness)
    for weight in range(ledger.loads.shape[1]):
        mass = ledger.tables.masses[vertex, weight]
        total += toll - stiffness * ledger.units[weight] ** 2 * ledger.lowest[weight] * mass
    return total
