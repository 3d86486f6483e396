"""Our bounds inside SCIP: a textbook model of the problem, and a relaxator that prunes, fixes and rounds."""

import itertools
from typing import Any

import numpy as np
import pyscipopt as scip
from numpy.typing import NDArray
from pyscipopt.scip import Relax

import mcframework as mc

Variables = NDArray[Any]
Edges = dict[tuple[int, int], scip.Variable]


def textbook_model(problem: mc.Problem) -> tuple[scip.Model, Variables, Edges]:
    """Return a model for exact sizes, with x[v, i] for each placement and y[u, v] for each cut edge."""
    model, edges, sets = scip.Model(), problem.adjacency.tocoo(), range(problem.k)
    model.hideOutput()
    costs = np.zeros((problem.n, problem.k)) if problem.costs is None else problem.costs
    x = np.array([[model.addVar(vtype="B", obj=cost) for cost in row] for row in costs])
    for row in x:
        model.addCons(scip.quicksum(row) == 1)
    for column, size in zip(x.T, problem.sizes, strict=True):
        model.addCons(scip.quicksum(column) == size)
    y = {}
    for u, v, weight in zip(edges.row, edges.col, edges.data, strict=True):
        if u < v:
            y[u, v] = model.addVar(vtype="B", obj=weight)
            for i in sets[:-1]:
                model.addCons(y[u, v] >= x[u, i] - x[v, i] - x[v, -1])
    for v, i in problem.fixed.items():
        model.addCons(x[v, i] == 1)
    for variable in [] if problem.allowed is None else x[~problem.allowed]:
        model.addCons(variable == 0)
    for group, i in itertools.product(problem.together, sets):
        for u, v in itertools.pairwise(group):
            model.addCons(x[u, i] == x[v, i])
    for (u, v), i in itertools.product(problem.apart, sets):
        model.addCons(x[u, i] + x[v, i] <= 1)
    return model, x, y


class CutRelaxator(Relax):
    """Bounds each node. SCIP mostly dives, so the last result is the best warm start."""

    def __init__(self, problem: mc.Problem, x: Variables, y: Edges, plugin: str) -> None:
        self.problem, self.x, self.y, self.plugin = problem, x, y, plugin
        self.last: mc.Result | None = None

    def relaxexec(self) -> dict[str, Any]:
        model = self.model
        x = np.array([[model.getTransformedVar(variable) for variable in row] for row in self.x])
        closed = np.array([[variable.getUbLocal() < 0.5 for variable in row] for row in x])
        try:
            node = self.problem.forbid(closed)
        except mc.InfeasibleError:
            return {"result": scip.SCIP_RESULT.CUTOFF}
        result = self.last = mc.run(node, [self.plugin], cutoff=model.getPrimalbound(), warm_start=self.last)
        if result.status == "interrupted":
            model.interruptSolve()
        if result.labels is not None:
            self.offer(result.labels)
        best = model.getPrimalbound()
        if result.exists is False or result.lower >= best:
            return {"result": scip.SCIP_RESULT.CUTOFF}
        hopeless = [] if result.bound_if is None else x[(result.bound_if >= best) & ~closed]
        for variable in hopeless:
            infeasible, _ = model.tightenVarUb(variable, 0)
            if infeasible:
                return {"result": scip.SCIP_RESULT.CUTOFF}
        # No "lowerbound": SCIP would read it in its own objective, which presolving scales and shifts.
        return {"result": scip.SCIP_RESULT.REDUCEDDOM if len(hopeless) else scip.SCIP_RESULT.SUCCESS}

    def offer(self, labels: NDArray[np.int64]) -> None:
        solution, removed = self.model.createOrigSol(), self.problem.k - 1
        for vertex, label in enumerate(labels):
            solution[self.x[vertex, label]] = 1
        for (u, v), variable in self.y.items():
            solution[variable] = labels[u] != labels[v] and removed not in (labels[u], labels[v])
        self.model.trySol(solution, printreason=False)


def model_with_bounds(problem: mc.Problem, plugin: str = "dnn") -> tuple[scip.Model, Variables]:
    """Return the textbook model with the relaxator. That sees only the bounds on x, so SCIP branches on x."""
    model, x, y = textbook_model(problem)
    model.includeRelax(
        CutRelaxator(problem, x, y, plugin), "mcframework", "bounds on the cut", priority=1, freq=1
    )
    for variable in x.flat:
        model.chgVarBranchPriority(variable, 1)
    model.setParam("presolving/donotmultaggr", True)  # Such variables would have no bounds to tighten.
    return model, x
