"""A matrix of full w × w blocks, as from a mesh with w unknowns at each node, has w times its blocks' front.

Take a tree decomposition of the matrix's graph, and keep in each bag the blocks that lie there whole. A
clique lies whole in some bag, and the bags of a block are connected. So that is a tree decomposition of the
graph of the blocks, whose bags are w times smaller.
"""

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

import mcframework as mc

from ._pieces import twin_classes
from ._problem import OrderingProblem

_LEFT_OUT = 0.05  # So many of the rows may be deleted so that the others fill whole blocks.


@attrs.frozen(eq=False)
class Blocks:
    """``members`` has the rows of each block, and ``problem`` is on the graph of the blocks."""

    members: NDArray[np.int64]
    problem: OrderingProblem

    @staticmethod
    def of(problem: OrderingProblem, rng: np.random.Generator) -> "Blocks":
        """The twins are only a guess, so the entries of each block are counted."""
        classes, single = twin_classes(problem.adjacency, rng), Blocks(np.arange(problem.n)[:, None], problem)
        sizes = np.bincount(classes)
        widths, often = np.unique(sizes, return_counts=True)
        width = int(widths[widths % widths[:, None] @ often <= _LEFT_OUT * problem.n].max(initial=1))
        if width == 1:
            return single
        spare = np.repeat(np.cumsum(sizes) - sizes % width, sizes) <= np.arange(problem.n)
        members = np.argsort(classes, kind="stable")[~spare].reshape(-1, width)
        entries = np.ones(members.size), members.ravel(), np.arange(0, members.size + 1, width)
        gather = sp.csr_array(entries, shape=(len(members), problem.n))
        counts = gather @ problem.adjacency @ gather.T
        if (counts.diagonal() < width * (width - 1)).any():
            return single
        counts.data[counts.data < width**2] = 0
        counts.eliminate_zeros()
        return Blocks(members, OrderingProblem(counts))

    @property
    def width(self) -> int:
        return self.members.shape[1]

    def order(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return the ordering of the blocks in which each goes with its first row."""
        positions = np.empty_like(rows)
        positions[rows] = np.arange(len(rows))
        return np.argsort(positions[self.members].min(axis=1))

    def proof(self, part: mc.Proof) -> mc.Proof:
        return part if self.width == 1 else mc.Proof("blocks", {"members": self.members}, [part])
