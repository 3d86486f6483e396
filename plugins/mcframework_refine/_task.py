"""A problem as the search sees it: a level, and a range of mass for each open set."""

import math
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp

import mcframework as mc

from ._finest import finest_level
from ._level import Level
from ._partition import Limits, Partition
from ._work import Integers, Labels

_WIDEST_RATIO = 2.0**20  # Of the heaviest edge to the best cut. Beyond it the weights are capped anew.
_MIXING_UNITS = 8  # The factor of the heaviest weight, which the others' are rounded against.


@attrs.frozen(eq=False)
class Task:
    """The *core* omits what is fixed to the removed set, and the *filler*: free isolated vertices of mass 1.

    Attributes:
        problem: As it was posed, and ``as_cut`` a cut problem with its limits and rules.
        sets: The open kept sets, and the removed one. For a separator the limits close that one, so that the
            mass by which a partition misses them is what is to be minimised.
        places: Each vertex's own in the core, or -1. None if the core is the whole graph.
    """

    problem: Any
    as_cut: mc.Problem
    level: Level
    limits: Limits
    sets: Integers
    places: Labels | None
    filler: Integers

    @staticmethod
    def of(problem: Any, as_cut: mc.Problem, known: float = math.inf, near: Integers | None = None) -> "Task":
        """Return the task of getting less than ``known`` above the floor, starting from labels ``near``."""
        masses, limits = _mixed(as_cut)
        sets = np.append(np.flatnonzero(limits.most[:-1]), as_cut.k - 1)
        level, places = finest_level(as_cut, masses, sets, problem is not as_cut, known, near)
        limits, filler = limits.of_sets(sets), np.empty(0, np.int64)
        if places is None and level.rules is None and not as_cut.connected and as_cut.home is None:
            filler = np.flatnonzero(level.indptr[1:] == level.indptr[:-1])
            filler = filler[(level.locks[filler] < 0) & (masses[filler] == 1)]
        if len(filler):
            limits = _without_filler(limits, as_cut.balance.total, len(filler), problem is not as_cut)
        if len(filler) or level.locks.max() == len(sets) - 1:
            level, inward = _core(level, limits, filler)
            places = inward if places is None else inward[places]
        if problem is not as_cut:
            limits.least[-1] = limits.most[-1] = 0
        return Task(problem, as_cut, level, limits, sets, places, filler)

    @property
    def separating(self) -> bool:
        return self.problem is not self.as_cut

    @property
    def bridged(self) -> bool:
        """Whether groups need paths between their pieces. Those narrow what the level can express."""
        return self.as_cut.connected and self.as_cut.groups is not None

    def accepts(self, partition: Partition) -> bool:
        """Whether the problem allows a partition that the search has found no fault in."""
        exact = self.as_cut.balance.exact and self.level.rules is None and not self.bridged
        return (exact and not self.separating) or self.as_cut.allows(self.labels(partition))

    def is_too_coarse(self, cut: float) -> bool:
        """Whether the heaviest edge so outweighs a cut that running sums would lose the light ones."""
        costs = self.level.rules.tables.costs.values.max(initial=0) if self.level.rules else 0
        return not self.separating and max(self.level.weights.max(initial=0), costs) > _WIDEST_RATIO * cut

    def partition(self, labels: Integers | Labels, *, allowed: bool = False) -> Partition:
        """Return the problem's labels as a partition of the core.

        Those of closed sets go to the first, and a group goes where most of its vertices are.
        """
        inward = np.zeros(self.as_cut.k, np.int32)
        inward[self.sets] = np.arange(len(self.sets))
        inward[-1] *= self.separating or self.limits.most[-1] > 0
        inner = inward[labels]
        if self.places is not None:
            inside = self.places >= 0
            inner, places = inner[inside], self.places[inside]
            if self.as_cut.groups is not None:
                votes = sp.coo_array((np.ones(len(inner)), (places, inner))).tocsr().tocoo()
                inner = votes.col[np.lexsort((votes.data, votes.row))[np.bincount(votes.row).cumsum() - 1]]
        partition = Partition.of(
            self.level, np.where(self.level.locks < 0, inner, self.level.locks), self.limits
        )
        partition.connected = allowed and self.as_cut.connected
        return partition

    def labels(self, partition: Partition) -> Integers:
        """Return the problem's labels. The filler meets the sets' needs, and then takes the room in order."""
        labels = self.sets.take(partition.labels)
        if self.places is None:
            return labels
        labels, balance = np.append(labels, self.sets[-1])[self.places], self.as_cut.balance
        if count := len(self.filler):
            labels[self.filler] = -1
            loads = balance.loads(labels)
            needs = np.maximum(balance.least - loads, 0)
            wishes = np.clip(np.concatenate((needs, balance.most - loads - needs, [count])), 0, count)
            counts = np.diff(np.minimum(wishes.cumsum(), count), prepend=0)
            labels[self.filler] = np.repeat(np.arange(len(counts)) % len(needs), counts)
        return labels


def as_cut_problem(problem: Any) -> mc.Problem | None:
    """Return a cut problem with the problem's limits, or None if they cannot be met."""
    if problem.kind == "cut":
        return problem if all(room.possible for room in problem.rooms) else None
    if problem.parts > problem.n:
        return None
    weights = np.ones(problem.n) if problem.vertex_weights is None else problem.vertex_weights
    sizes = [(0, problem.max_side)] * problem.parts + [(0, problem.total or 1)]
    as_cut = mc.Problem(problem.graph, sizes, vertex_weights=weights, nonempty=True)
    return as_cut if as_cut.balance.possible else None


def _mixed(problem: mc.Problem) -> tuple[Integers, Limits]:
    """Return the masses and their limits. Several weights are mixed evenly, and each is a further one."""
    balance, balances = problem.balance, problem.balances
    if len(balances) == 1:
        return balance.masses, Limits(balance.least, balance.most)
    totals = np.array([each.coarse.total for each in balances])
    mix = balance.mixed(balances, np.rint(_MIXING_UNITS * totals.max() / totals).astype(int).tolist())
    further = Limits(*np.dstack([(each.least, each.most) for each in balances]))
    units, usable = mix.total / np.array([each.total for each in balances]), further.most.all(axis=1)
    return mix.masses, Limits(mix.least, mix.most * usable, further, units)


def _without_filler(limits: Limits, total: int, count: int, separating: bool) -> Limits:
    """Lower the least masses by so many vertices of filler."""
    least, most = limits.least, limits.most
    if separating:
        least[-1] = 0
    else:  # A least that follows from the other sets' mosts needs no watching.
        least = least * (least > most - min(sum(most.tolist()) - total, total))
    wanted = max(int(least.sum()), count)
    return Limits(
        least - np.diff([end * count // wanted for end in least.cumsum().tolist()], prepend=0), most
    )


def _core(level: Level, limits: Limits, filler: Integers) -> tuple[Level, Labels]:
    """Return the core and each vertex's place in it. What is fixed as removed comes off the limits."""
    outside, rules = level.locks == limits.k - 1, level.rules
    for own, masses in ((limits, level.masses), (limits.further, rules.masses if rules else None)):
        if own and masses is not None:
            taken = masses[outside].sum(axis=0)
            own.least[-1], own.most[-1] = np.maximum(own.least[-1] - taken, 0), own.most[-1] - taken
    outside[filler] = True
    vertices = np.flatnonzero(~outside)
    if rules:
        at_home = 0.0 if rules.homes is None else rules.homes[outside][:, [-1]].sum()
        rules = attrs.evolve(rules.of_vertices(vertices), quorum=rules.quorum - at_home)
    core = level.induced(vertices, outside.astype(np.int32), level.locks[vertices])._replace(rules=rules)
    return core, np.where(outside, -1, (~outside).cumsum() - 1).astype(np.int32)
