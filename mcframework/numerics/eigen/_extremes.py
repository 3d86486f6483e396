"""The choice between the dense and the iterative eigensolver, and what each costs."""

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ...machine.blas import blas_threads
from ...machine.threads import standing_threads
from ...model.errors import InputError
from ...model.progress import Progress
from ...model.result import Status
from .._rounding import rounding_margin
from ._dense import dense_eigenpairs
from ._settings import DEFAULTS, Call, Settings, basis_sizes, has_room, product_seconds
from ._spectrum import Request, Score, Spectrum

METHODS = ("auto", "dense", "iterative")

_LOADING_SECONDS = 0.5  # What the iterative method takes to load Numba.


def extreme_eigenpairs(
    adjacency: sp.csr_array,
    largest: int,
    smallest: int,
    *,
    diagonal: ArrayLike | None = None,
    projected: bool = True,
    method: str = "auto",
    score: Score | None = None,
    tolerance: float = 5e-5,
    max_iterations: int = 1000,
    rng: np.random.Generator | None = None,
    threads: int = 1,
    progress: Progress | None = None,
    settings: Settings = DEFAULTS,
) -> Spectrum:
    """Return the ``largest`` top and ``smallest`` bottom eigenpairs of VᵀGV, for G = A − Diag(diagonal).

    The columns of V are an orthonormal basis of the vectors that sum to 0. The limits hold at any stop.
    Those of the dense method are rigorous. Those of the iterative one are probabilistic: each of its few
    checks draws fresh random vectors, and is wrong with probability below 2e-10, however the eigenvalues
    repeat or cluster.

    Args:
        adjacency: A, which is symmetric with an empty diagonal. Its weights may be negative.
        projected: False asks for the eigenpairs of G itself.
        method: ``auto`` is ``dense`` up to 3,000 rows if the deadline allows. A matrix with too few rows for
            ``iterative`` is always solved densely. The arguments below concern the iterative method alone.
        score: Your lower bound, as a function of the limits. It is reported to ``progress`` as they tighten.
        tolerance: The relative error to accept in ``score``, or by default in Σ top − Σ bottom eigenvalues.
            An eigenvalue may also be off by 1e-8 of the spectral radius, or 1e-5 if checks keep failing.
        max_iterations: The most block products in the search, and again in each check.
        rng: The source of the random starts. By default the seed is 0.
        settings: The tuned values, such as the order up to which ``auto`` is ``dense``.
    """
    request = _request(adjacency, largest, smallest, diagonal, projected)
    if method not in METHODS:
        raise InputError(f"the eigensolver's method must be one of {', '.join(METHODS)}, not {method!r}")
    progress = Progress() if progress is None else progress
    count = largest + smallest
    dense = _prefers_dense(request.n, largest, smallest, method, settings)
    if dense and _has_time(request.n, count, progress, settings):
        progress.work += _dense_cost(request.n, count)[0]
        return dense_eigenpairs(request)

    start = _gershgorin(request)
    rng = rng or np.random.default_rng(0)
    call = Call(score, tolerance, max_iterations, rng, threads, progress, settings)
    if request.norm == 0 or count == 0:
        return start
    status = call.report(start, 0)
    if status or method == "dense" or not has_room(request.n - 1, largest, smallest):
        return attrs.evolve(start, status=status or Status.TIME_LIMIT)
    from ._iterative import IterativeSolver

    # The idle threads of BLAS would spin on the cores that the products need.
    with blas_threads(1), standing_threads(threads):
        return IterativeSolver(request, call, start).solve()


def eigenpair_cost(n: int, edges: int, largest: int, smallest: int) -> tuple[float, float]:
    """Return the seconds on one core, and the bytes, that ``extreme_eigenpairs`` is likely to need."""
    if _prefers_dense(n, largest, smallest, "auto", DEFAULTS):
        return _dense_cost(n, largest + smallest)
    top, bottom, capacity = basis_sizes(n, largest, smallest)
    # Few edges suggest a mesh, whose extreme eigenvalues crowd together as it grows.
    products = 200 if edges > 10 * n else min(200 + 2 * n**0.5, 2000)
    seconds = _LOADING_SECONDS + products * product_seconds(n, 2 * edges, capacity)
    return seconds, 24.0 * edges + n * (4.5 * capacity + 28 * (top + bottom) + 800)


def _dense_cost(n: int, count: int) -> tuple[float, float]:
    return 2e-4 + 1e-7 * n**2 + 8e-11 * n**2 * (n + 10 * count), 32.0 * n**2


def _has_time(n: int, count: int, progress: Progress, settings: Settings) -> bool:
    """Whether to start the dense method, which cannot be stopped midway."""
    seconds, remaining = _dense_cost(n, count)[0], progress.remaining
    return n <= settings.instant_order or (remaining > 0 and seconds < max(remaining, _LOADING_SECONDS))


def _prefers_dense(n: int, largest: int, smallest: int, method: str, settings: Settings) -> bool:
    if method == "auto" and (n <= settings.dense_order or 4 * basis_sizes(n, largest, smallest)[2] > n):
        return True
    return method == "dense" or not has_room(n - 1, largest, smallest)


def _request(
    adjacency: sp.csr_array, largest: int, smallest: int, diagonal: ArrayLike | None, projected: bool
) -> Request:
    if (
        not sp.issparse(adjacency)
        or adjacency.format != "csr"
        or not 0 < adjacency.shape[0] == adjacency.shape[1]
    ):
        raise InputError(
            "eigenpairs need a square CSR array with at least one row, such as problem.adjacency"
        )
    n = adjacency.shape[0]
    if min(largest, smallest) < 0 or largest + smallest > n - projected:
        raise InputError(f"a matrix of order {n - projected} has no {largest} + {smallest} eigenvalues")
    if adjacency.dtype != np.float64 or adjacency.diagonal().any():
        raise InputError("eigenpairs need weights of type float64, and an empty diagonal")
    shifts = np.zeros(n) if diagonal is None else np.asarray(diagonal, dtype=np.float64)
    if shifts.shape != (n,):
        raise InputError(f"the diagonal needs {n} entries, one per vertex, but has shape {shifts.shape}")
    row_sums = (abs(adjacency) if adjacency.data.min(initial=0) < 0 else adjacency) @ np.ones(n)
    norm = float((row_sums + np.abs(shifts)).max())
    if not norm < 1e200:
        raise InputError("the weights or the diagonal have entries that are NaN, infinite or too large")
    return Request(adjacency, shifts, projected, largest, smallest, row_sums, norm + rounding_margin(norm, n))


def _gershgorin(request: Request) -> Spectrum:
    """Return the limits that need no iteration. By interlacing they hold for the projected matrix too."""
    highest = (request.row_sums - request.diagonal).max()
    lowest = -(request.row_sums + request.diagonal).max()
    margin = rounding_margin(request.norm, request.n)
    limits = np.where(request.outward > 0, highest + margin, lowest - margin)
    return Spectrum(largest=request.largest, limits=limits, values=limits, vectors=None)
