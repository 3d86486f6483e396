"""Dense graphs with two pairs together, two apart, and whole costs from −2 to 2.

First, SCIP on a textbook model, with and without the relaxator of ``examples/scip_plugin.py``. Times include
building the model. SCIP alone is stopped at 30 times the other's time, so its ratio is then a lower limit.
Each optimum is compared with ``solve``'s.

Second, ``solve`` on one thread with one bound and a good incumbent, with and without its ``bound_if``.
"""

import runpy
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import mcframework as mc
import mcframework_dnn
import mcframework_qp

from ..harness import Row, Settings, timed

_EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "scip_plugin.py"
_PATIENCE = 30
_SEARCHES = [(mcframework_qp, (11, 11, 4)), (mcframework_dnn, (22, 22, 6))]


def rows(settings: Settings) -> Iterator[Row]:
    example, seeds = runpy.run_path(str(_EXAMPLE)), range(10)
    _optimised(example["model_with_bounds"], instance((11, 11, 4), len(seeds)), 60)
    for seed in settings.pick(seeds, quick=[0, 1]):
        problem = instance((11, 11, 4), seed)
        ours, seconds = timed(_optimised, example["model_with_bounds"], problem, 60)
        alone, peer = timed(_optimised, example["textbook_model"], problem, _PATIENCE * seconds)
        if ours.getStatus() != "optimal" or round(ours.getObjVal()) != mc.solve(problem).upper:
            raise RuntimeError(f"SCIP and solve disagree on the seed {seed}")
        row = {
            "seed": seed,
            "optimum": round(ours.getObjVal()),
            "nodes": ours.getNNodes(),
            "seconds": seconds,
        }
        yield row | {
            "SCIP alone": alone.getStatus(),
            "its bound": alone.getDualbound(),
            "ratio": peer / seconds,
        }
    for plugin, sizes in _SEARCHES:
        for seed in settings.pick(range(4), quick=[0]):
            yield _with_and_without(plugin, instance(sizes, seed))


def instance(sizes: Sequence[int], seed: int) -> mc.Problem:
    n, rng = sum(sizes), np.random.default_rng(seed)
    together, apart = rng.permutation(n)[:8].reshape(2, 2, 2)
    costs = rng.integers(-2, 3, (n, len(sizes)))
    return mc.Problem(
        mc.generators.dense_random(n, seed=seed), sizes, together=together, apart=apart, costs=costs
    )


def _optimised(build: Any, problem: mc.Problem, seconds: float) -> Any:
    model = build(problem)[0]
    model.setParam("limits/time", seconds)
    model.optimize()
    return model


class _Blind:
    """A plugin that keeps its ``bound_if`` to itself."""

    def __init__(self, plugin: Any) -> None:
        self._plugin, self.declaration, self.approximate_X = plugin, plugin.declaration, plugin.approximate_X

    @mc.hookimpl
    def lower_bound(
        self, problem: Any, progress: Any, options: Any, rng: Any, cutoff: float, warm_start: Any
    ) -> Any:
        own = {"cutoff": cutoff} if self._plugin is mcframework_dnn else {"rng": rng, "threads": 1}
        return attrs.evolve(
            self._plugin.lower_bound(problem, progress, options, warm_start=warm_start, **own), bound_if=None
        )


def _with_and_without(plugin: Any, problem: mc.Problem) -> Row:
    incumbent = mc.run(problem, ["dnn", "refine"], threads=1).labels
    row: Row = {"bound": plugin.__name__.removeprefix("mcframework_"), "sizes": problem.sizes}
    for name, each in (("with", plugin), ("without", _Blind(plugin))):
        result = mc.solve(problem, [each], incumbent=incumbent, threads=1)
        row |= {f"nodes {name}": result.nodes, f"seconds {name}": result.seconds}
    return row
