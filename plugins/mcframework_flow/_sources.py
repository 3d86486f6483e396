"""How much each source sends: more from those that earn most under the present lengths."""

import math

import numpy as np

from ._certificate import Certificate
from ._flows import Sweep
from ._instance import Floats, Integers

_LEAST_RATE = 0.01  # Of the mean, so that every source is tried again.
_ANCHOR_SHARE = 0.1  # Of all rates, at the start: for the fixed vertices, and again for the bridges.
_BRIDGE_FEE = 0.02  # Lets the rate of a bridge that finds no path fall.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Sources:
    """The sources' rates.

    A source's *reach* is Σ m(v)·(1 − distance) over its search. It earns its reach less the mass of its set,
    and a bridge earns 1 − its length.

    Attributes:
        log_rates: One for each vertex, per unit of its mass, then one for the bridges from each kept set.
        rates: Their shares of all strength, with the same indices.
        unit: The largest set's mass: about what leaves a root per unit of strength and is then cut.
    """

    def __init__(self, certificate: Certificate, kept_sets: int, log_rates: Floats | None) -> None:
        masses, anchored = certificate.masses, certificate.anchored
        self._certificate, self._n = certificate, len(masses)
        self._anchors = np.full(kept_sets, -1)
        self._anchors[certificate.labels[anchored]] = anchored
        bridges = self._n + np.flatnonzero(self._anchors >= 0)
        self._bridges = bridges if len(bridges) > 1 else bridges[:0]
        self._free = certificate.free[certificate.free_masses > 0]
        self.unit = float(max(certificate.steps[0], certificate.anchored_limits.max(initial=0))) or 1.0

        # A fixed vertex may be a strong source whatever its mass.
        self._masses = np.zeros(self._n + kept_sets)
        self._masses[self._free] = masses[self._free] / masses.max()
        self._masses[anchored] = self._masses[self._bridges] = 1.0
        self._active = np.flatnonzero(self._masses)
        self.log_rates = np.zeros(self._n + kept_sets)
        if log_rates is not None:
            self.log_rates[: len(log_rates)] = log_rates[: self._n + kept_sets]
        for group in (self._bridges, anchored):
            least = np.log(_ANCHOR_SHARE * self._masses.sum() / max(len(group), 1))
            self.log_rates[group] = np.maximum(self.log_rates[group], least)
        self._normalise()

    def draw(self, searches: int, first: float) -> Integers:
        """Draw roots by their rates, with the terms of the golden-ratio sequence from ``first`` on.

        Every stretch of that sequence is spread evenly, and so are the roots, as the numbering is by patches.
        """
        cumulative = np.cumsum(self.rates[self._active])
        draws = (first + np.arange(searches)) * _GOLDEN_RATIO % 1 * cumulative[-1]
        return self._active[np.searchsorted(cumulative[:-1], draws)]

    def gain_from_members(self) -> float:
        """Return the mass per unit of strength that the count gives back if all vertices are sources.

        Few sources might all lie in the largest set.
        """
        certificate, free = self._certificate, np.zeros(self._n)
        if len(certificate.steps) == 1:
            return 0.0
        free[self._free] = self.rates[self._free]
        return float(certificate.steps[0] * free.sum() - certificate.uncut(free))

    def plan(self, roots: Integers, owners: Integers | None) -> Sweep:
        """Return a sweep of mean strength 1 / ``unit`` a search, with members if ``owners`` is given."""
        n, amounts = self._n, np.ones(len(self.rates))
        members = starts = np.zeros(0, np.int64)
        if owners is not None:
            members = np.flatnonzero((owners >= 0) & (self.rates[:n] > 0))
            members = members[np.argsort(owners[members], kind="stable")]
            starts = np.append(0, np.cumsum(np.bincount(owners[members], minlength=n)))
            visits = np.bincount(roots, minlength=len(amounts))
            amounts[members] = self.rates[members] * len(roots) / visits[owners[members]]
        amounts[:n] /= self.unit
        return Sweep(amounts, members, starts, self.rates, self._anchors, float(self._certificate.steps[-1]))

    def learn(self, reaches: Floats, visits: Floats, owners: Integers, step: float, change: float) -> float:
        """Take a step of multiplicative weights, and return the mean earnings as a share of ``unit``.

        A vertex is taken to have the reach of its nearest root, and to earn nothing if it is near none. The
        step is shortened until the standard deviation of its effect on the logarithms is at most ``change``.
        """
        certificate, logs, free, anchored = (
            self._certificate,
            self.log_rates,
            self._free,
            self._certificate.anchored,
        )
        owners = np.append(owners, np.arange(self._n, len(logs)))
        known = (owners >= 0) & (visits[owners] > 0)
        counts = np.zeros(len(logs))
        counts[free], counts[anchored] = certificate.steps[-1], certificate.anchored_limits
        counts[self._bridges] = _BRIDGE_FEE
        earnings = np.where(known, reaches[owners] / np.maximum(visits[owners], 1) - counts, 0.0)
        earnings[: self._n] /= self.unit

        rates = self.rates[: self._n]
        deviations = earnings[: self._n] - np.average(earnings[: self._n], weights=rates)
        deviation = math.sqrt(np.average(deviations**2, weights=rates))
        if step * deviation > change:
            step = change / deviation
        before = logs.copy()
        logs += step * earnings
        if len(certificate.steps) > 1 and len(free):
            self._charge_larger_sets(step / self.unit)
        mean = float((self.rates * (logs - before)).sum() / step)
        self._normalise()
        return mean

    def _charge_larger_sets(self, per_mass: float) -> None:
        """Charge the highest rates for the largest sets, and level those that would change places.

        This is the proximal step for the count's sorted sum. It keeps rates equal unless a difference pays.
        """
        from scipy.optimize import isotonic_regression

        certificate, logs = self._certificate, self.log_rates
        order = self._free[np.argsort(logs[self._free])[::-1]]
        masses = certificate.masses[order]
        counts = certificate.steps[np.searchsorted(certificate.drops, np.cumsum(masses) - masses / 2)]
        charged = logs[order] - per_mass * (counts - certificate.steps[-1])
        logs[order] = isotonic_regression(charged, weights=masses, increasing=False).x

    def _normalise(self) -> None:
        logs, masses = self.log_rates[self._active], self._masses[self._active]
        densities = np.exp(logs - logs.max())
        densities = np.maximum(densities / np.average(densities, weights=masses), _LEAST_RATE)
        self.log_rates[self._active] = np.log(densities)
        self.rates = np.zeros(len(self.log_rates))
        self.rates[self._active] = densities * masses / (densities * masses).sum()
