"""What an ordering is worth to a real factorisation, and what ``order`` costs at 1 and 10 times the size.

The solvers are CHOLMOD's supernodal Cholesky (CVXOPT) and SuperLU (SciPy), on a matrix that is diagonally
dominant. Each is told to keep the order, and its time is the least of three. The peak memory is that of a new
process, which reads the matrix too. METIS's own processes are given apart.
"""

from collections.abc import Iterator

import numpy as np
import psutil
import scipy.sparse as sp
from scipy.sparse.linalg import splu

import mcframework as mc

from ..elements import ELEMENTS
from ..harness import Row, Settings, isolated, peak_megabytes, timed
from .orderings import amd, metis


def rows(settings: Settings) -> Iterator[Row]:
    mc.order(mc.generators.grid(20, 20))  # Compiles.
    graph = ELEMENTS["linear tetrahedra"](20_000 if settings.full else 4000)
    orders = {"AMD": amd(graph), "METIS": metis(graph), "ours": mc.order(graph).permutation}
    for name, order in orders.items():
        yield {"ordering": name, "rows": graph.n} | _factorise(graph, order)
    for n in (120_000, 1_200_000) if settings.full else (2000, 20_000):
        sp.save_npz(
            path := settings.output / "orderings.npz", ELEMENTS["linear triangles"](n).adjacency, False
        )
        for fast in True, False:
            row, peak = isolated(_order, path, fast)
            yield row | {"peak MB": peak}
        path.unlink()


def _factorise(graph: mc.Graph, order: np.ndarray) -> Row:
    import cvxopt.cholmod

    matrix = (sp.diags_array(graph.adjacency.sum(axis=1) + 1) - graph.adjacency)[order][:, order].tocsc()
    keep = {"permc_spec": "NATURAL", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    lu, lu_seconds = min((timed(splu, matrix, **keep) for _ in range(3)), key=lambda pair: pair[1])
    counts, lower = (lu.L != 0).sum(axis=0).astype(np.int64), sp.tril(matrix)
    entries = cvxopt.spmatrix(lower.data.tolist(), lower.row.tolist(), lower.col.tolist())
    cvxopt.cholmod.options["nmethods"] = 1
    factor = cvxopt.cholmod.symbolic(entries, p=cvxopt.matrix(range(graph.n)))
    ours = mc.OrderingProblem(graph).factor(order)
    return ours._asdict() | {
        "equal to SuperLU's": ours == (counts.sum(), (counts**2).sum(), counts.max()),
        "SuperLU seconds": lu_seconds,
        "CHOLMOD seconds": min(timed(cvxopt.cholmod.numeric, entries, factor)[1] for _ in range(3)),
    }


def _order(path: str, fast: bool) -> Row:
    mc.order(mc.generators.grid(20, 20), fast=True)  # Loads the compiled code.
    result, seconds = timed(mc.order, sp.load_npz(path), fast=fast)
    unit = next(row.upper for row in result.bounds if row.plugin == "metis" and row.upper)
    return {
        "rows": result.n,
        "fast": fast,
        "seconds": seconds,
        "flops over METIS's": result.flops / unit,
        "front": result.front,
        "least front": result.least_front,
        "METIS's peak MB": sum(peak_megabytes(child.pid) for child in psutil.Process().children()),
    }
