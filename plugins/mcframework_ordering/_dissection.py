"""Nested dissection by the plugins for separators. Minimum fill orders what they leave."""

import numpy as np
import scipy.sparse as sp

import mcframework as mc

from ._moves import Mover
from ._pieces import Indices
from ._tree import Tree

_POSE_SECONDS = 0.01  # What posing a problem costs beside the work that its plugins count.


def dissect(pose: mc.Pose, mover: Mover, tree: Tree) -> Tree:
    piece, settings = mover.piece, mover.settings
    largest = max(settings.undissected * tree.sizes.max(), settings.smallest)
    roots = np.flatnonzero(tree.sizes > largest)
    waiting, separators = list[Indices](), list[Indices]()
    while len(roots):
        first = roots[-1] + 1 - tree.sizes[roots[-1]]
        waiting.append(tree.order[first : roots[-1] + 1])
        roots = roots[roots < first]
    while waiting:
        vertices = waiting.pop()
        starts, neighbours, _ = piece.part(vertices, halo=False)
        graph = mc.Graph(sp.csr_array((np.ones(len(neighbours)), neighbours, starts), (len(vertices),) * 2))
        labels = pose(mc.SeparatorProblem(graph), effort=0.0).solution
        mover.work += _POSE_SECONDS
        if not mover.going():
            return tree
        if labels is not None:
            separators.append(vertices[labels == 2])
            waiting += [
                side for side in (vertices[labels == 0], vertices[labels == 1]) if len(side) > largest
            ]
    top, late = np.concatenate([tree.order[:0], *reversed(separators)]), np.zeros(piece.n, bool)
    late[top] = True
    order = mover.minimum_fill(tree.order, settings.powers[0], late)
    return tree if order is None else mover.anneal(mover.tree(np.append(order[~late[order]], top)))
