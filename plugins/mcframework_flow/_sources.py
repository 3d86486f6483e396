"""How much each source sends: more from those that earn most under the present lengths."""

import math

import numpy as np

from ._certificate import Certificate
from ._flows import Measures, Rivalry, Sweep
from ._instance import Floats, Instance, Integers

_LEAST_RATE = 0.01  # Of the mean, so that every source is tried again.
_ANCHOR_SHARE = 0.1  # Of all rates, at the start: for the fixed vertices, and again for the bridges.
_BRIDGE_FEE = 0.02  # Lets the rate of a bridge that finds no path fall.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Sources:
    """The sources' rates.

    A source's *reach* is Σ m(v)·(1 − distance) over its search. It earns its reach less the mass of its set,
    and a bridge earns 1 − its length.

    Attributes:
        log_rates: One for each vertex, per unit of its mass, then one for each root of bridges.
        rates: Their shares of all strength, with the same indices.
        unit: That of the first measure's steps, in which all reaches and masses are given here.
    """

    def __init__(
        self, certificate: Certificate, masses: Floats, log_rates: Floats | None, noise: float = 0.0
    ) -> None:
        instance, self._n, self._steps = certificate.instance, len(masses), certificate.steps[0]
        self.unit, self._vertex_masses = self._steps.unit, masses
        self._unequal = self._steps.values[0] - self._steps.values[-1] > noise * self.unit
        self._measures = Measures(
            instance.masses,
            np.array([np.minimum(steps.counts, steps.values[-1]) for steps in certificate.steps]),
            np.array([steps.mean for steps in certificate.steps]),
            np.array([self.unit / steps.unit for steps in certificate.steps]),
        )
        self._rivalry, anchored = _rivalry(instance), np.flatnonzero(instance.anchored)
        self._bridges = self._n + np.arange(len(self._rivalry.roots))
        self._stepped = self._steps.stepped[masses[self._steps.stepped] > 0]

        self._masses = np.zeros(self._n + len(self._bridges))
        self._masses[certificate.free] = masses[certificate.free] / masses.max()
        self._masses[anchored] = 1.0  # A fixed vertex may be a strong source whatever its mass.
        share = _ANCHOR_SHARE * self._masses.sum()
        self._masses[self._bridges] = min(share / max(len(self._bridges), 1), 1.0)
        self._active = np.flatnonzero(self._masses)
        self._counts = np.append(self._steps.counts, np.full(len(self._bridges), _BRIDGE_FEE))
        self.log_rates = np.zeros(len(self._masses))
        if log_rates is not None:
            self.log_rates[: len(log_rates)] = log_rates[: len(self._masses)]
        for group in (self._bridges, anchored):
            least = np.log(share / (self._masses[group].sum() or 1.0))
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
        if not self._unequal:
            return 0.0
        free = np.zeros(self._n)
        free[self._stepped] = self.rates[self._stepped]
        return float(self._steps.values[0] * free.sum() - self._steps.uncut(free))

    def plan(self, roots: Integers, owners: Integers | None, fees: Floats) -> Sweep:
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
        return Sweep(amounts, members, starts, self.rates, self._measures, self._rivalry, fees)

    def learn(self, reaches: Floats, visits: Floats, owners: Integers, step: float, change: float) -> float:
        """Take a step of multiplicative weights, and return the mean earnings as a share of ``unit``.

        A vertex is taken to have the reach of its nearest root, and to earn nothing if it is near none. The
        step is shortened until the standard deviation of its effect on the logarithms is at most ``change``.
        """
        logs = self.log_rates
        owners = np.append(owners, np.arange(self._n, len(logs)))
        known = (owners >= 0) & (visits[owners] > 0)
        earnings = np.where(known, reaches[owners] / np.maximum(visits[owners], 1) - self._counts, 0.0)
        earnings[: self._n] /= self.unit

        rates = self.rates[: self._n]
        deviations = earnings[: self._n] - np.average(earnings[: self._n], weights=rates)
        deviation = math.sqrt(np.average(deviations**2, weights=rates))
        if step * deviation > change:
            step = change / deviation
        before = logs.copy()
        logs += step * earnings
        if self._unequal and len(self._stepped):
            self._charge_larger_sets(step / self.unit)
        mean = float((self.rates * (logs - before)).sum() / step)
        self._normalise()
        return mean

    def _charge_larger_sets(self, per_mass: float) -> None:
        """Charge the highest rates for the largest sets, and level those that would change places.

        This is the proximal step for the count's sorted sum. It keeps rates equal unless a difference pays.
        """
        from scipy.optimize import isotonic_regression

        steps, logs = self._steps, self.log_rates
        order = self._stepped[np.argsort(logs[self._stepped])[::-1]]
        masses = self._vertex_masses[order]
        counts = steps.values[np.searchsorted(steps.drops, np.cumsum(masses) - masses / 2)]
        charged = logs[order] - per_mass * (counts - steps.values[-1])
        logs[order] = isotonic_regression(charged, weights=masses, increasing=False).x

    def _normalise(self) -> None:
        logs, masses = self.log_rates[self._active], self._masses[self._active]
        logs -= logs.max()
        densities = np.exp(logs)
        mean = np.einsum("i,i", densities, masses) / masses.sum()
        self.log_rates[self._active] = np.maximum(logs - math.log(mean), math.log(_LEAST_RATE))
        masses *= np.maximum(densities, _LEAST_RATE * mean)
        self.rates = np.zeros(len(self.log_rates))
        self.rates[self._active] = masses / masses.sum()


def _rivalry(instance: Instance) -> Rivalry:
    """Bridges begin at one vertex fixed to each set, and at each free one that may have a rival."""
    anchored = np.flatnonzero(instance.anchored)
    roots = anchored[np.unique(instance.labels[anchored], return_index=True)[1]]
    if instance.allowed is None:
        return Rivalry(roots if len(roots) > 1 else roots[:0], np.zeros((0, 0), np.uint8), instance.pairs)
    kept, free = instance.allowed[:, :-1], instance.labels < 0
    sizes = kept.sum(axis=1)
    narrow = sizes + sizes.min(where=sizes > 0, initial=kept.shape[1]) <= kept.any(axis=0).sum()
    narrow[instance.apart] = True
    roots = np.append(roots, np.flatnonzero(free & narrow))
    return Rivalry(roots, np.ascontiguousarray(np.packbits(kept, axis=1)), instance.pairs)
