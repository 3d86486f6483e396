"""The paths themselves, written down for a certificate as steps of the kinds ``routing`` and ``paths``.

A vertex's shares are first rounded to eighths, and the flow then follows the rounded ones. So the loads are
those that the checker finds. A vertex takes about three bits in a tree, and up to twenty in a wider flow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import mcframework as mc
from mcframework.numerics import kernel

from ._arcs import Arcs
from ._certificate import Certificate
from ._instance import Floats, Indices, Integers, Mask
from ._marching import Search
from ._network import Network
from ._routing import Records, Routing
from ._settings import Settings

CODES, NUMBERS, SEARCHES, MEMBERS, DITHER = range(5)
ORIGINS, TARGET, COUNT, MEASURE = range(4)

_UNITS = 8
_ROOT, _SKIP, _END, _LONG = 8, 9, 10, 15
_BLOCK_BITS = 6
_RECORD_CODES, _RECORD_SEARCHES = 2**19, 2**14
_CODES_PER_VERTEX = 32  # At most 9½ for a flow, and the origins' flows are at most 2.2 times the first.
_GOLDEN_STEP = 40503  # Of 2¹⁶.


class Log(NamedTuple):
    """One thread's searches since its last record. All arrays are empty if no certificate is wanted.

    Attributes:
        ranks: What stands for each arc: its place in its row, or for a jump the degree plus its head. Then
            the same for each arc's reverse, since a tree holds the arcs that lead away from the root.
        rows: For each search, the number of ``ORIGINS``, the ``TARGET``, the ``COUNT`` of members and the
            ``MEASURE``.
        marks: The vertices of the flow in hand, and ``blocks`` the stretches of them that hold any.
    """

    ranks: Indices
    codes: NDArray[np.uint8]
    numbers: Indices
    amounts: Floats
    rows: Integers
    members: Indices
    strengths: Floats
    marks: Mask
    blocks: Mask
    cursors: Integers

    @staticmethod
    def allocate(n: int, ranks: Indices) -> "Log":
        wanted = int(len(ranks) > 0)
        size, searches = wanted * (_RECORD_CODES + _CODES_PER_VERTEX * (n + 100)), wanted * _RECORD_SEARCHES
        blocks = wanted * ((n >> _BLOCK_BITS) + 1)
        return Log(
            ranks=ranks,
            codes=np.empty(size, np.uint8),
            numbers=np.empty(size, np.uint32),
            amounts=np.empty(searches),
            rows=np.empty((searches, 4), np.int64),
            members=np.empty(size, np.uint32),
            strengths=np.empty(size),
            marks=np.zeros(blocks << _BLOCK_BITS, bool),
            blocks=np.zeros(blocks, bool),
            cursors=np.zeros(5, np.int64),
        )


class Recorder:
    """Turns logs into records. ``mass_units`` are the instance's."""

    def __init__(self, store: Callable[[Any], Any], network: Network, arcs: Arcs, mass_units: Floats) -> None:
        self._store, self._mass_units, n = store, mass_units, network.n
        degrees, jumps = np.diff(network.offsets), arcs.items == network.items - 1
        keys = np.repeat(np.arange(n) * n, degrees) + network.heads

        def ranks(tails: Integers, heads: Integers) -> Integers:
            places = np.searchsorted(keys, tails * n + heads) - network.offsets[tails]
            return np.where(jumps, degrees[tails] + heads, places)

        tails, heads = np.repeat(np.arange(n), np.diff(arcs.offsets)), arcs.heads.astype(np.int64)
        self.ranks = np.append(ranks(tails, heads), ranks(heads, tails)).astype(np.uint32)

    def flush(self, log: Log) -> list[Any]:
        codes, numbers, searches, members = log.cursors[:4].tolist()
        log.cursors[:4], rows = 0, log.rows[:searches]
        units = np.where(rows[:, TARGET] < 0, self._mass_units[rows[:, MEASURE]], 1.0)
        fields = {
            "codes": log.codes[:codes],
            "numbers": log.numbers[:numbers],
            "amounts": log.amounts[:searches] * units,
            "origins": rows[:, ORIGINS],
            "targets": rows[:, TARGET],
            "counts": rows[:, COUNT],
            "members": log.members[:members],
            "strengths": log.strengths[:members] * np.repeat(units, rows[:, COUNT]),
            "measures": rows[:, MEASURE],
        }
        return [self._store(mc.Proof("paths", fields))] if searches else []


def routing_proof(network: Network, certificate: Certificate, records: Records, price: float) -> mc.Proof:
    instance = certificate.instance
    fields: dict[str, Any] = {"pool": certificate.pool, "weights": np.array([each for each, _ in records])}
    if len(instance.masses) > 1:
        fields["mix"] = certificate.mix * instance.mass_units
    if instance.allowed is not None:
        fields["capped"] = np.zeros(instance.masses.shape, bool)
        for row, steps in zip(fields["capped"], certificate.steps, strict=True):
            row[steps.capped] = True
    if instance.costs:
        fields |= {"prices": instance.costs.prices, "price": float(price) if price < np.inf else 0.0}
    routing = mc.Proof("routing", fields, [record for _, record in records])
    proof = mc.Proof("renumber", {"order": network.original.astype(np.uint32)}, [routing])
    return proof if instance.factors is None else mc.Proof("mix", {"factors": instance.factors}, [proof])


def kept_bytes(written: int, settings: Settings) -> float:
    """Return how long a proof may be, once the records of all sweeps have so many bytes."""
    return max(settings.kept_bytes, settings.kept_share * written)


def rotate(generations: list[Routing], written: int, settings: Settings) -> list[Routing]:
    """Keep a long proof short by leaving out its early searches, which count for least.

    Each generation is the routing since some sweep, the oldest first. ``written`` is the bytes of all sweeps.
    """
    most = kept_bytes(written, settings)
    while len(generations) > 1 and generations[0].size > most and generations[1].size:
        generations = generations[1:]
    if (newest := generations[-1]).size > most / settings.generations:
        generations = [*generations, Routing.empty(len(newest.loads), newest.strengths.shape)]
    return generations


@kernel
def is_full(log: Log) -> bool:
    return bool(log.cursors[CODES] >= _RECORD_CODES or log.cursors[SEARCHES] == _RECORD_SEARCHES)


@kernel(no_cpython_wrapper=True)
def log_search(log: Log, amount: float, origins: int, target: int, members: int, measure: int) -> None:
    row = log.cursors[SEARCHES]
    log.amounts[row], log.cursors[SEARCHES] = amount, row + 1
    log.rows[row, ORIGINS], log.rows[row, TARGET], log.rows[row, COUNT] = origins, target, members
    log.rows[row, MEASURE] = measure


@kernel(no_cpython_wrapper=True)
def log_flow(offsets: Indices, log: Log, search: Search, first: int, count: int) -> None:
    """Round the shares of the last search and write its first ``count`` positions. ``first`` are roots."""
    ranks, codes, numbers, _, _, _, _, marks, blocks, cursors = log
    _, positions, vertices, _, starts, _, links, weights = search[:8]
    for position in range(count):
        marks[vertices[position]] = blocks[vertices[position] >> _BLOCK_BITS] = True
    end, extra, dither, following = cursors[CODES], cursors[NUMBERS], cursors[DITHER], 0
    for block in range(len(blocks)):
        if not blocks[block]:
            continue
        blocks[block] = False
        for vertex in range(block << _BLOCK_BITS, block + 1 << _BLOCK_BITS):
            if not marks[vertex]:
                continue
            if vertex > following:
                codes[end], numbers[extra] = _SKIP << 4 | min(vertex - following, _LONG), vertex - following
                end, extra = end + 1, extra + (vertex - following >= _LONG)
            marks[vertex], following, position = False, vertex + 1, positions[vertex]
            start, stop = starts[position], starts[position + np.uint32(1)]
            if position < first:
                codes[end], end = _ROOT << 4, end + 1
                continue
            scale, given = np.float32(0), 0
            if stop > start + np.uint32(1):
                for link in range(start, stop):
                    scale += weights[link]
                scale, dither = np.float32(_UNITS) / scale, (dither + _GOLDEN_STEP) & 0xFFFF
            level = np.float32(dither) * np.float32(2.0**-16)
            for link in range(start, stop):
                level += weights[link] * scale
                reached: Any = min(np.int64(level), _UNITS) if link + 1 < stop else _UNITS
                arc, weights[link] = links[link], reached - given
                inward = (arc < offsets[vertex]) | (arc >= offsets[vertex + 1])
                rank: Any = np.int64(ranks[arc + inward * (len(ranks) >> 1)])
                codes[end] = (reached - given) * (reached < _UNITS) << 4 | min(rank, _LONG)
                numbers[extra] = rank
                end, extra = end + (reached > given), extra + (reached > given and rank >= _LONG)
                given = reached
    codes[end], cursors[CODES], cursors[NUMBERS], cursors[DITHER] = _END << 4, end + 1, extra, dither
