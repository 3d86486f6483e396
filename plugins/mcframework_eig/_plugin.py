"""The hooks and options that the three eigenvalue bounds share."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

import mcframework as mc
from mcframework.numerics import Reduction, reduce_problem
from mcframework.numerics.eigen import METHODS, Spectrum, extreme_eigenpairs

from ._ascent import ascend
from ._linear import Array, Labels
from ._proof import spectral_proof
from ._relaxation import Relaxation, couple, relax
from ._solution import Solution

_LARGEST_SHIFT = 1e150
_STOPS = (mc.Status.INTERRUPTED, mc.Status.TIME_LIMIT, mc.Status.CUTOFF)


@attrs.frozen(eq=False)
class EigenvaluePlugin:
    """An eigenvalue bound, basic or projected, whose default diagonal is in its declaration."""

    name: str
    declaration: mc.Declaration
    projected: bool = attrs.field(kw_only=True)

    @mc.hookimpl
    def lower_bound(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        threads: int,
        warm_start: Any,
    ) -> mc.Bound:
        reduction = reduce_problem(problem)
        coupling, degrees = couple(reduction, self.projected), reduction.adjacency @ np.ones(reduction.n)
        resumable = isinstance(warm_start, Solution) and warm_start.projected == self.projected

        def solve(diagonal: Array) -> Solution:
            relaxation = relax(reduction, coupling, degrees, diagonal)
            known = warm_start.spectrum_for(reduction.vertices, relaxation) if resumable else None
            if not coupling.negative:
                empty = np.zeros(0)
                spectrum = Spectrum(largest=0, limits=empty, values=empty, vectors=np.zeros((reduction.n, 0)))
            elif known and _suffices(known, relaxation, options):
                return attrs.evolve(Solution.of(reduction, self.projected, relaxation, known), iterations=0)
            else:
                spectrum = extreme_eigenpairs(
                    reduction.adjacency,
                    coupling.negative,
                    coupling.positive,
                    diagonal=diagonal,
                    projected=self.projected,
                    method=options["method"],
                    score=relaxation.value,
                    tolerance=options["tolerance"],
                    max_iterations=options["max_iterations"],
                    rng=rng,
                    threads=threads,
                    progress=progress,
                )
            return Solution.of(reduction, self.projected, relaxation, spectrum)

        first = solve(_diagonal(problem, options, reduction.vertices, degrees))
        return _best_of(first, solve, options["ascent"], progress, reduction)

    @mc.hookimpl
    def approximate_X(self, problem: mc.Problem, state: Any) -> list[Array] | None:
        if not isinstance(state, Solution):
            return None
        points = state.points(np.array(problem.free_sizes)[state.sets])
        if len(state.vertices) == problem.n and len(state.sets) == problem.k:
            return points or None
        offers = [(problem.fixed_labels[:, None] == np.arange(problem.k)).astype(float) for _ in points]
        for offer, point in zip(offers, points, strict=True):
            offer[state.vertices[:, None], state.sets] = point
        return offers or None


def declare(summary: str, gamma: float, estimate: Callable[[mc.Problem], mc.Estimate]) -> mc.Declaration:
    """Return the declaration of a bound whose default diagonal is γ times the degrees."""
    options = {
        "gamma": mc.Option(gamma, "γ in G = A − Diag(d), d = γ · degrees", convert=_gamma),
        "diagonal": mc.Option(None, "d itself, a number per vertex; overrides gamma", convert=_vector),
        "ascent": mc.Option(0, "steps of ascent on d, each as costly as the bound itself", minimum=0),
        "method": mc.Option("auto", "the eigensolver: auto, dense or iterative", convert=_method),
        "tolerance": mc.Option(8e-5, "relative accuracy of the bound, if iterative", minimum=0),
        "max_iterations": mc.Option(1000, "block products in the search, and in each check", minimum=1),
    }
    return mc.Declaration(
        summary=summary,
        options=options,
        estimate=estimate,
        instead="flow",
        counts_work=True,
        features=["costs"],
    )


def _best_of(
    first: Solution,
    solve: Callable[[Array], Solution],
    steps: int,
    progress: mc.Progress,
    reduction: Reduction,
) -> mc.Bound:
    """Return the best bound among the first solution and those of ``steps`` steps of ascent."""
    best, status, iterations = first, first.spectrum.status, first.iterations
    ascent = itertools.islice(ascend(first, solve), steps)
    for step in range(steps):
        if status in _STOPS:
            break
        proof = partial(spectral_proof, reduction, best)
        if stop := progress(best.value, best.spectrum.guarantee, iteration=step, proof=proof):
            status = stop
        elif solution := next(ascent, None):
            best = max(best, solution, key=lambda each: each.value)
            status, iterations = solution.spectrum.status, iterations + max(solution.iterations, 1)
        else:
            break
    fields: dict[str, Any] = {"iterations": iterations or None, "state": best, "details": best.details()}
    fields["proof"] = partial(spectral_proof, reduction, best) if progress.store else None
    return mc.Bound(best.value, best.spectrum.guarantee, status, **fields)


def _suffices(spectrum: Spectrum, relaxation: Relaxation, options: Mapping[str, Any]) -> bool:
    """Whether a spectrum that was found for other sizes or options is good enough for these."""
    if spectrum.vectors is None or spectrum.status is not mc.Status.CONVERGED:
        return False
    if not spectrum.iterations:  # It is from the dense method.
        return True
    attainable = relaxation.value(spectrum.values)
    scale = max(abs(attainable), abs(attainable - relaxation.offset))
    loss = attainable - relaxation.value(spectrum.limits)
    return options["method"] != "dense" and loss <= 2 * options["tolerance"] * scale


def _diagonal(problem: mc.Problem, options: Mapping[str, Any], vertices: Labels, degrees: Array) -> Array:
    given = options["diagonal"]
    if given is None:
        return options["gamma"] * degrees
    if len(given) != problem.n:
        raise mc.InputError(
            f"the option diagonal needs {problem.n} numbers, one per vertex, but has {len(given)}"
        )
    return np.asarray(given, dtype=np.float64)[vertices]


def _gamma(value: Any) -> float:
    if not abs(gamma := float(value)) <= 1e6:
        raise ValueError("it must be a number between -1e6 and 1e6")
    return gamma


def _vector(value: Any) -> Array | None:
    if value is None:
        return None
    vector = np.array(value.split(",") if isinstance(value, str) else value, dtype=np.float64)
    if vector.ndim != 1 or not (np.abs(vector) < _LARGEST_SHIFT).all():
        raise ValueError("it must be a finite number for each vertex; the option gamma scales the degrees")
    return vector


def _method(value: Any) -> str:
    if value not in METHODS:
        raise ValueError(f"it must be one of {', '.join(METHODS)}")
    return str(value)
