"""The triangles and the ranges of pairs, whose multipliers reweight the graph.

A triangle's long side becomes a pair of its own, and may be a short side of later ones. So triangles build up
paths of any length. Lengths are x over twice the embedding's unit, which makes them 1 − u·v for unit rows.
"""

from collections.abc import Iterator

import numpy as np

from ._embedding import Embedding, Pairs
from ._kernels import Singles, find_triangles, measure_pairs, step_multipliers
from ._model import Indices, Mask, Model, incidence

_STEP = 0.3  # Of the step at which the stiffest of an inequality's vertices would just keep up.
_TRIALS = 8  # The partners tried for each arc.
_LEAST_SCORE = 1e-3  # Smaller excesses are noise.
_NEW_PER_EDGE, _MOST_NEW = 0.5, 500_000  # Triangles added in a round.
_MOST = 3_000_000  # Triangles in all, at some 200 bytes each.
_LEAST_DEGREE = 0.1  # Of the mean. It is added to each, for vertices without edges.
_NEGLIGIBLE = 1e-3  # Of the mean weight: a triangle with less is not worth its upkeep.


class Inequalities:
    """The pairs, the multipliers and the weights C that they give. See ``Certificate`` for the arrays."""

    def __init__(self, model: Model, unit: float) -> None:
        self._model, self._apart = model, 1 / (2 * unit)
        self._own = model.weights.astype(np.float32)
        self.degrees = np.bincount(model.ends.ravel(), np.repeat(model.weights, 2), model.n)
        self.ends, self.sides = model.ends, np.zeros((0, 2), np.int32)
        self.amounts, self.adjustments = np.zeros(0, np.float32), np.zeros(len(self._own), np.float32)
        self._weights = self._own.copy()
        self._index()

    @property
    def pairs(self) -> Pairs:
        """Each vertex's first arc, each arc's head and pair, and each pair's weight."""
        return self._incidence.indptr, self._incidence.data, self._incidence.indices, self._weights

    @property
    def resting(self) -> Singles:
        """The d at which each norm rests: the vertex's degree, and the charge that a larger norm forgoes."""
        model = self._model
        weights = self._weights + np.maximum(self._weights, 0) if model.removed else self._weights
        costs = np.bincount(self.ends.ravel(), np.repeat(weights, 2), model.n).astype(np.float32)
        if model.removed:
            costs += 2 * self._apart * np.bincount(self._centres, self.amounts, model.n).astype(np.float32)
        return costs

    def objective(self, embedding: Embedding) -> float:
        """Return the edges' weighted lengths."""
        return float(self._own @ np.maximum(self._measure(embedding)[0][: len(self._own)], 0))

    def step(self, embedding: Embedding, rate: float) -> None:
        """Move the multipliers by ``rate`` times the usual step. At 0, only drop the look-ahead."""
        lengths, _, allowances = self._measure(embedding)
        self._weights = np.append(self._own, np.zeros_like(self.amounts))
        triangles = (self.sides, self._centres, self.amounts, self._triangle_steps)
        pairs = (self._least, self._most, self.adjustments, self._pair_steps)
        step_multipliers(triangles, pairs, lengths, allowances, rate, self._weights)

    def separate(self, embedding: Embedding, rng: np.random.Generator) -> Iterator[None]:
        """Drop idle triangles, and add violated ones. It pauses now and then."""
        lengths, halves, allowances = self._measure(embedding)
        pairs = self.pairs
        starts, heads, numbers, _ = pairs
        scores, partners = np.full(len(heads), _LEAST_SCORE, np.float32), np.full(len(heads), -1, np.int32)
        offsets = rng.integers(2**30, size=_TRIALS, dtype=np.int32)
        for span in embedding.blocks(starts):
            arguments = (lengths, halves, allowances[span], offsets, scores, partners)
            find_triangles(span.start, pairs, embedding.vectors, *arguments)
            yield
        found = np.flatnonzero(partners >= 0)
        kept = self._with_sides(self.amounts > _NEGLIGIBLE)
        room = max(min(int(_NEW_PER_EDGE * len(self._own)) + 10, _MOST_NEW, _MOST - int(kept.sum())), 0)
        if len(found) > room:
            found = found[np.argpartition(-scores[found], room)[:room]]
        places: Indices = np.column_stack((found, partners[found])).astype(np.int32)
        sides = np.sort(2 * numbers[places] + (self.ends[numbers[places], 0] == heads[places]), axis=1)
        yield
        keys, first = np.unique(sides.view(np.int64).ravel(), return_index=True)
        new = sides[first[~np.isin(keys, self.sides[kept].view(np.int64).ravel(), assume_unique=True)]]
        yield
        self._replace(kept, new)

    def _replace(self, kept: Mask, new: Indices) -> None:
        """Keep the given triangles and those that the new ones stand on, and append the new ones."""
        kept = self._with_sides(kept, new)
        staying = np.append(np.ones(len(self._own), bool), kept)
        sides, zeros = np.concatenate((self.sides[kept], new)), np.zeros(len(new), np.float32)
        self.ends = np.concatenate((self.ends[staying], self.ends.ravel()[new ^ 1]))
        self.sides = 2 * (np.cumsum(staying, dtype=np.int32) - 1)[sides >> 1] + (sides & 1)
        self.amounts = np.append(self.amounts[kept], zeros)
        self.adjustments = np.append(self.adjustments[staying], zeros)
        self._weights = np.append(self._weights[staying], zeros)
        self._index()

    def _with_sides(self, triangles: Mask, others: Indices | None = None) -> Mask:
        """Return the mask of the given triangles, and of all whose long sides they or the others need."""
        first, marked = len(self._own), triangles.copy()
        sides = self.sides[marked] if others is None else others
        while len(sides):
            needed = (sides[sides >= 2 * first] >> 1) - first
            needed = np.unique(needed[~marked[needed]])
            marked[needed], sides = True, self.sides[needed]
        return marked

    def _index(self) -> None:
        """Work out what depends on the pairs alone.

        A vertex gives way to a multiplier inversely to its degree, and feels all of its multipliers at once.
        """
        n, degrees = self._model.n, self.degrees
        self._incidence = incidence(n, self.ends)
        self._centres = self.ends.ravel()[self.sides[:, 0]]
        shortcuts = self.ends[len(self._own) :]
        counts = 1 + np.bincount(shortcuts.ravel(), minlength=n) + np.bincount(self._centres, minlength=n)
        give = (counts / (degrees + _LEAST_DEGREE * degrees.mean())).astype(np.float32)
        both = give[self.ends[:, 0]] + give[self.ends[:, 1]]
        self._pair_steps = _STEP / both
        self._triangle_steps = _STEP / (both[len(self._own) :] + give[self._centres])
        self._least, self._most = (np.float32(self._apart) * each for each in self._model.ranges(self.ends))

    def _measure(self, embedding: Embedding) -> tuple[Singles, Singles, Singles]:
        """Return the pairs' lengths, the vertices' terms in those, and what each centre may excuse."""
        (halves, removal), lengths = embedding.halves(), np.empty(len(self.ends), np.float32)
        measure_pairs(self.ends, embedding.vectors, halves, lengths)
        return lengths, halves, removal * self._apart
