"""What the searches share: one thread's task, and the form in which work is done."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

_Value = TypeVar("_Value")

_LAST_SHARE = 0.15  # Of the time. The engine takes a search that ends in it for one that cannot repeat.

Labels: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

# A computation that yields the steps it has just taken, each a nanosecond or two, and may be dropped at any
# yield. Budgets in steps make runs repeat, and the yields let the driver watch the clock.
Work: TypeAlias = Generator[float, None, _Value]


@attrs.define(eq=False)
class Task:
    """One thread's share of a search, and the best partition that it knows."""

    problem: mc.Problem
    rng: np.random.Generator
    progress: mc.Progress  # Only for its ``remaining``, which any thread may read.
    budget: float
    labels: Labels
    cut: float
    spent: float = 0.0
    index: int = 0  # Among the threads.
    _seconds: float = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self._seconds = self.progress.remaining

    def is_late(self) -> bool:
        """Whether it is time to finish what is under way, so that the deadline does not waste it."""
        return self.progress.remaining < _LAST_SHARE * self._seconds

    @property
    def remaining(self) -> float:
        return self.budget - self.spent

    def offer(self, labels: Labels) -> Work[float]:
        """Keep a partition if it is the best so far; return its cut. Exact sizes are taken on trust."""
        cut = self.problem.cut(labels)
        if cut < self.cut and (not self.problem.features or self.problem.allows(labels)):
            self.labels, self.cut = labels.copy(), cut
        yield 2e4 + 3 * self.problem.adjacency.nnz + 10 * len(labels)
        return cut


def draw_seed(rng: np.random.Generator) -> int:
    """Return a seed for a kernel's own generator."""
    return int(rng.integers(2**62))


def draw_setting(rng: np.random.Generator, least: float, most: float) -> float:
    """Return a value that is uniform on a logarithmic scale. No one setting suits all graphs."""
    return least * (most / least) ** rng.random()
