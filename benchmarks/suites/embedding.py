"""Dense graphs at the sizes 11, 11 and 4, with two pairs together, two apart, and whole costs from −2 to 2.

First, SCIP on a textbook model, with and without the relaxator of ``examples/scip_plugin.py``. Times include
building the model. SCIP alone is stopped at 30 times the other's time, so its ratio is then a lower limit.
Each optimum is compared with ``solve``'s.

Second, ``solve`` on one thread with ``qp`` and an optimal incumbent, with and without its ``bound_if``.
"""

import runpy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import mcframework as mc
import mcframework_qp

from ..harness import Row, Settings, timed

_EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "scip_plugin.py"
_PATIENCE = 30
_SIZES = 11, 11, 4


def rows(settings: Settings) -> Iterator[Row]:
    example, seeds = runpy.run_path(str(_EXAMPLE)), range(10)
    _optimised(example["model_with_bounds"], instance(len(seeds)), 60)
    for seed in settings.pick(seeds, quick=[0, 1]):
        problem = instance(seed)
        ours, seconds = timed(_optimised, example["model_with_bounds"], problem, 60)
        alone, peer = timed(_optimised, example["textbook_model"], problem, _PATIENCE * seconds)
        if ours.getStatus() != "optimal" or round(ours.getObjVal()) != mc.solve(problem, threads=1).upper:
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
    for seed in settings.pick(range(4), quick=[1]):
        yield {"seed": seed} | _with_and_without(instance(seed))


def instance(seed: int) -> mc.Problem:
    n, rng = sum(_SIZES), np.random.default_rng(seed)
    together, apart = rng.permutation(n)[:8].reshape(2, 2, 2)
    costs = rng.integers(-2, 3, (n, len(_SIZES)))
    return mc.Problem(
        mc.generators.dense_random(n, seed=seed), _SIZES, together=together, apart=apart, costs=costs
    )


def _optimised(build: Any, problem: mc.Problem, seconds: float) -> Any:
    model = build(problem)[0]
    model.setParam("limits/time", seconds)
    model.optimize()
    return model


class _Blind:
    """``qp``, which keeps its ``bound_if`` to itself."""

    declaration = mcframework_qp.declaration
    approximate_X = staticmethod(mcframework_qp.approximate_X)

    @mc.hookimpl
    def lower_bound(self, problem: Any, progress: Any, options: Any, rng: Any, warm_start: Any) -> Any:
        found = mcframework_qp.lower_bound(problem, progress, options, rng, 1, warm_start)
        return attrs.evolve(found, bound_if=None)


def _with_and_without(problem: mc.Problem) -> Row:
    incumbent, row = mc.solve(problem, ["dnn"], threads=1).labels, Row()
    for name, plugin in (("with", "qp"), ("without", _Blind())):
        result = mc.solve(problem, [plugin], incumbent=incumbent, threads=1)
        row |= {f"nodes {name}": result.nodes, f"seconds {name}": result.seconds}
    return row
