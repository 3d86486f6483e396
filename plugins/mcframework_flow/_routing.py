"""A set of paths, as far as the count needs to know it."""

from typing import Any, Self

import attrs
import numpy as np

from mcframework.numerics import kernel

from ._instance import Floats

Records = tuple[tuple[float, Any], ...]


def record_bytes(records: Records) -> int:
    return sum(len(record) for _, record in records)


@attrs.frozen(eq=False)
class Routing:
    """Its size is linear in the graph, however many the paths are. ``strengths`` has a row for each measure.

    For a certificate, ``records`` has the paths themselves, on disk, each record with its weight.
    """

    total: float
    loads: Floats
    strengths: Floats = attrs.field(converter=np.atleast_2d)
    operations: int
    records: Records = ()

    @property
    def size(self) -> int:
        return record_bytes(self.records)

    @classmethod
    def empty(cls, items: int, sources: tuple[int, ...]) -> Self:
        return cls(0.0, np.zeros(items), np.zeros(sources), 0)

    def plus(self, factor: float, other: "Routing", other_factor: float) -> "Routing":
        """Return the paths of both, with their amounts multiplied by the two non-negative factors."""

        def mixed(values: Floats, others: Floats) -> Floats:
            out = np.empty_like(values)
            _mix(factor, values.ravel(), other_factor, others.ravel(), out.ravel())
            return out

        return Routing(
            factor * self.total + other_factor * other.total,
            mixed(self.loads, other.loads),
            mixed(self.strengths, other.strengths),
            max(self.operations, other.operations) + 2,
            tuple(
                (by * weight, each)
                for by, one in ((factor, self), (other_factor, other))
                for weight, each in one.records
            ),
        )


@kernel
def _mix(factor: float, values: Floats, other_factor: float, others: Floats, out: Floats) -> None:
    for index in range(len(out)):
        out[index] = factor * values[index] + other_factor * others[index]
