"""Seeded patterns of finite-element matrices: two unknowns are coupled if they share an element."""

import itertools
from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.spatial import Delaunay

import mcframework as mc

Cells = NDArray[np.integer]


def _assemble(cells: Cells, unknowns: int = 1) -> mc.Graph:
    nodes = np.unique(cells, return_inverse=True)[1].ravel()
    incidence = sp.csr_array((np.ones(cells.size), (np.arange(cells.size) // cells.shape[1], nodes)))
    return mc.Graph.pattern_of(sp.kron(incidence.T @ incidence, np.ones((unknowns, unknowns)), "csr"))


def _simplices(count: int, dimensions: int) -> Cells:
    """Return a mesh of a square or a cube with a round hole, on a jittered lattice of so many points."""
    side = round(count ** (1 / dimensions))
    lattice = np.indices([side] * dimensions).reshape(dimensions, -1).T
    points = (lattice + np.random.default_rng(count).uniform(-0.35, 0.35, lattice.shape)) / side
    cells = Delaunay(points).simplices
    corners = points[cells]
    short = np.ptp(corners, axis=1).max(axis=1) < 2.5 / side  # Slivers line the hull.
    return cells[short & (np.linalg.norm(corners.mean(axis=1) - 0.4, axis=1) > 0.2)]


def _with_midpoints(cells: Cells) -> Cells:
    ends = np.sort(cells[:, list(itertools.combinations(range(cells.shape[1]), 2))]).astype(np.int64)
    return np.hstack((cells, (ends[..., 1] + 1) * (cells.max() + 1) + ends[..., 0]))


def _bricks(count: int) -> Cells:
    """Return the hexahedra of a block that is twice as long as it is wide."""
    side = round((count / 2) ** (1 / 3))
    nodes = np.arange(2 * side**3).reshape(2 * side, side, side)
    return np.lib.stride_tricks.sliding_window_view(nodes, (2, 2, 2)).reshape(-1, 8)


# From about the number of rows.
ELEMENTS: dict[str, Callable[[int], mc.Graph]] = {
    "linear triangles": lambda n: _assemble(_simplices(n, 2)),
    "quadratic triangles, 2 unknowns": lambda n: _assemble(_with_midpoints(_simplices(n // 8, 2)), 2),
    "linear tetrahedra": lambda n: _assemble(_simplices(n, 3)),
    "hexahedra, 3 unknowns": lambda n: _assemble(_bricks(n // 3), 3),
}
