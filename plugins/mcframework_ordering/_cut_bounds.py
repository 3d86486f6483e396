"""Bounds on the front from the plugins for cuts.

In the elimination tree of a graph with n vertices, take a lowest column with more than n/2 in its subtree.
The vertices of that column leave no component above n/2, and such components fit into three sets of at most
n/2. So if every partition into those sets, with s vertices removed, cuts an edge, every ordering has a front
above s. The same holds for any minor. A sparse place to cut would spoil the bound, so the minors are taken
from the regions around the best ordering's largest front.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._blocks import Blocks
from ._minors import Minor
from ._pieces import Indices
from ._problem import OrderingProblem
from ._settings import Settings
from ._tree import Tree

_SECONDS_PER_STEP = 3e-8  # For each step of a pass over a region.
_WORTH_A_PASS = 0.05


@attrs.define(eq=False, slots=False)
class _Region:
    """``limit`` is the most that it may prove, and ``wasted`` the work on it since its last proof."""

    problem: OrderingProblem
    vertices: Indices
    pass_seconds: float
    limit: int
    wasted: float = 0.0

    @cached_property
    def minor(self) -> Minor:
        """Paths and trees lengthen the searches, and add nothing to the front. Each round is a whole pass."""
        minor = Minor.induced(self.problem.adjacency, self.vertices)
        while np.mean(thin := minor.degrees <= 2) > _WORTH_A_PASS and minor.degrees.max() > 2:
            minor = minor.contracted(np.flatnonzero(thin))
        return minor

    @cached_property
    def graph(self) -> mc.Graph:
        return mc.Graph(self.minor.adjacency.copy())


def raise_bound(blocks: Blocks, progress: mc.Progress, pose: mc.Pose, settings: Settings) -> mc.Status:
    """Aim ever higher. A failure shortens the step, and may give another region its turn.

    All sizes count blocks.
    """
    regions: dict[bytes, _Region] = {}
    problem, width = blocks.problem, blocks.width
    order = problem.any_solution() if progress.incumbent is None else blocks.order(progress.incumbent)
    seen, lower = progress.incumbent, int(progress.lower) // width
    step = max(settings.first_target * problem.measure(order) - lower, settings.stride * lower, 1)

    def rank(region: _Region) -> float:
        return (region.wasted + settings.probe * region.pass_seconds) / region.limit**settings.preference

    def survey(order: NDArray[np.int64]) -> None:
        for found in _regions(problem, order, progress, settings):
            known = regions.setdefault(found.vertices.tobytes(), found)
            known.limit = min(known.limit, found.limit)

    survey(order)
    while not (stop := progress()):
        lower = max(lower, int(progress.lower) // width)
        if not (hopeful := [each for each in regions.values() if each.limit > lower]):
            return mc.Status.CONVERGED
        region, start = min(hopeful, key=rank), progress.work
        size, n = min(lower + math.ceil(step), region.limit) - 1, region.graph.n
        work = max(settings.probe * region.pass_seconds, settings.attempt * start, settings.least_attempt)
        cut = mc.Problem(region.graph, [(0, n // 2)] * 3 + [size]) if size < n > 1 else None
        if cut and (answer := pose(cut, work=work, cutoff=1, exact=False)).lower > 0:
            proof = region.minor.proof(mc.Proof("halves", {"size": size}, [answer.proof]))
            progress(width * (size + 1), mc.Guarantee.RIGOROUS, proof=blocks.proof(proof), given=[answer])
            lower, step, region.wasted = size + 1, min(2 * step, settings.stride * (size + 1)), 0.0
        else:
            region.wasted, step = region.wasted + progress.work - start, (size + 1 - lower) / 2
            if progress.work - start < work:  # The plugins have given up.
                region.limit = size
            if progress.incumbent is not None and progress.incumbent is not seen:
                survey(blocks.order(seen := progress.incumbent))
    return stop


def _regions(
    problem: OrderingProblem, order: NDArray[np.int64], progress: mc.Progress, settings: Settings
) -> Iterator[_Region]:
    """Yield ever smaller subtrees that hold the largest front, each with its halo."""
    tree = Tree.of(problem.piece, order)
    widest, columns, most = tree.counts.argmax(), np.arange(problem.n), math.inf
    positions = np.argsort(tree.order)
    for root in np.flatnonzero((columns >= widest) & (columns - tree.sizes < widest))[::-1]:
        if tree.sizes[root] <= most and not progress():
            most, inside = (
                tree.sizes[root] / settings.shrinkage,
                tree.order[root + 1 - tree.sizes[root] : root + 1],
            )
            vertices = np.union1d(inside, problem.adjacency[inside].indices).astype(np.int32)
            piece = problem.piece.part(vertices, halo=False)
            own = Tree.of(piece, np.argsort(positions[vertices]))
            progress.work += _SECONDS_PER_STEP * piece.size
            yield _Region(
                problem,
                vertices,
                _SECONDS_PER_STEP * len(piece.neighbours),
                int(own.counts[(own.sizes > piece.n / 2).argmax()]),
            )
