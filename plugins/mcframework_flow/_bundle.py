"""Better weights for the searches than those of their average.

After a few hundred searches on a large mesh, the average is uneven by chance: one search has left a streak,
and several have begun close together. So the searches are also kept apart, as *columns*, and are weighted
afresh after each sweep. Any weights give a routing, which is counted like every other. The columns are large,
so they last for one call only, and the next takes their mixture as its first column.
"""

from typing import NamedTuple, Self

import attrs
import numpy as np

from mcframework.numerics import run_threads

from ._certificate import Certificate, Evaluation
from ._columns import Column, add_entries, combine
from ._instance import Floats, Integers
from ._knapsack import about_the_densest
from ._master import lighten
from ._routing import Routing, record_bytes

# Rounds of choosing weights and seeing which items they overload: as a rule, and to make up for a poor sweep.
_ROUNDS, _MOST_ROUNDS = 2, 5
_SETBACK = 0.002  # Of the gross bound.
# The most loaded items are watched: this share of all, and at least so many budgets' worth.
_WATCHED_SHARE, _WATCHED_BUDGETS = 1 / 100, 4
_MOST_WATCHED, _WATCHED_MIXTURES = 30_000, 6
_LEAST_EDGE_BUDGET = 0.1  # Of the gross bound, while the removed set can still carry nearly all demand.


class Mixture(NamedTuple):
    routing: Routing
    evaluation: Evaluation


@attrs.frozen(eq=False)
class Bundle:
    """Columns and their weights. ``watched`` has the most loaded items of each of the last few mixtures."""

    columns: tuple[Column, ...] = ()
    weights: Floats = attrs.Factory(lambda: np.zeros(0))
    watched: tuple[Integers, ...] = ()

    def plus(self, factor: float, columns: list[Column], other_factor: float) -> Self:
        weights = np.append(factor * self.weights, np.full(len(columns), other_factor))
        return attrs.evolve(self, columns=(*self.columns, *columns), weights=weights)

    def reduced(self, most: int, most_bytes: float) -> Self:
        """Drop the columns that do least for their records' bytes, and merge the lightest, until all fit."""
        amounts = self.weights * [column.total for column in self.columns]
        sizes = np.array([record_bytes(column.records) for column in self.columns])
        order = np.argsort(-amounts / np.maximum(sizes, 1), kind="stable")
        # The column that passes the limit stays, as it may be most of the mixture.
        order = order[sizes[order].cumsum() - sizes[order] <= most_bytes]
        pairs = [(self.columns[index], float(self.weights[index])) for index in order]
        while len(pairs) > max(most, 1):
            pairs.sort(key=lambda pair: -pair[0].total * pair[1])
            first, weight = pairs.pop()
            if weight > 0:
                second, other = pairs.pop()
                shares = np.array([weight, other]) / (weight + other)
                pairs.append((Column.of(combine([first, second], shares, 1)), weight + other))
        weights = np.array([weight for _, weight in pairs])
        return attrs.evolve(self, columns=tuple(column for column, _ in pairs), weights=weights)

    def reweighted(
        self, certificate: Certificate, prices: Floats, threads: int, mixture: Mixture, before: float
    ) -> tuple[Self, Mixture]:
        """Return the bundle with better weights than those of the mixture, if any, and what they give.

        ``before`` was the surplus before the last sweep.
        """
        weights, watched = self.weights, self.watched
        if mixture.routing.records:  # It may still have those of columns that were dropped.
            mixture = self._mixture(certificate, weights, threads)
        best = weights, mixture
        for rounds in range(_MOST_ROUNDS):
            surplus, gross = best[1].evaluation.surplus, best[1].evaluation.gross
            if rounds >= _ROUNDS and surplus >= before - _SETBACK * abs(gross):
                break
            budgets = certificate.room, max(surplus, _LEAST_EDGE_BUDGET * abs(gross))
            watched = (*watched, _most_loaded(mixture.routing, prices, budgets))[-_WATCHED_MIXTURES:]
            items = np.sort(np.concatenate(watched))
            items = items[np.diff(items, prepend=-1) > 0]  # Many times faster than np.unique.
            weights = self._lightened(
                certificate, mixture.routing, items, prices[items], budgets, weights, threads
            )
            mixture = self._mixture(certificate, weights, threads)
            if mixture.evaluation.surplus > surplus:
                best = weights, mixture
        return attrs.evolve(self, weights=best[0], watched=watched), best[1]

    def _mixture(self, certificate: Certificate, weights: Floats, threads: int) -> Mixture:
        routing = combine(self.columns, weights, threads)
        return Mixture(routing, certificate.evaluate(routing))

    def _lightened(
        self,
        certificate: Certificate,
        routing: Routing,
        items: Integers,
        prices: Floats,
        budgets: tuple[float, float],
        weights: Floats,
        threads: int,
    ) -> Floats:
        """Every source is charged the mean count of the routing, which is exact for sets of one size."""
        n, strength = routing.strengths.shape[1], routing.strengths.sum(axis=1)
        vertices = int(np.searchsorted(items, n))
        spans = slice(0, vertices), slice(vertices, len(items))
        groups = [(span, prices[span], budget) for span, budget in zip(spans, budgets, strict=True)]
        if not len(items) or not strength.any():
            return weights
        densities, own = np.zeros((len(self.columns), len(items)), np.float32), items[:vertices]
        sources = [
            (index * n + own, -steps.counts[own] / prices[:vertices])
            for index, steps in enumerate(certificate.steps)
        ]
        per_price = 1 / prices

        def fill(part: int) -> None:
            for row, column in zip(densities[part::threads], self.columns[part::threads], strict=True):
                add_entries(*column.loads, items, per_price, row)
                for places, factors in sources if vertices else ():
                    add_entries(*column.strengths, places, factors, row)

        run_threads(fill, range(threads), threads)
        uncut = [steps.uncut(row) for steps, row in zip(certificate.steps, routing.strengths, strict=True)]
        counts = np.divide(
            uncut, strength, out=np.array([each.unit for each in certificate.steps]), where=strength > 0
        )
        demands = np.array([column.total - counts @ column.strength for column in self.columns])
        return lighten(densities, [group for group in groups if len(group[1])], demands, weights)


def _most_loaded(routing: Routing, prices: Floats, budgets: tuple[float, float]) -> Integers:
    n, chosen = routing.strengths.shape[1], []
    for first, last, budget in zip((0, n), (n, len(prices)), budgets, strict=True):
        own = prices[first:last]
        if budget > 0 and (priced := int(np.count_nonzero(own))):
            wanted = max(_WATCHED_BUDGETS * budget * priced / own.sum(), _WATCHED_SHARE * priced, 1)
            count = int(min(wanted, priced, _MOST_WATCHED))
            densities = np.divide(routing.loads[first:last], own, out=np.full(len(own), -1.0), where=own > 0)
            items = about_the_densest(densities, count)[: 2 * count]
            chosen.append(first + items[own[items] > 0])
    return np.concatenate(chosen) if chosen else np.zeros(0, np.int64)
