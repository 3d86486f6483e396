"""Ways to reorder a piece. Each returns a tree, which may be worse than the one that it got."""

from collections.abc import Callable, Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from ._crossover import best_of
from ._greedy import Elimination
from ._metis import SECONDS_PER_STEP, nested_dissection
from ._pieces import Indices, Piece
from ._rotations import Rotations
from ._settings import Settings
from ._tree import Tree

# Seconds for each step of a pass over a piece, and for each that a kernel counts.
_TREE, _CROSSOVER, _CLIQUES = 1e-8, 1.5e-8, 2e-8
_ELIMINATION, _ROTATION = 8e-9, 0.8e-9
_CALL_SECONDS = 1e-3
_SLICE_SECONDS = 0.05
_STAGES = 16  # Of a cooling.


@attrs.define
class Mover:
    """Works on one piece, on one thread.

    Attributes:
        going: Whether there is time to go on.
        patience: Multiplies the steps of each annealing.
        work: What it has done, in seconds.
    """

    piece: Piece
    rng: np.random.Generator
    settings: Settings
    going: Callable[[], bool]
    patience: float = 1.0
    work: float = 0.0

    def tree(self, order: NDArray[np.integer]) -> Tree:
        self.work += _TREE * self.piece.size
        return Tree.of(self.piece, order)

    def best_of(self, first: Tree, second: Tree) -> Tree:
        self.work += _CROSSOVER * self.piece.size
        return best_of(self.piece, first, second)

    def minimum_fill(
        self, ties: Indices, power: float, late: NDArray[np.bool_] | None = None
    ) -> Indices | None:
        """Return the ordering, or None if time ran out."""
        elimination = Elimination(self.piece, ties, power, late)
        while elimination.order is None:
            self.work += _ELIMINATION * elimination.advance(_SLICE_SECONDS / _ELIMINATION)
            if not self.going():
                break
        return elimination.order

    def refill(self, tree: Tree) -> Tree:
        """Order the subtrees up to a random size by minimum fill, and then the rest: a multisection."""
        late = np.empty(self.piece.n, bool)
        late[tree.order] = tree.sizes > tree.sizes.max() ** self.rng.uniform(0, 1)
        order = self.minimum_fill(self.rng.permutation(tree.order), self.rng.random(), late)
        if order is None:
            return tree
        kept = np.append(tree.order[~late[tree.order]], order[late[order]])
        return self.anneal(self.best_of(self.tree(kept), self.tree(order)))

    def redissect(self, tree: Tree) -> Tree:
        """Start from METIS's ordering, with a random seed and balance."""
        inner = self.piece.part(np.arange(self.piece.n, dtype=np.int32), halo=False)
        seed, imbalance = int(self.rng.integers(2**30)), int(self.rng.integers(*self.settings.imbalances))
        order = nested_dissection(*inner, self.going, seed=seed, ufactor=imbalance, compress=0, ccorder=1)
        self.work += SECONDS_PER_STEP * inner.size
        return tree if order is None else self.anneal(self.tree(order))

    def anneal(self, tree: Tree) -> Tree:
        """Anneal the top of the tree, and then more and more of it."""
        for size in self.scales(tree):
            if self.going():
                tree = self.anneal_above(tree, size)
        return tree

    def scales(self, tree: Tree) -> Iterator[int]:
        """Yield falling sizes, up to which subtrees are to be kept."""
        refinement = self.settings.refinement
        size = tree.sizes.max() / self.settings.fewest_cliques * refinement ** -self.rng.random()
        yield int(size)
        while (size := size / refinement) >= 1:
            yield int(size)

    def anneal_above(self, tree: Tree, size: int) -> Tree:
        settings, rng, rotations = self.settings, self.rng, Rotations(self.piece, tree, size, self.rng)
        self.work += _CALL_SECONDS + _CLIQUES * self.piece.size
        steps = self.patience * settings.steps * self.piece.size
        stages = max(_STAGES, int(steps * _ROTATION / _SLICE_SECONDS))
        hot = np.exp(rng.uniform(*np.log(settings.heats)))
        for heat in [*np.geomspace(hot, settings.cold, stages - 1), 0.0]:
            self.work += _ROTATION * rotations.anneal(heat, steps / stages, int(rng.integers(2**62)))
            if not self.going():
                return tree
        return self.best_of(tree, self.tree(rotations.order()))
