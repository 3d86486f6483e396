"""The search for a separator: that for a partition into two sides in which each removed vertex has a cost."""

from typing import Any

import numpy as np

import mcframework as mc

from ._instance import Integers
from ._search import Search


class SeparatorSearch(Search):
    """With more than two parts the sides are a relaxation, whose solutions are no separators."""

    def __init__(self, separator: Any, *arguments: Any) -> None:
        super().__init__(separator.two_sided, *arguments)
        self._separator, self._target = separator, min(self._target, separator.ceiling)

    def adopt(self, labels: Integers) -> None:
        """Deal the parts, largest first, to the two sides in turn."""
        ranks = np.argsort(np.argsort(-self._separator.sizes_of(labels)[:-1], kind="stable"))
        super().adopt(np.append(ranks % 2, 2)[labels])

    def _report_partition(self, labels: Integers) -> None:
        if self._separator.parts == 2 and not self._problem.cut(labels):
            super()._report_partition(labels)

    def _report_bound(self, value: float, proof: mc.Proof | None) -> None:
        super()._report_bound(value, proof and mc.Proof("costs", {}, [proof]))
