"""The eigenvalue bounds, with any diagonal, a tangent plane, and weights changed by triangle inequalities.

Let X be the free vertices' n × k partition matrix, m the sizes, and B the coupling of the sets, whose
diagonal is 0. With G = C − Diag(d) for the weights C, the objective is at least constant + ⟨linear, X⟩
+ ½ trace(GXBXᵀ). Put X = D + emᵀ/n if ``centred``, or else X = D; only ½ trace(GDBDᵀ) is not linear in X.

The file's directions T and couplings λ give B ≈ T Diag(λ) Tᵀ. So that trace is Σ λᵢzᵢᵀGzᵢ with zᵢ = Dtᵢ, up
to the residual's norm times ‖G‖n. The Gram matrix Γ of the zᵢ is the same for every partition. Given
lowest · I ⪯ G ⪯ highest · I + P Diag(x) Pᵀ on such z, and any w ≥ 0, the matrix Qᵢ = λᵢG + P Diag(w) Pᵀ − sᵢI
is semidefinite for the shifts sᵢ below. So it lies above its tangent at any yᵢ, and

    Σ λᵢzᵢᵀGzᵢ ≥ Σ (2yᵢᵀQᵢzᵢ − yᵢᵀQᵢyᵢ + sᵢΓᵢᵢ) − ‖Γ‖ Σ wⱼ‖pⱼ‖².

What is left is linear in X, and any prices for the sets bound it: each group pays its least in its domain.

Ranges are first padded in the weight that counts vertices. The limit on G from above may then have a further
term βwwᵀ for each other weight w, which costs β Σ |λᵢ|(wᵀzᵢ)². There Dᵀw is how far the sets' loads are from
their shares of the total, which that weight's limits bound.
"""

import math
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp

from ..model.limits.balance import Balance
from ._balls import Ball, gamma, product
from ._format import Reader, Record, require
from ._instance import Floats, Instance, fold
from ._relaxations import RELAXATIONS
from ._semidefinite import semidefinite

_BLOCK_ENTRIES = 2**20


def spectral(instance: Instance, record: Record, reader: Reader) -> float:
    weighed = [
        instance.balances[each] for each in record.integers("weights", (None,), 0, len(instance.further))
    ]
    if "sizes" in record.arrays and not (instance := _padded(instance, record, reader)).possible:
        return math.inf
    removed, centred = instance.removed, bool(record.whole("centred", 0, 1))
    distances = np.append(record.floats("distances", (removed,), 0), 0)
    weights, charges, bound = _reweighted(instance, record, distances.max())

    def coupling(one: Any, other: Any) -> Any:
        return (
            instance.apart(one, other)
            + distances[one] * (other == removed)
            + distances[other] * (one == removed)
        )

    labels = instance.labels
    labels = labels if record.whole("folded", 0, 1) else np.where(labels == removed, removed, -1)
    room, free, fixed = instance.balance.after(labels), np.flatnonzero(labels < 0), labels >= 0
    sets, n = np.flatnonzero(room.most > 0), len(free)
    require((room.masses == 1).all() and room.most.sum() == n > 0, "an eigenvalue bound needs exact sizes")
    reader.afford(8 * len(sets) ** 2)
    among = weights[fixed][:, fixed].tocoo()
    bound += (Ball(among.data) * coupling(labels[fixed][among.row], labels[fixed][among.col])).sum() / 2
    bound -= charges[labels == removed].sum()
    if (table := instance.rules.costs) is not None:
        bound += Ball(table[fixed, labels[fixed]]).sum()

    inner, diagonal = weights[free][:, free], record.floats("diagonal", (n,))
    sizes, B = room.most[sets].astype(float), coupling(sets[:, None], sets)
    T = record.floats("directions", (len(sets), None))
    values = record.floats("couplings", T.shape[1:])
    reader.afford(8 * len(values) ** 2)
    moments, residual = (
        product(T.T, sizes)[:, None] * centred,
        Ball(B) - product(T, Ball(T.T) * values[:, None]),
    )
    gram = product(T.T, Ball(T) * sizes[:, None]) - moments * moments.T / n
    norm = (product(abs(inner), np.ones(n)) + np.abs(diagonal)).high.max()
    bound -= Ball((residual.centred().T.centred() if centred else residual).norm) * norm * n / 2
    row_sums, exposure = product(inner, np.ones(n)) - diagonal, product(B, sizes) * centred / n
    bound -= row_sums.sum() * (exposure * sizes).sum() / (2 * n)

    tensions, loads = record.floats("tensions", (len(weighed),), 0), np.zeros((n, len(weighed)))
    plain = centred and not fixed.any() and "tangent" not in record.arrays
    require(plain or not weighed, "further weights need a centred bound without folding or a tangent")
    for column, tension, balance in zip(loads.T, tensions, weighed, strict=True):
        column[: len(balance.masses)] = balance.masses
        bound -= _strain(balance, sets, room.most[sets], T, np.maximum(-values, 0)) * tension / 2
    P, w, shifts = _envelope(inner, diagonal, values, centred, (loads, tensions), record, reader)
    bound += (
        (gram[np.diag_indices(len(values))] * shifts).sum() - ((Ball(P) * P).sum(0) * w).sum() * gram.norm
    ) / 2
    slopes = None
    if "tangent" in record.arrays:
        Y = Ball(record.floats("tangent", (n, len(values))))
        Y = Y.centred() if centred else Y
        slopes = (product(inner, Y) - Y * diagonal[:, None]) * values - Y * shifts
        slopes += product(P, product(P.T, Y) * w[:, None])
        bound -= (Y * slopes).sum(0).sum() / 2
        slopes = slopes.centred() if centred else slopes

    prices = record.floats("prices", sizes.shape)
    groups = instance.rules.groups
    order = np.arange(n) if groups is None else np.argsort(groups[free], kind="stable")
    for block in np.array_split(order, 1 + n * len(sets) // _BLOCK_ENTRIES):
        costs = row_sums[block, None] * exposure - charges[free[block], None] * (sets == removed) - prices
        if fixed.any():
            costs += fold(weights, labels, free[block], sets, coupling)
        if slopes is not None:
            costs += slopes[block] @ T.T
        if table is not None:
            costs += table[free[block]][:, sets]
        leaders = free[block]
        if groups is not None:
            first, costs = _summed(groups[leaders], costs)
            leaders = leaders[first]
        if not (domains := instance.domains(leaders, sets)).any(axis=1).all():
            return math.inf
        bound += Ball(np.where(domains, costs.low, np.inf).min(axis=1)).sum()
    return float((bound + (Ball(prices) * sizes).sum()).low)


def _padded(instance: Instance, record: Record, reader: Reader) -> Instance:
    counts = min(instance.balances, key=lambda each: each.total)
    if not instance.further and np.array_equal([counts.least] * 2, [record.arrays["sizes"], counts.most]):
        return instance
    return RELAXATIONS["pad"](attrs.evolve(instance, balance=counts), record, reader)


def _strain(balance: Balance, sets: Any, sizes: Any, T: Floats, magnitudes: Floats) -> Ball:
    """Return at least Σ |λᵢ|(dᵀtᵢ)² for the deviations d, which sum to 0.

    So any constant can be added to that form's matrix, and Σ dⱼ² = Σ dⱼ(dⱼ − c), with each term convex.
    """
    form = product(T, Ball(T.T) * magnitudes[:, None]).centred().T.centred()
    norm = (form + np.trace(form.middle) / max(len(sets) * (len(sets) - 1), 1)).norm
    shares = [Fraction(balance.total * size, int(sizes.sum())) for size in sizes.tolist()]
    ends = [
        [int(end[label]) - share for end in (balance.least, balance.most)]
        for label, share in zip(sets, shares, strict=True)
    ]
    c = sum(low + high for low, high in ends) / len(ends)
    return Ball.rounded(float(sum(max(d * (d - c) for d in pair) for pair in ends))) * norm


def _summed(keys: Any, rows: Ball) -> tuple[Any, Ball]:
    """Return where each distinct key first occurs, and the sum of its rows."""
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    members = sp.csr_array((np.ones(len(keys)), (places, np.arange(len(keys)))), (len(first), len(keys)))
    return first, product(members, rows)


def _envelope(
    inner: sp.csr_array,
    diagonal: Floats,
    values: Floats,
    centred: bool,
    further: tuple[Floats, Floats],
    record: Record,
    reader: Reader,
) -> tuple[Floats, Floats, Floats]:
    """Check the limits on G. Return P, the w that pairs both spectra in order, and the shifts."""
    P = record.floats("vectors", (len(diagonal), None))
    excess, magnitudes = record.floats("excess", P.shape[1:], 0), np.maximum(-values, 0)
    highest, lowest, count = float(record.number("highest")), float(record.number("lowest")), len(excess)
    reader.afford(8 * count**2)
    if (values < 0).any():
        above = sp.csr_array(sp.diags_array((Ball(diagonal) + highest).low) - inner)
        columns, amounts = np.hstack((P, further[0])), np.append(excess, further[1])
        require(semidefinite(above, columns, amounts, centred, reader), "an eigenvalue lies above its limit")
    if (values > 0).any():
        below = sp.csr_array(inner - sp.diags_array((Ball(diagonal) + lowest).high))
        require(
            semidefinite(below, P[:, :0], excess[:0], centred, reader), "an eigenvalue lies below its limit"
        )
    following = np.append(magnitudes[1:], np.zeros(count))[:count]
    w = np.cumsum((following * np.maximum(-np.diff(excess, append=0), 0))[::-1])[::-1]
    shortfalls = (Ball(magnitudes[:, None]) * excess - w).high.max(axis=1, initial=0)
    shifts = Ball(values) * np.where(values < 0, highest, lowest) - Ball(shortfalls) * product(P.T, P).norm
    return P, w, shifts.low


def _reweighted(instance: Instance, record: Record, farthest: float) -> tuple[sp.csr_array, Ball, Ball]:
    """Return weights of either sign, each vertex's charge for being removed, and a constant.

    Let x be 1 for a pair in two different kept sets. A triangle (c, u, v) says that x(u, v) ≤ x(c, u) +
    x(c, v), plus 1 if c is removed. An adjustment adds to a pair's weight, and takes off the most that this
    can add to the cut. ``distances`` lets a pair with one removed end count for up to ``farthest``, which
    its positive weights must pay back.
    """
    n, labels, edges = instance.n, instance.labels, instance.edges
    centres, lefts, rights = record.integers("triangles", (None, 3), 0, n - 1).T
    tails, heads = record.integers("pairs", (None, 2), 0, n - 1).T
    amounts, changes = record.floats("amounts", centres.shape, 0), record.floats("adjustments", tails.shape)
    alive = np.maximum(labels[edges.row], labels[edges.col]) < instance.removed
    rows = np.concatenate((edges.row[alive], lefts, centres, centres, tails))
    columns = np.concatenate((edges.col[alive], rights, lefts, rights, heads))
    terms = np.concatenate((edges.data[alive], amounts, -amounts, -amounts, changes))
    rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    pairs = sp.triu(sp.csr_array((terms, (rows, columns)), shape=(n, n)), 1)
    weights = sp.csr_array(pairs + pairs.T)
    # The rounded sums serve as the weights, so the constant pays for their errors.
    error = Ball(np.abs(terms)).sum() * gamma(np.bincount(rows).max(initial=0))
    charges = product(weights.maximum(0), np.ones(n)) * farthest
    charges += Ball.rounded(sums := np.bincount(centres, amounts, n), gamma(len(amounts)) * sums)
    most, refunds = _adjusted(instance, tails, heads, changes)
    return weights, charges - refunds, -error - most


def _adjusted(instance: Instance, tails: Any, heads: Any, changes: Floats) -> tuple[Ball, Ball]:
    """Return the most that adjustments add to the cut, and by how much less if each vertex is removed.

    All pairs between two groups have the same x. It is 0 within a group. Between groups that lie apart it is
    1, less 1 for each that is removed.
    """
    n, labels, rules, sums = instance.n, instance.labels, instance.rules, Ball(changes)
    groups = np.arange(n) if rules.groups is None else np.unique(rules.groups, return_inverse=True)[1]

    def keys(one: Any, other: Any) -> Any:
        return np.minimum(groups[one], groups[other]) * n + np.maximum(groups[one], groups[other])

    if rules.groups is not None:
        first, sums = _summed(keys(tails, heads), sums)
        tails, heads = tails[first], heads[first]
    unknown = (np.minimum(labels[tails], labels[heads]) < 0) & (groups[tails] != groups[heads])
    separated = unknown & np.isin(keys(tails, heads), keys(*rules.pairs.T))
    certain = separated | instance.apart(labels[tails], labels[heads])
    most = sums[certain].sum() + Ball(sums[unknown & ~separated].high.clip(0)).sum()
    ends, count = np.append(tails[separated], heads[separated]), np.count_nonzero(separated)
    incidence = sp.csr_array((np.ones(2 * count), (ends, np.tile(np.arange(count), 2))), (n, count))
    return most, product(incidence, sums[separated])
