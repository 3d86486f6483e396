"""What a search consists of. A preset is data: lists of refiners, and the cycles that run them."""

from collections.abc import Collection
from typing import Any

import attrs

from ._dense import Melting, pack_communities
from ._multilevel import Cycle
from ._partition import Refiner
from ._refiners import (
    Annealing,
    Balancing,
    CutFlows,
    LocalSearch,
    PairSearch,
    Separation,
    SeparatorFlows,
    clear,
    join,
    obey,
    scatter,
)
from ._regions import neighbouring_sets, smallest_sets
from ._strategy import RULES
from ._tactics import Tactic

_NUDGE = Tactic(improve=Cycle(refiners=(Balancing(thrifty=True),), per_set=0))


@attrs.frozen(kw_only=True)
class Settings:
    """The settings of one search.

    Attributes:
        first: Makes the first partition, in up to ``firsts`` tries.
        polish: Mends and improves a given one.
        mend: Is tried ``mends`` times on a partition that still breaks a rule.
        nudge: Mends the caller's partition with few moves. If that raises its cut by over ``scars``, ``mend``
            is tried instead, and may move ``detour`` times as much.
        tactics: What the search chooses from, the cheapest gain first.
    """

    first: Tactic
    polish: Tactic
    mend: Tactic
    tactics: tuple[Tactic, ...]
    nudge: Tactic = _NUDGE
    scars: float = 0.02
    detour: float = 1.5
    firsts: int = 1
    mends: int = 1

    def adding(self, *tactics: Tactic) -> "Settings":
        return attrs.evolve(self, tactics=self.tactics + tactics)

    def before_balancing(self, refiner: Refiner, **changes: Any) -> "Settings":
        """Return these settings with a refiner ahead of each balancing, and such changes to each cycle."""

        def changed(tactic: Tactic) -> Tactic:
            cycles: dict[str, Any] = {}
            for name, cycle in attrs.asdict(tactic, recurse=False).items():
                if isinstance(cycle, Cycle):
                    lists = [
                        (refiner, each) if isinstance(each, Balancing) else (each,) for each in cycle.refiners
                    ]
                    cycles[name] = attrs.evolve(cycle, refiners=sum(lists, ()), **changes)
            return attrs.evolve(tactic, **cycles)

        named: dict[str, Any] = {
            name: changed(getattr(self, name)) for name in ("first", "polish", "mend", "nudge")
        }
        return attrs.evolve(self, tactics=tuple(map(changed, self.tactics)), **named)


def _flat(*refiners: Refiner) -> Cycle:
    return Cycle(refiners=refiners, per_set=0)


_LONG = Annealing(most_sweeps=5000, hot=(0.3, 0.9), half=30, cold=0.1, stiffness=(2, 30))
_MOVES = Balancing(), LocalSearch(rounds=3, patience=60, depth=2.0)
_FLOWS = CutFlows(rounds=1, share=(0.05, 0.5), penalty=(0.1, 2), longest=0.1), Balancing()

_FAST = Cycle(refiners=(Annealing(), Balancing(), LocalSearch()))
_RULED = Cycle(
    refiners=(Annealing(most_sweeps=150, hot=(1, 1), rate=2), Balancing(), LocalSearch()),
    per_block=12,
    attempts=15,
    fork=10,
)
_DESCENT = Cycle(refiners=_MOVES)
_ANNEAL = Cycle(refiners=(_LONG, *_MOVES), varied=True)
_FRESH = Cycle(refiners=(Annealing(passes=0.1, most_sweeps=300), *_MOVES), varied=True)
_PAIRS = Cycle(refiners=(PairSearch(), CutFlows(longest=0.4), Balancing()), varied=True, attempts=0)
_SEPARATOR = Cycle(refiners=(Separation(), SeparatorFlows(), Separation(failures=1)), slack=0, varied=True)

CUTS = Settings(
    first=Tactic(start=_FAST),
    polish=Tactic(improve=_flat(*_FAST.refiners)),
    mend=Tactic(improve=_FAST),
    tactics=(
        Tactic(
            improve=_flat(CutFlows(share=(0.1, 0.3), penalty=(1, 2), longest=0.03), Balancing()), share=0.2
        ),
        Tactic(improve=_DESCENT, share=0.5),
        Tactic(start=_ANNEAL, cross=_DESCENT),
        Tactic(improve=Cycle(refiners=(*_MOVES, *_FLOWS)), share=0.5),
        Tactic(improve=_ANNEAL, cross=_DESCENT),
    ),
)
"""For sparse graphs."""

BISECTIONS = (Tactic(start=_PAIRS, cross=_PAIRS, share=2),)
"""For two kept sets."""

MANY_SETS = (
    Tactic(start=_FRESH, cross=_DESCENT, share=0.7),
    Tactic(start=_FRESH, improve=_flat(*_FLOWS), cross=_DESCENT, groups=neighbouring_sets, share=1.5),
    Tactic(improve=Cycle(refiners=(Annealing(hot=(0.3, 0.3), cold=0.1), *_MOVES)), groups=neighbouring_sets),
)
"""For more: quick new starts, of the whole and of regions."""

_GIVE_BACK = _flat(attrs.evolve(_LONG, passes=0.3), *_MOVES)
REMOVING = (
    Tactic(separate=_SEPARATOR, improve=_GIVE_BACK),
    Tactic(start=_SEPARATOR, separate=_flat(Separation()), improve=_GIVE_BACK),
    Tactic(start=_FAST, separate=_SEPARATOR, improve=_GIVE_BACK),
    Tactic(improve=_flat(attrs.evolve(_LONG, remembering=True), *_MOVES)),
)
"""With a removed set: find a small separator, and give back the vertices that cost least."""

_WANDER = Annealing(
    least_sweeps=200,
    most_sweeps=20_000,
    hot=(0.45, 0.8),
    half=0,
    cold=0.4,
    stiffness=(3, 20),
    toll=(2.5, 4.5),
    remembering=True,
)
SAMPLING = (
    Tactic(improve=_flat(_WANDER, *_MOVES), share=8),
    Tactic(start=_FRESH, improve=_flat(attrs.evolve(_WANDER, passes=0.05), *_MOVES), share=4),
)
"""Where few partitions meet the limits: wander at a steady heat under a toll, and keep the best of them."""

_MELT = Melting(heat=(0.3, 1.5), passes=4, sweeps=(100, 1e9))
_REWORK = Melting(heat=(0.3, 0.6), sweeps=(200, 200))
DENSE = attrs.evolve(
    CUTS,
    tactics=(
        Tactic(improve=_flat(Melting(), *_MOVES), share=0.01),
        Tactic(improve=_flat(pack_communities, Melting(), *_MOVES), share=0.1),
        Tactic(improve=_flat(_MELT, *_MOVES), share=10),
        Tactic(improve=_flat(_REWORK, *_MOVES), groups=smallest_sets, share=0.5),
        Tactic(improve=_flat(pack_communities, _REWORK, *_MOVES), groups=smallest_sets, share=0.5),
        Tactic(improve=_flat(attrs.evolve(_LONG, passes=0.3, remembering=True), *_MOVES), share=0.3),
    ),
)
"""For graphs that do not coarsen well."""

SHAKING = (
    Tactic(improve=_flat(scatter, *_MOVES), share=3),
    Tactic(improve=_flat(scatter, attrs.evolve(_LONG, passes=0.1), *_MOVES), share=3),
)
"""For such graphs under rules, which melting knows nothing of."""

SEPARATORS = Settings(
    first=Tactic(start=_FAST, separate=_flat(Separation())),
    polish=Tactic(separate=_flat(Separation())),
    mend=Tactic(separate=_flat(clear, Separation())),
    tactics=(
        Tactic(separate=_SEPARATOR),
        Tactic(start=_SEPARATOR, separate=_flat(Separation()), cross=_SEPARATOR),
        Tactic(start=_FAST, separate=_SEPARATOR, cross=_SEPARATOR),
        Tactic(separate=_flat(clear, Separation()), share=0.1),
    ),
    mends=3,
)

SEPARATOR_REGIONS = Tactic(start=_FAST, separate=_SEPARATOR, cross=_SEPARATOR, groups=neighbouring_sets)


def preset(
    *, separating: bool, dense: bool, kept: int, removing: bool, lumpy: bool, features: Collection[str]
) -> Settings:
    """Return the tactics that can gain on such a problem."""
    if separating:
        return SEPARATORS.adding(*[SEPARATOR_REGIONS] * (kept > 2))
    ruled = not set(RULES).isdisjoint(features)
    if dense and not ruled:
        settings = DENSE
    else:
        settings = CUTS.adding(
            *(MANY_SETS if kept > 2 else BISECTIONS), *REMOVING * removing, *SHAKING * dense
        )
    settings = settings.adding(*SAMPLING * lumpy)
    if "migration" in features:  # A new start would move nearly everything.
        own = (each for each in settings.tactics if not (each.start or each.groups))
        settings = attrs.evolve(settings, tactics=tuple(own))
    if ruled:
        settings = attrs.evolve(settings, first=Tactic(start=_RULED))
        changed = settings.before_balancing(obey, unlocking="connected" not in features)
        settings = attrs.evolve(changed, firsts=2, mends=3)
    if "connected" in features:
        settings = attrs.evolve(settings.before_balancing(join, siblings=False), firsts=4, mends=6)
    return settings
