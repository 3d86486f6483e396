"""What it costs to put each vertex in each set."""

import hashlib
import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..vertices import locked
from .placement import Placement

Floats = NDArray[np.float64]


@attrs.frozen(eq=False, slots=False)
class Costs:
    table: Floats = attrs.field(converter=locked)

    def __reduce__(self) -> tuple[Any, ...]:
        return Costs, (self.table,)

    @cached_property
    def whole(self) -> bool:
        """Whether all are integers, whose sums doubles hold exactly."""
        return bool(
            (self.table == np.rint(self.table)).all() and np.abs(self.table).max(axis=1).sum() < 2**52
        )

    @cached_property
    def identity(self) -> bytes:
        return b"costs" + hashlib.sha256(self.table.tobytes()).digest()

    @cached_property
    def most(self) -> float:
        """At least what any labelling pays, and at least 0."""
        return -sum_below(-self.table.max(axis=1).clip(0))

    def paid(self, labels: NDArray[np.int64]) -> Floats:
        return self.table[np.arange(len(labels)), labels]

    def merged(self, places: NDArray[np.int64]) -> "Costs":
        """Return those of the vertices that arise if each goes to its place. Sums are rounded down."""
        sums, sizes = np.zeros((2, places.max() + 1, self.table.shape[1]))
        np.add.at(sums, places, self.table)
        if not self.whole:
            np.add.at(sizes, places, np.abs(self.table))
            sums -= sizes * (np.bincount(places)[:, None] - 1) * 2.0**-51
        return Costs(sums)

    def cheapest(self, placement: Placement) -> Floats:
        """Return the least that each vertex can pay. Where no set is open, any finite value will do."""
        possible = placement.sets if placement.domains is None else placement.domains
        least = self.table.min(axis=1, where=possible if possible.any() else True, initial=np.inf)
        return np.where(placement.labels < 0, least, self.paid(placement.labels))


def sum_below(terms: Floats) -> float:
    """Return the largest double that is at most the sum."""
    values = terms.tolist()
    total = math.fsum(values)
    return total if math.fsum([*values, -total]) >= 0 else math.nextafter(total, -math.inf)
