"""``projeig-A``, its check included, beside SciPy's ``eigsh`` at the sizes of Tables 8 to 10.

``eigsh`` runs at tolerance 1e-6, once for each end of the spectrum, and has no check. It is timed on the
centred operator, and on the paper's: V0 for Table 8 (by running sums) and V1 for Tables 9 and 10 (sparse).
"Below" is how far our bound lies under that of ``eigsh``, relatively. The gap is that of the rounded X, as
in the paper. The last row reads a Matrix Market file, bounds and rounds in a new process.
"""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, eigsh

import mcframework as mc
from mcframework.applications._compare._paper import PaperRow, paper_rows

from ..harness import Row, Settings, isolated, timed

Vector = NDArray[np.float64]
Projection = Callable[[sp.csr_array], LinearOperator]


def rows(settings: Settings) -> Iterator[Row]:
    small = mc.Problem(mc.generators.sparse_random(300, 0.1), "40%,40%,rest")
    mc.run(small, ["projeig-A"], options={"projeig-A.method": "iterative"})
    chosen = settings.pick(paper_rows(8, 9, 10), quick=[9, 18])
    for row in chosen:
        yield _compare(row)
    yield _memory(max(chosen, key=lambda row: row.edges))


def _compare(row: PaperRow) -> Row:
    problem = row.instance()[0]
    result = mc.run(problem, ["projeig-A"])
    ours = result.bounds[0]
    assert ours.value is not None, ours.message
    name, projection = ("V0", _helmert) if row.table == 8 else ("V1", _haar)
    peer, peer_seconds = timed(_eigsh_bound, problem, _centred)
    papers, paper_seconds = timed(_eigsh_bound, problem, projection)
    assert np.isclose(papers, peer, rtol=1e-4), f"{name} gives {papers}, but centring gives {peer}"
    return {
        "table": row.table,
        "n": row.n,
        "k": row.k,
        "edges": problem.graph.edges,
        "seconds": ours.seconds,
        "eigsh / ours": peer_seconds / ours.seconds,
        "V": name,
        "eigsh with V / ours": paper_seconds / ours.seconds,
        "below": (peer - ours.value) / abs(peer),
        "gap": result.rel_gap,
        "paper's gap": row.rel_gap,
    }


def _memory(row: PaperRow) -> Row:
    problem = row.instance()[0]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.mtx")
        mc.io.write_graph(problem.graph, path)
        gap, megabytes = isolated(_read_and_run, path, problem.sizes)
    return {"n": row.n, "edges": problem.graph.edges, "gap": gap, "peak MB, reading included": megabytes}


def _read_and_run(path: Path, sizes: tuple[int, ...]) -> float | None:
    return mc.run(mc.Problem(mc.read_graph(path), sizes), ["projeig-A"]).rel_gap


def _eigsh_bound(problem: mc.Problem, projection: Projection) -> float:
    """Return the paper's closed formula for the projected bound, on eigenvalues from ``eigsh``."""
    n, k, sizes = problem.n, problem.k, np.array(problem.sizes)
    operator = projection(problem.adjacency)
    start = np.random.default_rng(0).standard_normal(operator.shape[0])
    top, bottom = (
        np.sort(eigsh(operator, count, which=end, tol=1e-6, v0=start)[0])
        for count, end in ((k - 2, "LA"), (1, "SA"))
    )
    B = np.pad(1 - np.eye(k - 1), (0, 1))
    scaled = np.sqrt(sizes)[:, None] * scipy.linalg.null_space(np.sqrt(sizes)[None])
    quadratic = np.linalg.eigvalsh(scaled.T @ B @ scaled) @ np.r_[top[::-1], bottom]
    degrees = np.sort(problem.adjacency.sum(axis=1))
    linear = degrees @ np.sort(np.repeat(B @ sizes, sizes))[::-1] / n
    return float(quadratic - degrees.sum() * (sizes @ B @ sizes) / n**2 + 2 * linear) / 2


def _centred(adjacency: sp.csr_array) -> LinearOperator:
    """PAP with P = I − eeᵀ/n. Its extra eigenvalue, 0, lies inside a random graph's spectrum."""

    def multiply(vector: Vector) -> Vector:
        image = adjacency @ (vector - vector.mean())
        return image - image.mean()

    return LinearOperator(adjacency.shape, multiply, dtype=float)


def _helmert(adjacency: sp.csr_array) -> LinearOperator:
    """V0ᵀAV0, where column j = 1, 2, … of V0 has j ones and then −j, normalised."""
    j = np.arange(1.0, adjacency.shape[0])
    lengths = np.sqrt(j * (j + 1))

    def multiply(vector: Vector) -> Vector:
        scaled = vector / lengths
        image = adjacency @ (np.r_[np.cumsum(scaled[::-1])[::-1], 0] - np.r_[0, j * scaled])
        return (np.cumsum(image)[:-1] - j * image[1:]) / lengths

    return LinearOperator((len(j), len(j)), multiply, dtype=float)


def _haar(adjacency: sp.csr_array) -> LinearOperator:
    """V1ᵀAV1, where the columns of V1 contrast the halves of runs of 2, 4, 8, … vertices."""
    n, blocks = adjacency.shape[0], []
    for half in (2**level for level in range(n.bit_length() - 1)):
        contrast = np.repeat([1, -1], half)[:, None] / np.sqrt(2 * half)
        block = sp.csc_array(sp.kron(sp.eye_array(n // (2 * half)), contrast, format="csc"))
        block.resize((n, block.shape[1]))
        blocks.append(block)
    # The longest runs are n's binary digits, and contrasts among those complete the basis.
    runs = np.array([2**digit for digit in reversed(range(n.bit_length())) if n >> digit & 1])
    among = scipy.linalg.null_space(np.sqrt(runs)[None]) / np.sqrt(runs)[:, None]
    V = sp.hstack([*blocks, sp.csc_array(np.repeat(among, runs, axis=0))], format="csr")
    transposed = V.T.tocsr()
    return LinearOperator((n - 1, n - 1), lambda vector: transposed @ (adjacency @ (V @ vector)), dtype=float)
