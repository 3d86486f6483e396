"""CVXOPT on a PICOS problem, one step at a time.

PICOS's own ``solve`` overwrites CVXOPT's global options, shows no iterate and cannot be stopped. So the
problem's matrices go to ``coneqp`` directly. Unlike the self-dual embedding of ``conelp``, its path-following
method has no state beyond the iterate, so that single steps from the last iterate add up to the very same
run.
"""

from typing import Any

import cvxopt
import cvxopt.solvers
import numpy as np
import picos
from numpy.typing import NDArray
from picos.constraints import LMIConstraint

# The tolerances cannot be met, so that CVXOPT always takes its step.
_ONE_STEP = {"maxiters": 1, "show_progress": False, "abstol": 1e-30, "reltol": 1e-30, "feastol": 1e-30}


class Stepper:
    """The iterates for a problem with a linear objective, affine constraints and matrix inequalities."""

    def __init__(self, problem: picos.Problem) -> None:
        self._offsets, count = {}, 0
        for variable in problem.variables.values():
            self._offsets[variable], count = count, count + variable.dim
        self._forms = {each: each.sparse_matrix_form(self._offsets)[0] for each in self._offsets}
        constraints = list(problem.constraints.values())
        matrices = [each for each in constraints if isinstance(each, LMIConstraint)]
        equations = [each for each in constraints if each.is_equality()]
        signs = [each for each in constraints if each not in matrices + equations]

        self._places: dict[Any, tuple[str, slice]] = {}
        G, h = self._stack(
            "z", {each: each.ge0 for each in signs} | {each: each.psd for each in matrices}, count
        )
        A, b = self._stack("y", {each: each.lhs - each.rhs for each in equations}, count)
        direction, objective = problem.objective
        costs = cvxopt.matrix(objective.sparse_matrix_form(self._offsets)[0].T)
        cones = {"l": sum(map(len, signs)), "q": [], "s": [each.size[0] for each in matrices]}
        curvature = cvxopt.spmatrix([], [], [], (count, count))
        self._arguments = (curvature, -costs if direction == "max" else costs, G, h, cones, A, b)
        self._iterate: dict[str, Any] = {}

    def _stack(self, key: str, expressions: dict[Any, Any], count: int) -> tuple[Any, Any]:
        """Return G and h for which h − Gx lists the expressions, and note where their duals will be."""
        blocks, constants, row = [cvxopt.spmatrix([], [], [], (0, count))], [cvxopt.matrix(0.0, (0, 1))], 0
        for constraint, expression in expressions.items():
            block, constant = expression.sparse_matrix_form(self._offsets, dense_b=True)
            blocks.append(-block)
            constants.append(constant)
            self._places[constraint], row = (key, slice(row, row + len(constant))), row + len(constant)
        return cvxopt.sparse(blocks), cvxopt.matrix(constants)

    def step(self) -> bool:
        """Take a step. Return False, and keep the iterate, if rounding errors prevent one."""
        start = {key: self._iterate[key] for key in "xsyz"} if self._iterate else None
        try:
            iterate = cvxopt.solvers.coneqp(
                *self._arguments, initvals=start, kktsolver="chol", options=_ONE_STEP
            )
        except (ArithmeticError, ValueError):
            return False
        if not all(np.isfinite(np.array(iterate[key])).all() for key in "xsyz"):
            return False
        self._iterate = iterate
        return True

    @property
    def error(self) -> float:
        """The largest of the relative duality gap and the two relative residuals."""
        if not (iterate := self._iterate):
            return np.inf
        gap = iterate["gap"] / max(1.0, abs(iterate["primal objective"]))
        return max(gap, iterate["primal infeasibility"], iterate["dual infeasibility"])

    def value(self, variable: Any) -> NDArray[np.float64]:
        """Return a variable's flat value."""
        return np.array(self._forms[variable] * self._iterate["x"]).ravel()

    def dual(self, constraint: Any) -> NDArray[np.float64]:
        """Return the flat multiplier with which the Lagrangian subtracts the constraint's expression."""
        key, rows = self._places[constraint]
        return np.array(self._iterate[key]).ravel()[rows]
