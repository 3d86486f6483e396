"""The paper's Figures 1 and 2: the projected bound for G = A − γ Diag(d), against γ.

The figures show the first two seeded structured graphs on which the best γ for a standard normal d is
negative and positive. A third panel has d = Ae on the second graph, so that γ = 1 is ``projeig-L``. The
dashed line is the bound after 100 steps of ascent on d. The picture is gamma.png in the output folder.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ..harness import Row, Settings

_GAMMAS = np.linspace(-1.5, 1.5, 121)


class _Curve(NamedTuple):
    title: str
    problem: mc.Problem
    bounds: list[float]

    @property
    def best_gamma(self) -> float:
        return round(float(_GAMMAS[np.argmax(self.bounds)]), 3)


def rows(settings: Settings) -> Iterator[Row]:
    from matplotlib.figure import Figure

    negative = next(curve for curve in _random_curves() if curve.best_gamma < 0)
    positive = next(curve for curve in _random_curves() if curve.best_gamma > 0)
    degrees = _curve("d = Ae", positive.problem, positive.problem.adjacency.sum(axis=1))
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    for axes, curve in zip(figure.subplots(1, 3), (negative, positive, degrees), strict=True):
        problem, ascended = curve.problem, _bound(curve.problem, ascent=100)
        axes.plot(_GAMMAS, curve.bounds)
        axes.plot(curve.best_gamma, max(curve.bounds), "o", label=f"best at γ = {curve.best_gamma:g}")
        axes.axhline(ascended, color="grey", linestyle="--", label="ascent on d")
        axes.set(title=f"{curve.title} (n = {problem.n}, k = {problem.k})", xlabel="γ", ylabel="lower bound")
        axes.legend(loc="lower center")
        yield {
            "diagonal": curve.title,
            "n": problem.n,
            "k": problem.k,
            "best γ": curve.best_gamma,
            "bound there": max(curve.bounds),
            "at γ = 0": _bound(problem),
            "after ascent": ascended,
        }
    figure.savefig(settings.output / "gamma.png", dpi=120)


def _random_curves() -> Iterator[_Curve]:
    for seed in itertools.count():
        rng = np.random.default_rng(seed)
        sizes = mc.generators.random_sizes(8, 21, seed=rng)
        problem = mc.Problem(mc.generators.structured(sizes, 0.2, seed=rng), sizes)
        yield _curve(f"random d, seed {seed}", problem, rng.standard_normal(problem.n))


def _curve(title: str, problem: mc.Problem, diagonal: NDArray[np.float64]) -> _Curve:
    return _Curve(title, problem, [_bound(problem, diagonal=gamma * diagonal) for gamma in _GAMMAS])


def _bound(problem: mc.Problem, **options: Any) -> float:
    report = mc.run(problem, ["projeig-A"], options={"projeig-A": options}, rounding=False).bounds[0]
    assert report.value is not None, report.message
    return report.value
