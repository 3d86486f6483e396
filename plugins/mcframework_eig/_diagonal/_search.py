"""The order of the search's steps, kept as data so that a later call goes on where this one stops.

The search runs in stages of growing length. A stage's rounds each add triangles, and then move vectors and
multipliers in turn. It closes by bringing the multipliers to rest, so that the vectors can settle and show
the best d for those weights, and by a proof.
"""

import copy
import enum
import math
from collections import deque
from collections.abc import Iterator

import attrs
import numpy as np
import scipy.sparse as sp

from ._certificate import Certificate
from ._embedding import Embedding
from ._inequalities import Inequalities
from ._model import Model
from ._ranks import first_rank, next_rank
from ._settings import Settings


class Action(enum.Enum):
    SEPARATE = enum.auto()
    SWEEP = enum.auto()
    PROVE = enum.auto()


@attrs.frozen
class Step:
    """One step. A sweep's ``rate`` is that of the multipliers, and None leaves them alone."""

    action: Action
    rate: float | None = None


def closing(sweeps: int, rate: float | None) -> list[Step]:
    """Return sweeps, over a third of which the multipliers slow from ``rate`` to rest, and then a proof."""
    slowing = [] if rate is None else np.linspace(rate, 0, sweeps // 3 + 2)[1:].tolist()
    rates = slowing + [None] * (sweeps - len(slowing))
    return [*(Step(Action.SWEEP, each) for each in rates), Step(Action.PROVE)]


class Search:
    """The vectors, the multipliers and the steps to come.

    Attributes:
        rng: The search's own stream. A resumed call's ``rng`` may repeat numbers that V was made from, and
            the eigenvalue check needs fresh ones.
        loss: The share of the last proof's value that μ took.
    """

    def __init__(self, model: Model, rng: np.random.Generator, settings: Settings) -> None:
        self._settings = settings
        self.model, self.rng = model, np.random.default_rng(rng.integers(2**63))
        degree = 2 * float(model.weights.sum()) / model.n
        self.embedding = Embedding(model, first_rank(model.n, len(model.sizes), settings), degree, self.rng)
        self.inequalities = Inequalities(model, self.embedding.unit)
        self.plan = deque(closing(settings.closing_sweeps, None))
        self.sweeps, self.loss, self._boldness = 0, 0.0, 1.0
        self._values: list[float] = []

    def copy(self) -> "Search":
        return copy.deepcopy(self, {id(self.model): self.model})

    @property
    def stake(self) -> float:
        """The vectors' value or, if less, their gain on a random partition, in the model's unit of weight."""
        return self.embedding.scale * self.embedding.unit * self.model.n

    def perform(self, step: Step) -> Iterator[None]:
        """Take a step, with frequent pauses. One that is left unfinished may be taken again."""
        embedding, inequalities, settings = self.embedding, self.inequalities, self._settings
        if step.action is not Action.SWEEP:
            degree = float(inequalities.degrees.mean())
            least = settings.least_scale * degree
            embedding.slope = max(2 * inequalities.objective(embedding) / self.model.n, least)
            embedding.scale = min(embedding.slope, max(degree - embedding.slope, least))
            yield
        if step.action is Action.SEPARATE:
            yield from inequalities.separate(embedding, self.rng)
            return
        if step.rate is not None:
            inequalities.step(embedding, step.rate)
            yield
        resting = inequalities.resting if embedding.flexible else np.zeros_like(embedding.diagonal)
        yield from embedding.sweep(
            inequalities.pairs, resting, self._boldness, moving=step.action is Action.SWEEP
        )
        self.sweeps += step.action is Action.SWEEP

    def certificate(self) -> Certificate:
        """Return the multipliers as they stand after a proof's step."""
        inequalities, degrees = self.inequalities, self.inequalities.degrees
        starts, heads, numbers, weights = inequalities.pairs
        matrix = sp.csr_array((weights[numbers], heads, starts), shape=(self.model.n,) * 2)
        return Certificate(
            shortcuts=inequalities.ends[len(self.model.ends) :],
            sides=inequalities.sides,
            amounts=inequalities.amounts.astype(float),
            adjustments=inequalities.adjustments.astype(float),
            diagonal=self.embedding.diagonal.astype(float),
            factor=self.embedding.factor(matrix),
            tensions=self.embedding.tensions,
            masses=degrees + self._settings.mass_floor * degrees.mean(),
        )

    def end_stage(self, value: float) -> None:
        """Note the best of the search's own bounds so far, and plan the next stage.

        A stage that gains nothing is a sign that vectors and multipliers chase each other: both slow down.
        """
        settings, embedding, value = self._settings, self.embedding, math.ldexp(value, -self.model.exponent)
        stuck = bool(self._values) and value - self._values[-1] < settings.stuck * self.stake
        if stuck:
            self._boldness = max(self._boldness * settings.calming, settings.least_boldness)
        # The first proof's loss comes from the random start, and says nothing of the rank.
        lossy = self._values and not stuck and self.loss > settings.rank_loss
        if embedding.cramped or (lossy and embedding.full):
            embedding.widen(next_rank(self.model.n, embedding.rank, settings), self.rng)
        rounds = round(settings.first_rounds * settings.growth ** len(self._values))
        sweeps = settings.round_sweeps * [Step(Action.SWEEP, self._boldness)]
        self.plan.extend(
            rounds * [Step(Action.SEPARATE), *sweeps] + closing(settings.closing_sweeps, self._boldness)
        )
        self._values.append(value)

    def stalled(self, tolerance: float, best: float) -> bool:
        """Whether the last stages, which about tripled the work, gained too little to go on.

        That is less than the tolerance's share of the stake, or less than is still missing to the best bound.
        """
        values = self._values[-self._settings.stall_stages - 1 :]
        if len(values) <= self._settings.stall_stages or not tolerance:
            return False
        missing = math.ldexp(best, -self.model.exponent) - values[-1]
        return values[-1] - values[0] < max(tolerance * self.stake, missing)
