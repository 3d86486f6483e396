"""Improving an ordering: reorder its subtrees of some size, and keep whatever has become cheaper."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._moves import Mover
from ._pieces import Indices, Piece, merge_twins
from ._problem import OrderingProblem
from ._settings import Settings
from ._tree import Tree

Move = Callable[[Mover, Tree], Tree]


class Search:
    """One hook call's work on the graph without twins. It reports each gain, and takes in those of others.

    Attributes:
        tree: The best ordering.
    """

    def __init__(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        settings: Settings,
        patience: float,
    ) -> None:
        self._progress, self._rng, self._threads = progress, rng, threads
        self._settings, self._patience = settings, patience
        self._thread, self._stopped, self._seen = threading.get_ident(), False, progress.incumbent
        self._piece, self._images = merge_twins(problem.adjacency, rng)
        self._own = self._mover(self._piece)
        if self._seen is None:
            self._own.going = lambda: True
            order = self._own.minimum_fill(np.arange(self._piece.n, dtype=np.int32), settings.powers[0])
            assert order is not None
            self.tree = self._own.tree(order)
            self._report()
        else:
            self.tree = self._merged(self._seen)

    def going(self) -> bool:
        """Any thread may ask, but only the hook's own may call ``progress``."""
        if threading.get_ident() == self._thread:
            self._stopped = self._stopped or self._progress() is not None
        return not self._stopped and self._progress.remaining > 0

    def levels(self) -> Iterator[int]:
        """Yield falling sizes of subtrees, and last the whole tree's, where a new start pays least often."""
        size = float(self._piece.n)
        while (size := size / self._settings.descent) >= self._settings.smallest and self.going():
            yield int(size)
        if self.going():
            yield self._piece.n

    def anneal(self) -> None:
        """Anneal the whole tree on each thread, and combine the results at each scale."""
        for size in self._own.scales(self.tree):
            if self.going():
                self.reorder(self._piece.n, partial(Mover.anneal_above, size=size))

    def reorder(self, size: int, move: Move) -> None:
        """Make the move on all subtrees up to that size. Threads that would be idle make it once more.

        The work is reported only at the end, so that no other plugin has its turn on a tree that is changing.
        """
        tree, whole = self.tree, size >= self._piece.n
        chunks = [tree.order] if whole else self._chunks(size)
        tries, orders, work = max(self._threads // max(len(chunks), 1), 1), [], 0.0
        for first in range(0, len(chunks), self._threads):
            batch = chunks[first : first + self._threads]
            if self.going():
                movers = [self._mover(piece) for piece in map(self._piece.part, batch) for _ in range(tries)]
                batch = self._try(batch, movers, move)
                work += sum(mover.work for mover in movers)
            orders += batch
        top = tree.order[:0] if whole else tree.order[tree.sizes > size]
        self.tree = self._own.tree(np.concatenate([*orders, top]))
        if self.tree.flops < tree.flops:
            self._report()
        self._progress.work, self._own.work = self._progress.work + work + self._own.work, 0.0
        if self.going() and (best := self._progress.incumbent) is not self._seen and best is not None:
            self.tree, self._seen = self._own.best_of(self._merged(best), self.tree), best

    def _chunks(self, size: int) -> list[Indices]:
        """Return the vertices of the subtrees, in groups of about equal size."""
        tree = self.tree
        low = tree.sizes <= size
        order, sizes = tree.order[low], tree.sizes[low]
        firsts = np.minimum.accumulate((np.arange(len(order)) + 1 - sizes)[::-1])[::-1]
        count = self._threads * -(-len(order) // (self._threads * max(size, self._settings.chunk)))
        cuts = np.unique(firsts[np.arange(count) * len(order) // max(count, 1)])
        return [each for each in np.split(order, cuts) if len(each)]

    def _try(self, chunks: Sequence[Indices], movers: Sequence[Mover], move: Move) -> list[Indices]:
        def attempt(mover: Mover) -> Tree:
            tree = mover.tree(np.arange(mover.piece.n))
            return mover.best_of(tree, move(mover, tree))

        trees, tries = mc.numerics.run_threads(attempt, movers, self._threads), len(movers) // len(chunks)
        best = [reduce(movers[at].best_of, trees[at : at + tries]) for at in range(0, len(trees), tries)]
        return [chunk[tree.order] for chunk, tree in zip(chunks, best, strict=True)]

    def _mover(self, piece: Piece) -> Mover:
        return Mover(piece, self._rng.spawn(1)[0], self._settings, self.going, self._patience)

    def _merged(self, order: NDArray[np.int64]) -> Tree:
        """Return the ordering in which twins follow the first of them."""
        vertices, firsts = self._images[order], np.empty(self._piece.n, np.int64)
        firsts[vertices[::-1]] = np.arange(len(order))[::-1]
        return self._own.tree(vertices[firsts[vertices] == np.arange(len(order))])

    def _report(self) -> None:
        positions = np.empty(self._piece.n, np.int32)
        positions[self.tree.order] = np.arange(self._piece.n)
        self._stopped |= self._progress(labels=np.argsort(positions[self._images], kind="stable")) is not None
        self._seen = self._progress.incumbent
