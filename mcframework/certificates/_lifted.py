"""The semidefinite bounds, with or without non-negativity and cutting planes.

Let y list the free vertices' partition matrix set by set, so that the objective is constant + yᵀCy. For any
symmetric Z, that form is yᵀ(Z − P)y + yᵀPy + yᵀ(C − Z)y, and each term has a bound of its own.

1. Each row of the partition matrix is a distribution, so yᵀ(Z − P)y is at least a sum of minima. They leave
   out the entries that put a vertex in two sets or outside its domain, or a pair in one set.
2. P sums planes (b·y − t)(b·y − t − 1) ≥ 0, which hold for whole b, t and y.
3. yᵀ(C − Z)y ≥ corner + shift·‖y‖², if a matrix that equals the difference on the solutions of y's linear
   equations is semidefinite.

With ranges or weights there are two more rows, the *fillers*, which turn the limits into equations. The first
is each set's share of all the room that is left, and the second its share of all that is above the least.
"""

import math

import numpy as np

from ..machine.resources import available_memory
from ._balls import Ball, gamma
from ._format import Reader, Record, require
from ._instance import Floats, Instance, fold
from ._semidefinite import has_cholesky

_LARGEST_COEFFICIENT, _MOST_TERMS = 1000, 16
_BYTES_PER_ENTRY = 130


def lifted(instance: Instance, record: Record, reader: Reader) -> float:
    free, sets = np.flatnonzero(instance.labels < 0), np.flatnonzero(instance.room.most > 0)
    whole, k = len(free), len(sets)
    require(k > 0, "a semidefinite bound has no set with room")
    n = whole + 2 * record.whole("fillers", 0, 1)
    reader.afford(4 * (n * k) ** 2)
    require("multiplier" in record.arrays, "a semidefinite bound has no multiplier")
    if _BYTES_PER_ENTRY * (n * k) ** 2 > available_memory():
        raise MemoryError(f"checking a matrix of order {n * k} needs more than is free")
    upper = np.triu_indices(n * k)
    Z = np.zeros((n * k, n * k))
    Z[upper] = Z.T[upper] = record.floats("multiplier", upper[0].shape)
    multiplier = Ball(Z) * float(record.number("unit"))

    planes, constant = _planes(record, reader, n, k, whole)
    entries = (multiplier - planes).low.reshape(k, n, k, n)
    domains = instance.domains(free, sets)
    minima = np.where(zeros := _zeros(instance, free, domains, n), np.inf, entries).min(axis=0)
    if (impossible := zeros.all(axis=0).any(axis=0)).all(axis=0).any():
        return math.inf
    sums = Ball(np.where(impossible, 0, minima)).sum(0).low
    bound = Ball(np.where(impossible, np.inf, sums).min(axis=0)).sum() - constant

    adjacency, linear = np.zeros((n, n)), np.zeros((k, n))
    adjacency[:whole, :whole] = instance.adjacency[free][:, free].toarray()
    paid, surcharges = _costs(instance, free, sets, domains)
    linear[:, :whole] = (
        fold(instance.adjacency, instance.labels, free, sets, instance.apart) + surcharges
    ).low.T
    corner, shift = float(record.number("corner")), float(record.number("shift"))
    form = Ball(np.kron(instance.apart(sets[:, None], sets), adjacency)) * 0.5 - multiplier
    form += np.diag((Ball(linear.ravel()) - shift).low)
    bordered = Ball(np.pad(form.middle, (1, 0)), np.pad(form.radius, (1, 0)))
    # The first coordinate is a power of two near ‖y‖, which keeps the matrix well scaled.
    first = 2.0 ** (n.bit_length() // 2)
    bordered.middle[0, 0] = (Ball(-corner) / first**2).low
    require(
        _on_face(bordered, _equations(instance, free, sets, n, first)), "a multiplier is not dual feasible"
    )
    bound = bound + paid + corner + Ball(shift) * (n if shift < 0 else whole)
    return float((bound + Ball.rounded(float(instance.known_cut()))).low)


def _zeros(instance: Instance, free: np.ndarray, domains: np.ndarray, n: int) -> np.ndarray:
    """Return whether y[i, u]·y[j, v] is 0 for every labelling."""
    (whole, k), pairs = domains.shape, instance.rules.pairs
    outside = np.pad(~domains.T, ((0, 0), (0, n - whole)))
    zeros, own = outside[:, :, None, None] | outside, np.arange(whole)
    zeros[:, own, :, own] |= ~np.eye(k, dtype=bool)
    tails, heads = np.searchsorted(free, pairs[(instance.labels[pairs] < 0).all(axis=1)]).T
    for label in range(k):
        zeros[label, tails, label, heads] = zeros[label, heads, label, tails] = True
    return np.asarray(zeros)


def _costs(
    instance: Instance, free: np.ndarray, sets: np.ndarray, domains: np.ndarray
) -> tuple[Ball, Floats]:
    """Return the least that the vertices pay, and at most what a free one pays beyond that in its domain."""
    if (costs := instance.rules.costs) is None:
        return Ball(0.0), np.zeros(domains.shape)
    own, fixed = costs[free][:, sets], instance.labels >= 0
    least = np.where(domains, own, np.inf).min(axis=1)
    beyond = (Ball(own) - least[:, None]).low.clip(0)
    paid = Ball(np.append(least, costs[fixed, instance.labels[fixed]])).sum()
    return paid, np.minimum(beyond, beyond[domains].max(initial=0))


def _planes(record: Record, reader: Reader, n: int, k: int, whole: int) -> tuple[Floats, Ball]:
    """Return P, and a constant c with yᵀPy + c ≥ 0 that allows for P's rounding errors."""
    entries = record.integers("entries", (None, None), 0, n * k - 1)
    reader.afford(8 * _MOST_TERMS * len(entries))
    limits = -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT
    signs, offsets = (
        record.integers("signs", entries.shape, *limits),
        record.integers("offsets", (len(entries),), *limits),
    )
    amounts, planes = record.floats("amounts", offsets.shape, 0), np.zeros((n * k, n * k))
    require(not signs[entries % n >= whole].any(), "a cutting plane counts a filler")
    require(entries.shape[1] <= _MOST_TERMS, "a cutting plane has too many terms")
    for place, sign in zip(entries.T, signs.T, strict=True):
        np.add.at(planes, (place[:, None], entries), (sign[:, None] * signs) * amounts[:, None])
        np.add.at(planes, (place, place), -(sign * (2 * offsets + 1)) * amounts)
    magnitude = (Ball(amounts) * (np.abs(signs).sum(axis=1) + np.abs(offsets) + 1) ** 2).sum()
    error = magnitude * gamma(entries.size * (entries.shape[1] + 1))
    return planes, (Ball(amounts) * (offsets * (offsets + 1))).sum() + error


def _equations(instance: Instance, free: np.ndarray, sets: np.ndarray, n: int, first: float) -> Ball:
    """Return rows that are orthogonal to (first, y) for every partition."""
    room, k = instance.room, len(sets)
    least, most, masses = room.least[sets], room.most[sets], room.masses[free].tolist()
    spare, beyond = sum(most.tolist()) - room.total, room.total - sum(least.tolist())
    require(n > len(free) or not spare, "a semidefinite bound for ranges has no fillers")
    systems = [(np.tile(np.eye(n), k), np.ones(n)), (np.kron(np.eye(k), [*masses, spare, 0][:n]), most)]
    if n > len(free):
        systems.append((np.kron(np.eye(k), [0] * len(free) + [spare, beyond]), most - least))
    rows = np.vstack([np.column_stack((-sums / first, matrix)) for matrix, sums in systems]).astype(float)
    return Ball.rounded(rows[rows.any(axis=1)])


def _on_face(matrix: Ball, equations: Ball) -> bool:
    """Adding AᵀN + NᵀA changes nothing where A is zero, for any N. This one projects A's rows away."""
    lengths = np.linalg.norm(equations.middle, axis=1, keepdims=True)
    rows, M = equations.middle / lengths, matrix.middle
    inverse = np.linalg.pinv(rows, 1e-10).T
    N = inverse @ M
    N = ((N @ inverse.T) @ rows + np.abs(M).sum(axis=0).mean() * inverse) / 2 - N
    added = equations.T @ (N / lengths)
    return has_cholesky(matrix + added + added.T)
