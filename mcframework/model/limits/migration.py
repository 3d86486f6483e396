"""Where the vertices are now, and how much weight may leave its set."""

import hashlib
import math
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..graph.vertex_weights import total_weight
from ..vertices import locked
from .scale import Labels
from .sizes import TOLERANCE


@attrs.frozen(eq=False, slots=False)
class Migration:
    """``weights`` is None if all are 1, and ``most`` if any amount may move."""

    home: Labels = attrs.field(converter=locked)
    weights: NDArray[np.float64] | None = None
    most: float | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Migration, (self.home, self.weights, self.most)

    @cached_property
    def identity(self) -> bytes:
        return (
            b"" if self.most is None else repr(self.most).encode() + hashlib.sha256(self.home.data).digest()
        )

    def moved(self, labels: Labels) -> float:
        """Return the weight that is away from home. A label of -1 counts nowhere."""
        away = (labels != self.home) & (labels >= 0)
        return int(np.count_nonzero(away)) if self.weights is None else total_weight(self.weights[away])

    def fault(self, labels: Labels) -> str | None:
        if self.most is None or (moved := self.moved(labels)) <= self.stretched:
            return None
        return f"a weight of {moved} changes its set, but at most {self.most} may"

    @property
    def stretched(self) -> float:
        """The limit, with the tolerance for sums of decimal weights."""
        most = math.inf if self.most is None else self.most
        return most if isinstance(most, int) else most * (1 + TOLERANCE)
