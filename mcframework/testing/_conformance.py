"""``check_plugin``: does a plugin keep the contract of the hooks?"""

import math
import pickle
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from .. import generators, registry
from .._errors import InputError, PluginError
from .._gap import refutes
from .._plugin import Plugin, describe
from ..problem import Problem
from ..result import PluginReport, Result, Status
from ..runner import run
from ._enumeration import enumerate_optimum
from ._problems import small_problems
from ._shrinking import shrink, source_of

_GRACE_SECONDS = 2.0


def check_plugin(
    plugin: Any, *, problems: int = 60, seed: int = 0, options: Mapping[str, Any] | None = None
) -> tuple[str, ...]:
    """Check a plugin, given by name or as an object, and return the names of the checks that it passed.

    Args:
        problems: How many small problems to compare with enumeration. A fifth of them serve the rest.
        options: The plugin's settings, by their own names or as for ``run``.

    Raises:
        PluginError: A check failed. The message has the smallest counter-example found, as Python source.
    """
    if problems < 1:
        raise InputError(f"at least one problem is needed, but got {problems}")
    (loaded,) = registry.resolve([plugin])
    if loaded.error is not None:
        raise PluginError(f"plugin {loaded.name} {loaded.error}")
    subject = _Subject(plugin, loaded, seed, _qualified(loaded.name, options or {}))
    free = list(small_problems(problems, seed=seed, fixings=False))
    fixed = [_with_fixings(problem, index) for index, problem in enumerate(free)]
    mixed = [(fixed if index % 2 else free)[index] for index in range(0, problems, 5)]
    checks: dict[str, tuple[Callable[[Problem], str | None], list[Problem]]] = {
        "validity and shapes": (subject.validity, free),
        "fixed vertices": (subject.validity, fixed),
        "early stops": (subject.early_stops, mixed),
        "warm starts": (subject.warm_starts, mixed),
        "repeatability": (subject.repeatability, mixed),
    }
    for name, (fault_in, cases) in checks.items():
        for problem in cases:
            if fault := fault_in(problem):
                problem, fault = shrink(problem, fault, fault_in)
                raise PluginError(
                    f"plugin {loaded.name} fails the check of {name}: {fault}\n"
                    f"Smallest counter-example:\n\n{source_of(problem)}"
                )
    if not subject.answered:
        raise PluginError(f"plugin {loaded.name} answered none of the problems, so nothing was checked")
    if fault := subject.deadlines():
        raise PluginError(f"plugin {loaded.name} fails the check of deadlines: {fault}")
    return (*checks, "deadlines")


@attrs.define
class _Subject:
    """A plugin under test. Each check returns what is wrong on one problem, or None."""

    source: Any
    plugin: Plugin
    seed: int
    options: Mapping[str, Any]
    answered: bool = False

    def validity(self, problem: Problem) -> str | None:
        result = self._run(problem)
        row = result.bounds[0]
        self.answered |= row.value is not None or row.upper is not None or result.X is not None
        return _fault(problem, result)

    def early_stops(self, problem: Problem) -> str | None:
        optimum = enumerate_optimum(problem)[0]
        stops: dict[str, dict[str, Any]] = {
            "with no time": {"time_limit": 0},
            "at a low cutoff": {"cutoff": optimum / 2},
            "at a cutoff out of reach": {"cutoff": 2 * optimum + 1},
            "when told to stop": {"progress": lambda update: update.iteration is not None},
        }
        for when, arguments in stops.items():
            if fault := _fault(problem, self._run(problem, **arguments)):
                return f"{when}, {fault}"
        return None

    def warm_starts(self, problem: Problem) -> str | None:
        """Start from the state of other sizes, then of fewer fixings, then of more."""
        others = {
            "other sizes": Problem(problem.graph, problem.sizes[::-1]),
            "fewer fixings": Problem(problem.graph, problem.sizes),
            "more fixings": _with_fixings(problem, 1),
        }
        for origin, other in others.items():
            earlier = self._run(other)
            try:
                earlier = pickle.loads(pickle.dumps(earlier))
            except Exception as error:
                return f"its state does not pickle: {describe(error)}"
            if fault := _fault(problem, self._run(problem, warm_start=earlier)):
                return f"after a warm start from {origin} ({other}), {fault}"
        return None

    def repeatability(self, problem: Problem) -> str | None:
        first, second = self._run(problem), self._run(problem)
        if first.bounds[0].value != second.bounds[0].value:
            return f"the same seed gave the bounds {first.bounds[0].value} and {second.bounds[0].value}"
        for name in ("X", "labels"):
            if not np.array_equal(getattr(first, name), getattr(second, name)):
                return f"the same seed gave two different {name}"
        return None

    def deadlines(self) -> str | None:
        """Given no time on a larger problem, it must return soon. A second try rules out noise."""
        problem = Problem(generators.sparse_random(24, 0.4, seed=self.seed), [9, 8, 4, 3])
        spent = math.inf
        for _ in range(2):
            row = self._run(problem, time_limit=0).bounds[0]
            if fault := _failure(row):
                return fault
            if (spent := min(spent, row.seconds)) <= _GRACE_SECONDS:
                return None
        return f"it ran {spent:.1f} s past its deadline on {problem}; call progress, and stop when it says so"

    def _run(self, problem: Problem, **arguments: Any) -> Result:
        plugins = [self.source]
        result = run(
            problem, plugins, seed=self.seed, options=self.options, rounding=self.plugin.rounds, **arguments
        )
        if result.status is Status.INTERRUPTED and "progress" not in arguments:
            raise KeyboardInterrupt
        return result


def _fault(problem: Problem, result: Result) -> str | None:
    row = result.bounds[0]
    if row.value is not None:
        optimum, labels = enumerate_optimum(problem)
        if refutes(optimum, row.value, problem.graph.integral) or row.value > optimum + 1e-9 * (1 + optimum):
            return f"its bound is {row.value!r}, but the partition {labels.tolist()} cuts {optimum!r}"
    return _failure(row)


def _failure(row: PluginReport) -> str | None:
    return row.message if row.status in (Status.FAILED, Status.REFUTED) else None


def _with_fixings(problem: Problem, seed: int) -> Problem:
    """Fix a few more vertices, or now and then most or all of them."""
    rng = np.random.default_rng(seed)
    free = rng.permutation(np.flatnonzero(problem.fixed_labels < 0))
    labels = rng.permutation(np.repeat(np.arange(problem.k), problem.free_sizes))
    count = problem.n - rng.integers(3) if seed % 4 == 3 else rng.integers(1, 4)
    return problem.fix(dict(zip(free[:count].tolist(), labels[:count].tolist(), strict=True)))


def _qualified(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key if "." in key or isinstance(value, Mapping) else f"{name}.{key}": value
        for key, value in options.items()
    }
