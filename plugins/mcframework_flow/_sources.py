"""How much each source sends: more from those that earn most under the present lengths."""

import numpy as np

from ._arcs import Arcs
from ._certificate import Certificate
from ._network import Floats, Integers
from ._trees import Forest, Sweep, chain, surround

SWEEP_STRENGTH = 2.0**30  # Times any number of vertices, this is still an exact 64-bit integer.
_LEAST_RATE = 0.01  # Of the mean, so that every source is tried again.
_ANCHOR_SHARE = 0.1  # Of all rates, at the start: for the fixed vertices, and again for the bridges.
_BRIDGE_FEE = 0.02  # Lets the rate of a bridge that finds no path fall.
_LARGEST_CHANGE = 0.15  # The standard deviation of one step in the logarithms.


class Sources:
    """The sources' rates.

    A source's *reach* is Σ (1 − distance) over its tree. It earns its reach less the size of its set, and a
    bridge earns 1 − its length.

    Attributes:
        log_rates: One for each vertex, then one for the bridges from each kept set.
        unit: The largest set's size: about what a tree's trunk carries per unit of strength.
    """

    def __init__(self, certificate: Certificate, kept_sets: int, log_rates: Floats | None) -> None:
        free, anchored = certificate.free, certificate.anchored
        self._certificate = certificate
        self._n = n = len(certificate.labels)
        self._anchors = np.full(kept_sets, -1)
        self._anchors[certificate.labels[anchored]] = anchored
        bridges = n + np.flatnonzero(self._anchors >= 0)
        self._bridges = bridges if len(bridges) > 1 else bridges[:0]
        self._vertices = np.sort(np.append(free, anchored))
        self._active = np.append(self._vertices, self._bridges)
        self.unit = int(max(certificate.counts.max(initial=1), certificate.anchored_counts.max(initial=1)))

        self._reaches = np.zeros(n + kept_sets)
        self._reaches[free], self._reaches[anchored] = certificate.least_count, certificate.anchored_counts
        self.log_rates = np.zeros(n + kept_sets)
        if log_rates is not None:
            self.log_rates[: len(log_rates)] = log_rates[: n + kept_sets]
        for group in (self._bridges, anchored):
            least = np.log(_ANCHOR_SHARE * len(self._active) / max(len(group), 1))
            self.log_rates[group] = np.maximum(self.log_rates[group], least)
        self._normalise()

    def plan(
        self, trees: int, arcs: Arcs, lengths: Floats, forest: Forest, rng: np.random.Generator
    ) -> tuple[Integers, Sweep]:
        """Draw the roots of a sweep, and let every source share the tree of the root nearest to it.

        So all sources send at their rates, however few the trees. Were only the roots to send, the count
        would have to allow that they all lie in the largest set.
        """
        n, cumulative = self._n, np.cumsum(self._rates)
        draws = (np.arange(trees) + rng.random()) * (cumulative[-1] / trees)
        roots = self._active[np.searchsorted(cumulative[:-1], draws)]
        visits = np.bincount(roots, minlength=len(self.log_rates))
        owners = np.full(len(visits), -1)
        surround(arcs, lengths, np.flatnonzero(visits[:n]), forest, owners[:n])
        owners[self._bridges] = self._bridges
        first, following = np.full((2, n), -1)
        chain(owners[:n], first, following)
        amounts = np.zeros(len(visits), np.int64)
        shares = self._rates / np.maximum(visits[owners[self._active]], 1)
        amounts[self._active] = np.ceil(shares * (SWEEP_STRENGTH / cumulative[-1]))
        amounts[n:] *= self.unit
        return rng.permutation(roots), Sweep(first, following, amounts, self._anchors)

    def learn(self, reaches: Floats, visits: Floats, step: float) -> float:
        """Take a step of multiplicative weights, and return the mean earnings as a share of ``unit``."""
        certificate, logs = self._certificate, self.log_rates
        reaches = np.divide(reaches, visits, out=self._reaches, where=visits > 0)
        weights, shares = self._rates[: len(self._vertices)], reaches[self._vertices] / self.unit
        deviations = shares - (weights * shares).sum() / weights.sum()
        deviation = np.sqrt((weights * deviations**2).sum() / weights.sum())
        if step * deviation > _LARGEST_CHANGE:
            step = _LARGEST_CHANGE / float(deviation)

        before, per_vertex = logs[self._active], step / self.unit
        anchored, free = certificate.anchored, certificate.free
        logs[self._bridges] += step * (reaches[self._bridges] - _BRIDGE_FEE)
        logs[anchored] += per_vertex * (reaches[anchored] - certificate.anchored_counts)
        logs[free] = _charge(
            logs[free] + per_vertex * reaches[free], per_vertex * certificate.counts.astype(float)
        )
        earnings = (self._rates * (logs[self._active] - before)).sum() / (self._rates.sum() * step)
        self._normalise()
        return float(earnings)

    def _normalise(self) -> None:
        logs = self.log_rates[self._active]
        rates = np.exp(logs - logs.max())
        self._rates = np.maximum(rates * (len(rates) / rates.sum()), _LEAST_RATE)
        self.log_rates[self._active] = np.log(self._rates)


def _charge(values: Floats, charges: Floats) -> Floats:
    """Take the largest charge from the largest value, and so on, and level values that would change places.

    This is the proximal step for the count's sorted sum. It keeps rates equal unless a difference pays.
    """
    if charges[0] == charges[-1]:
        return values - charges
    from scipy.optimize import isotonic_regression

    order = np.argsort(values)[::-1]
    values[order] = isotonic_regression(values[order] - charges, increasing=False).x
    return values
