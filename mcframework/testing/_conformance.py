"""``check_plugin``: does a plugin keep the contract of the hooks?"""

import math
import pickle
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .. import generators
from ..applications._run import begin, run
from ..engine.control import Control
from ..engine.sequence import run_in_order
from ..model.entry_points import kind_named
from ..model.errors import InputError, PluginError
from ..model.gap import refutes
from ..model.kinds import AnyProblem, BaseProblem
from ..model.problem import Problem
from ..model.result import PluginReport, Result, Status
from ..plugins import registry
from ..plugins.declaration import RULES
from ..plugins.loading import Plugin, describe
from ..plugins.selection import Selection
from ._enumeration import Enumeration, enumerate_optima, least_measure
from ._planted import planted_problems
from ._problems import fix_some, problems_of_kind, some_labels, with_features
from ._shrinking import shrink, source_of

_PLANTED_SECONDS = 0.25


def check_plugin(
    plugin: Any,
    *,
    problems: int = 60,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
    grace: float = 2.0,
) -> tuple[str, ...]:
    """Check a plugin, given by name or as an object, and return the names of the checks that it passed.

    It is checked on each kind of problem that it declares, without and with the features that it declares.

    Args:
        problems: How many small problems to compare with enumeration. A fifth of them serve the rest, and
            a tenth as many larger ones have planted cuts.
        options: The plugin's settings, by their own names or as for ``run``.
        grace: The seconds for which it may run past a deadline.

    Raises:
        PluginError: A check failed. The message has the smallest counter-example found, as Python source.
    """
    if problems < 1:
        raise InputError(f"at least one problem is needed, but got {problems}")
    (loaded,) = registry.resolve([plugin])
    if loaded.error is not None:
        raise PluginError(f"plugin {loaded.name} {loaded.error}")
    passed: list[str] = []
    for kind in loaded.declaration.kinds:
        subject = _Subject(plugin, loaded, seed, _qualified(loaded.name, options or {}), grace)
        passed += _check_kind(subject, kind, problems)
        features = list(loaded.declaration.features)
        if kind != "cut":
            cases = problems_of_kind(kind, problems, seed, features)
            features = [each for each in features if any(each in case.features for case in cases)]
        if features:
            _check_kind(attrs.evolve(subject, answered=False), kind, problems, features)
            passed += [feature.replace("_", " ") for feature in features]
    return tuple(dict.fromkeys(passed))


def _check_kind(subject: "_Subject", kind: str, count: int, features: Sequence[str] = ()) -> list[str]:
    free, name = problems_of_kind(kind, count, subject.seed, features), subject.plugin.name
    varied = [
        _with_fixings(each, index) if isinstance(each, Problem) else each for index, each in enumerate(free)
    ]
    mixed = [(varied if index % 2 else free)[index] for index in range(0, count, 5)]
    checks: dict[str, tuple[Callable[[Any], str | None], list[AnyProblem]]] = {
        "validity and shapes": (subject.validity, free),
        **(
            {"fixed vertices": (subject.validity, varied)}
            if kind == "cut"
            else {"incumbents": (subject.incumbents, free)}
        ),
        "early stops": (subject.early_stops, mixed),
        "warm starts": (subject.warm_starts, mixed),
        "repeatability": (subject.repeatability, mixed),
    }
    for check, (fault_in, cases) in checks.items():
        for problem in cases:
            if fault := fault_in(problem):
                problem, fault = shrink(problem, fault, fault_in)
                raise PluginError(
                    f"plugin {name} fails the check of {check}: {fault}\n"
                    f"Smallest counter-example:\n\n{source_of(problem)}"
                )
    if not subject.answered:
        raise PluginError(f"plugin {name} answered none of the {kind} problems, so nothing was checked")
    if fault := subject.deadlines(kind):
        raise PluginError(f"plugin {name} fails the check of deadlines: {fault}")
    if kind != "cut" or not subject.plugin.bounds:
        return [*checks, "deadlines"]
    if fault := subject.planted_cuts(count // 10, features):
        raise PluginError(f"plugin {name} fails the check of planted cuts: {fault}")
    return [*checks, "deadlines", *["planted cuts"] * (count >= 10)]


@attrs.define
class _Subject:
    """A plugin under test. Each check returns what is wrong on one problem, or None."""

    source: Any
    plugin: Plugin
    seed: int
    options: Mapping[str, Any]
    grace: float
    answered: bool = False

    def validity(self, problem: AnyProblem) -> str | None:
        result = self._run(problem)
        row = result.bounds[0]
        self.answered |= (
            row.value is not None
            or result.lower > problem.floor
            or (result.upper is not None and self.plugin.rounds)
            or result.X is not None
        )
        return _fault(problem, result)

    def incumbents(self, problem: BaseProblem) -> str | None:
        """Start from a poor solution and from a best one, with a quick attempt and with the usual effort."""
        for incumbent in _incumbents(problem):
            for effort in (0.0, 1.0):
                result = self._run(problem, incumbent=incumbent, effort=effort)
                self.answered |= result.bounds[0].value is not None or result.bounds[0].upper is not None
                if fault := _fault(problem, result):
                    return f"with the incumbent {incumbent.tolist()} and effort {effort:g}, {fault}"
        return None

    def early_stops(self, problem: AnyProblem) -> str | None:
        span = min(least_measure(problem)[0], problem.ceiling) - problem.floor
        stops: dict[str, dict[str, Any]] = {
            "with no time": {"time_limit": 0},
            "at a low cutoff": {"cutoff": problem.floor + span / 2},
            "at a cutoff out of reach": {"cutoff": problem.floor + 2 * span + 1},
            "when told to stop": {"progress": lambda update: update.iteration is not None},
        }
        for when, arguments in stops.items():
            if fault := _fault(problem, self._run(problem, **arguments)):
                return f"{when}, {fault}"
        return None

    def warm_starts(self, problem: AnyProblem) -> str | None:
        """Start from the state of other sizes or limits, then of fewer fixings, then of more."""
        others: dict[str, AnyProblem]
        if not isinstance(problem, Problem):
            second = problem.example(problem.graph, np.random.default_rng(self.seed), problem.features)
            others = {"the same problem": problem, "another problem on its graph": second}
        else:
            others = {
                "other sizes": Problem(
                    problem.graph,
                    sizes
                    if len(sizes := [each[::-1] for each in problem.limits_by_weight]) > 1
                    else problem.sizes[::-1],
                    vertex_weights=problem.vertex_weights,
                ),
                "fewer fixings": problem._unfixed(),
                "more fixings": _with_fixings(problem, 1),
            }
            if ruled := [each for each in RULES if each in self.plugin.declaration.features]:
                others["other rules"] = with_features(
                    Problem(problem.graph, [problem.n // 2, "rest", *[0] * (problem.k - 2)]),
                    ruled,
                    0,
                    np.random.default_rng(self.seed),
                )
            if problem.features:
                others["exact sizes"] = Problem(
                    problem.graph, [problem.n // 2, "rest", *[0] * (problem.k - 2)]
                )
        for origin, other in others.items():
            earlier = self._run(other)
            try:
                earlier = pickle.loads(pickle.dumps(earlier))
            except Exception as error:
                return f"its state does not pickle: {describe(error)}"
            if fault := _fault(problem, self._run(problem, warm_start=earlier)):
                return f"after a warm start from {origin} ({other}), {fault}"
        return None

    def repeatability(self, problem: AnyProblem) -> str | None:
        first, second = self._run(problem), self._run(problem)
        if first.bounds[0].value != second.bounds[0].value:
            return f"the same seed gave the bounds {first.bounds[0].value} and {second.bounds[0].value}"
        for name in ("X", "labels"):
            if not np.array_equal(getattr(first, name), getattr(second, name)):
                return f"the same seed gave two different {name}"
        return None

    def deadlines(self, kind: str) -> str | None:
        """Given no time on a larger problem, it must return soon. A second try rules out noise."""
        graph = generators.sparse_random(
            24 if kind == "cut" else 200, 0.4 if kind == "cut" else 0.05, seed=self.seed
        )
        rng = np.random.default_rng(self.seed)
        problem = Problem(graph, [9, 8, 4, 3]) if kind == "cut" else kind_named(kind).example(graph, rng)
        spent = math.inf
        for _ in range(2):
            row = self._run(problem, time_limit=0).bounds[0]
            if fault := _failure(row):
                return fault
            if (spent := min(spent, row.seconds)) <= self.grace:
                return None
        return f"it ran {spent:.1f} s past its deadline on {problem}; call progress, and stop when it says so"

    def planted_cuts(self, count: int, features: Sequence[str]) -> str | None:
        """Try ever larger problems, until one takes all of its short time."""
        for index, (problem, labels) in enumerate(planted_problems(count, seed=self.seed, features=features)):
            result, cut = self._run(problem, time_limit=_PLANTED_SECONDS), problem.cut(labels)
            value, row = max(result.lower, result.bounds[0].value or 0), result.bounds[0]
            if result.bound_if is not None:
                value = max(value, float(result.bound_if[np.arange(problem.n), labels].max()))
            fault = (
                f"its bound is {value!r}, but {cut!r} is attained" if _exceeds(problem, value, cut) else None
            )
            if fault := fault or _failure(row):
                given = f"{index + 1}, seed={self.seed}" + f", features={list(features)}" * bool(features)
                return f"{fault}\n\n    *_, (problem, labels) = mc.testing.planted_problems({given})"
            if row.seconds >= _PLANTED_SECONDS:
                break
        return None

    def _run(self, problem: AnyProblem, **arguments: Any) -> Result:
        if isinstance(problem, Problem):
            settings: dict[str, Any] = {
                "seed": self.seed,
                "options": self.options,
                "rounding": self.plugin.rounds,
            }
            result = run(problem, [self.source], **settings, **arguments)
        else:
            result = self._run_alone(problem, **arguments)
        if result.status is Status.INTERRUPTED and "progress" not in arguments:
            raise KeyboardInterrupt
        return result

    def _run_alone(
        self,
        problem: AnyProblem,
        *,
        time_limit: float | None = None,
        cutoff: float = math.inf,
        progress: Callable[..., Any] | None = None,
        warm_start: Result | None = None,
        incumbent: NDArray[np.int64] | None = None,
        effort: float = 1.0,
    ) -> Result:
        """Run it with no other plugin, whose solutions could stop it before its bound overshoots."""
        control = Control(time_limit, math.inf, self.seed, None, progress)
        helpers = registry.resolve([Enumeration(poses)] if (poses := self.plugin.declaration.poses) else [])
        alone = begin(control, problem, Selection([self.plugin], helpers, frozenset()), self.options, None)
        alone.cutoff = cutoff
        alone.states.update(warm_start._warm_start[1] if warm_start and warm_start._warm_start else {})
        alone.record.add_solution(incumbent)
        with control.running():
            run_in_order(alone, effort)
        alone.rounding = False  # No solution but its own.
        return Result(sizes=(), labels=alone.record.labels, warm_start=("", alone.states), **alone.fields())


def _incumbents(problem: BaseProblem) -> list[NDArray[np.int64]]:
    """Return a poor solution and a best one, if there are any."""
    ranked = sorted(problem.solutions(), key=problem.objective)
    return ranked[-1:] + ranked[:1]


def _fault(problem: AnyProblem, result: Result) -> str | None:
    row = result.bounds[0]
    # A row shows no infinite bound, and none that a reduction has drawn from other plugins.
    value = max(result.lower, result.lower if row.value is None else row.value)
    if value > problem.floor:
        optimum, labels = least_measure(problem)
        attains = f"the partition {labels.tolist()} cuts {optimum!r}"
        if problem.kind != "cut" or "costs" in problem.features:
            attains = f"the solution {labels.tolist()} attains {optimum!r}"
        if _exceeds(problem, value, optimum):
            return f"its bound is {value!r}, but {attains}"
    if isinstance(problem, Problem) and result.bound_if is not None:
        for (vertex, label), optimum in np.ndenumerate(enumerate_optima(problem)):
            if _exceeds(problem, value := float(result.bound_if[vertex, label]), optimum := float(optimum)):
                place = f"vertex {vertex} in set {label}"
                return f"its bound_if is {value!r} for {place}, but that attains {optimum!r}"
    return _failure(row)


def _exceeds(problem: AnyProblem, value: float, optimum: float) -> bool:
    if optimum == math.inf:
        return False
    noise = 1e-9 * (1 + max(optimum, -problem.floor))
    return refutes(optimum, value, problem.integer_valued, problem.floor) or value > optimum + noise


def _failure(row: PluginReport) -> str | None:
    return row.message if row.status in (Status.FAILED, Status.REFUTED) else None


def _with_fixings(problem: Problem, seed: int) -> Problem:
    """Fix a few more vertices, or now and then most or all of them."""
    rng = np.random.default_rng(seed)
    free = rng.permutation(np.flatnonzero(problem.fixed_labels < 0))
    labels = some_labels(problem, rng)
    count = problem.n - rng.integers(3) if seed % 4 == 3 else rng.integers(1, 4)
    return fix_some(problem, free[:count], labels)


def _qualified(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key if "." in key or isinstance(value, Mapping) else f"{name}.{key}": value
        for key, value in options.items()
    }
