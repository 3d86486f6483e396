"""The population of an evolutionary search."""

import attrs
import numpy as np

from ._task import Labels

_POOL_SIZE = 8


@attrs.define
class Pool:
    """The best labellings so far, best first."""

    members: list[tuple[float, Labels]] = attrs.Factory(list)

    @property
    def best(self) -> float:
        return self.members[0][0] if self.members else np.inf

    def add(self, cost: float, labels: Labels) -> None:
        """Keep one member of each cost: equal costs nearly always mean near copies."""
        others = [member for member in self.members if member[0] != cost]
        self.members = sorted([*others, (cost, labels)], key=lambda member: member[0])[:_POOL_SIZE]

    def parents(self, rng: np.random.Generator) -> tuple[Labels, Labels]:
        first, second = rng.integers(len(self.members), size=2)
        return self.members[min(first, second)][1], self.members[max(first, second)][1]
