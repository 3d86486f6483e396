"""How much each source sends: more from those that earn most under the present lengths."""

import numpy as np

from ._certificate import Certificate
from ._network import Floats, Integers
from ._trees import Arcs, Forest, Sweep, chain, nearest_roots
from ._knobs import K

SWEEP_STRENGTH = 2.0**30  # Times any number of vertices, this is still an exact 64-bit integer.


class Sources:
    """The sources' rates, as logarithms: one for each vertex, then one for the bridges from each kept set.

    A source's *reach* is Σ (1 − distance) over its tree. It earns its reach less the size of its set.
    """

    def __init__(self, certificate: Certificate, kept_sets: int, log_rates: Floats | None) -> None:
        self._certificate = certificate
        self._n = n = len(certificate.labels)
        self._anchors = np.full(kept_sets, -1)
        self._anchors[certificate.labels[certificate.anchored]] = certificate.anchored
        bridges = n + np.flatnonzero(self._anchors >= 0)
        self._bridges = bridges if len(bridges) > 1 else bridges[:0]
        self._active = np.concatenate(
            (np.sort(np.append(certificate.free, certificate.anchored)), self._bridges)
        )
        self.unit = max(certificate.counts.max(initial=1), certificate.anchored_counts.max(initial=1))
        self.log_rates = np.zeros(n + kept_sets)
        if log_rates is not None:
            shared = min(len(log_rates), n + kept_sets)
            self.log_rates[:shared] = log_rates[:shared]
        if len(self._bridges):
            least = np.log(K.bridge * len(self._active) / len(self._bridges))
            self.log_rates[self._bridges] = np.maximum(self.log_rates[self._bridges], least)
        self._reaches = np.zeros(n + kept_sets)
        self._reaches[certificate.free] = certificate.least_count
        self._reaches[certificate.anchored] = certificate.anchored_counts
        self._normalise()

    def _normalise(self) -> None:
        logs = self.log_rates[self._active]
        rates = np.exp(logs - logs.max())
        self._rates = np.maximum(rates / rates.mean(), K.floor)
        self.log_rates[self._active] = np.log(self._rates)

    def plan(
        self, trees: int, arcs: Arcs, lengths: Floats, forest: Forest, rng: np.random.Generator
    ) -> tuple[Integers, Sweep]:
        """Draw the roots of a sweep, and let every source share the tree of the root nearest to it.

        So all sources send at their rates, however few the trees. Were only the roots to send, the count
        would have to allow that they all lie in the largest set.
        """
        n = self._n
        cumulative = np.cumsum(self._rates)
        draws = (np.arange(trees) + rng.random(trees)) * (cumulative[-1] / trees)
        roots = self._active[np.searchsorted(cumulative[:-1], draws)]
        visits = np.bincount(roots, minlength=len(self.log_rates))
        owners = np.full(len(visits), -1)
        nearest_roots(arcs, lengths, np.flatnonzero(visits[:n]), forest, owners[:n])
        owners[self._bridges] = self._bridges
        first, following = np.full((2, n), -1)
        chain(owners[:n], first, following)
        amounts = np.zeros(len(visits), np.int64)
        shares = self._rates / np.maximum(visits[owners[self._active]], 1)
        amounts[self._active] = np.ceil(shares * (SWEEP_STRENGTH / cumulative[-1]))
        amounts[n:] *= self.unit
        return rng.permutation(roots), Sweep(first, following, amounts, self._anchors)

    def learn(self, reaches: Floats, visits: Floats, step: float) -> None:
        """Take a step of multiplicative weights, given each source's reaches summed over its visits."""
        certificate, logs = self._certificate, self.log_rates
        np.divide(reaches, visits, out=self._reaches, where=visits > 0)
        logs[self._bridges] += step * (self._reaches[self._bridges] - K.idle)
        step /= self.unit
        anchored, free = certificate.anchored, certificate.free
        logs[anchored] += step * (self._reaches[anchored] - certificate.anchored_counts)
        logs[free] = _charge(logs[free] + step * self._reaches[free], step * certificate.counts)
        self._normalise()


def _charge(values: Floats, charges: Floats) -> Floats:
    """Take the largest charge from the largest value, and so on, and level values that would change places.

    This is the proximal step for the count's sorted sum. It keeps rates equal unless a difference pays.
    """
    if not len(values) or charges[0] == charges[-1]:
        return values - charges
    from scipy.optimize import isotonic_regression

    order = np.argsort(values)[::-1]
    values[order] = isotonic_regression(values[order] - charges, increasing=False).x
    return values
