"""The first partition where the caller has one that breaks a limit or a rule: that one, with few moves."""

import attrs
import numpy as np
import scipy.sparse as sp

from ._partition import Partition
from ._rules import Rules
from ._settings import Settings
from ._tactics import Judge, Rated
from ._work import Crew, Work


def rebalanced(home: Partition, settings: Settings, judge: Judge, crew: Crew) -> Work[Rated]:
    """Move single vertices, and only for the rules. If that leaves scars, move clusters instead."""
    level, before = home.level, (yield from home.boundary()).cut
    nudged = yield from judge((yield from settings.nudge.create(level, home.limits, home, crew)))
    if nudged.cost[0] or nudged.cost[1] <= (1 + settings.scars) * before:
        return nudged
    rules = level.rules or Rules(np.empty((level.n, 0), np.int64))
    if rules.homes is None:
        entries = level.masses.astype(float), home.labels.copy(), np.arange(level.n + 1)
        rules = attrs.evolve(rules, homes=sp.csr_array(entries, (level.n, home.limits.k)))
    assert rules.homes is not None
    total, staying = rules.homes.sum(), rules.homes[np.arange(level.n), nudged.partition.labels].sum()
    quorum = max(total - settings.detour * (total - staying), rules.quorum)
    held = attrs.evolve(home, level=level._replace(rules=attrs.evolve(rules, quorum=quorum)))
    smoothed = yield from settings.mend(Rated((np.inf, np.inf), held), judge, crew)
    smoothed.partition.level = level
    return smoothed if smoothed.cost < nudged.cost else nudged
