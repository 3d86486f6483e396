"""What a separator must satisfy, and the one door through which separators enter the result."""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from ... import Graph
from .._tracker import Tracker

Indices = NDArray[np.int32]
Labels = NDArray[np.int64]


@attrs.frozen(slots=False)
class Task:
    """Find ``parts`` non-empty parts of at most ``limit`` vertices. The separator has the label ``parts``."""

    graph: Graph
    parts: int
    limit: int
    tracker: Tracker

    @property
    def n(self) -> int:
        return self.graph.n

    @property
    def size(self) -> int:
        """The steps that one pass over the graph takes."""
        return self.n + 2 * self.graph.edges

    @cached_property
    def starts(self) -> Indices:
        return self.graph.adjacency.indptr.astype(np.int32)

    @cached_property
    def neighbours(self) -> Indices:
        return self.graph.adjacency.indices.astype(np.int32)

    @cached_property
    def degrees(self) -> Indices:
        return np.diff(self.starts)

    def sizes(self, labels: Labels) -> Labels:
        return np.bincount(labels, minlength=self.parts + 1)

    def two_way_limit(self, size: int) -> int:
        """Return M such that a separator of at most ``size`` implies one of ``size`` with two sides ≤ M.

        Enlarge the separator to exactly ``size``, emptying no part. Deal the parts, largest first, to two
        sides in turn. Neither side is empty or has more than ⌈P/2⌉ parts, and they differ by at most one
        part's size.
        """
        rest = self.n - size
        return min((self.parts + 1) // 2 * self.limit, (rest + self.limit) // 2, rest - 1)

    def cut_edges(self, labels: Labels) -> tuple[Labels, Indices]:
        """Return both ends of the edges that join two parts, the end in the earlier part first."""
        small = labels.astype(np.min_scalar_type(self.parts))
        heads = small[self.neighbours]
        edges = np.flatnonzero((np.repeat(small, self.degrees) < heads) & (heads < self.parts))
        return np.searchsorted(self.starts, edges, side="right") - 1, self.neighbours[edges]

    def offer(self, labels: Labels, source: str = "") -> bool:
        """Count and check a separator. Return whether it is the best so far."""
        sizes = self.sizes(labels)
        if sizes[:-1].min() < 1 or sizes[:-1].max() > self.limit or len(self.cut_edges(labels)[0]):
            raise AssertionError(f"the labels, of sizes {sizes.tolist()}, are not a separator")
        return self.tracker.offer(sizes[-1], labels, source)
