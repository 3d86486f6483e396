"""Short runs that reach the kernels of the readers and of every installed plugin.

A kernel is compiled for the types that it is called with, and only a run shows which those are. So no kernel
is named here: the samples differ in what makes methods change course, which is size, density, weights,
ranges, the number of sets, and what is known already.
"""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from .. import BandwidthProblem, OrderingProblem, SeparatorProblem, generators
from ..applications._run import run
from ..certificates._verify import verify
from ..io import read_graph, write_graph
from ..model.errors import Error
from ..model.graph import Graph
from ..model.kinds import AnyProblem
from ..model.problem import Problem
from ..model.result import Result, Status
from ..plugins.declaration import CONDITIONS
from ..plugins.registry import installed, list_plugins

_SECONDS = 0.3  # For each run. The clock stands still while it compiles.
_MOST_BYTES = 2e8  # A plugin that needs more for a sample is not made for graphs of that size.
_LARGE_FILE_SIDE = 510  # This grid's files are large enough for the compiled readers.

_Sample = tuple[str, Callable[[], Any]]


def run_samples(announce: Callable[[str], None] = lambda name: None) -> list[str]:
    """Run every sample, and return the failures. One failure does not keep the other samples from running."""
    failures = []
    for name, sample in (*_reader_samples(), *_plugin_samples()):
        announce(name)
        try:
            reports = getattr(sample(), "bounds", ())
        except (Error, OSError) as error:
            failures.append(f"{name}: {error}")
        else:
            failures += [f"{r.plugin}: {r.message}" for r in reports if r.status == Status.FAILED]
    return list(dict.fromkeys(failures))


def _reader_samples() -> Iterator[_Sample]:
    def write_and_read(graph: Graph, name: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            write_graph(graph, Path(folder, name))
            read_graph(Path(folder, name))

    large = generators.grid(_LARGE_FILE_SIDE, _LARGE_FILE_SIDE)
    yield "readers", partial(write_and_read, large, "large.mtx")
    yield "readers", partial(write_and_read, large, "large.graph")
    named = Graph(large.adjacency, names=[f"v{index}" for index in range(large.n)])
    yield "readers", partial(write_and_read, named, "named.csv")
    yield "readers", partial(write_and_read, _weighted(generators.grid(300, 300)), "decimal.csv")


def _plugin_samples() -> Iterator[_Sample]:
    mesh, sparse = generators.grid(60, 60), generators.sparse_random(4000, 0.01)
    patterns = [generators.sparse_random(60, 0.1), generators.sparse_random(600, 0.01), mesh]
    rules: Any = {"together": [(0, 9)], "apart": [(1, 2)], "costs": np.eye(mesh.n, 5)}
    problems: list[AnyProblem] = [
        Problem(generators.dense_random(30), "40%,40%,rest"),
        Problem(_weighted(generators.dense_random(300)), "30%,30%,30%,rest", {0: 0}),
        Problem(generators.grid(5, 6), "8,8,8,rest"),
        Problem(mesh, "50%,50%,0"),
        Problem(_weighted(mesh), "49.5%,49.5%,rest", {0: 0}),
        Problem(sparse, "12%," * 8 + "rest"),
        Problem(mesh, "..26%," * 4 + "0"),
        Problem(patterns[0], "30%..40%,30%..40%,rest", vertex_weights=np.arange(60), connected=True),
        Problem(mesh, "..27%," * 4 + "0", vertex_weights=np.arange(7200).reshape(-1, 2) % 7 + 1, **rules),
        Problem(mesh, "50%,50%,0", apart=[(1, 2)]).moving_from(np.arange(mesh.n) * 2 // mesh.n),
        Problem(patterns[0], "..20.1%," * 5 + "0", vertex_weights=np.arange(180).reshape(-1, 3) ** 2 % 97),
        *(SeparatorProblem(graph, parts=parts) for graph, parts in zip(patterns, (3, 2, 2), strict=True)),
        *map(BandwidthProblem, patterns),
        OrderingProblem(generators.grid(12, 12)),
    ]
    small = Problem(generators.grid(6, 6), "17,17,2")
    for plugin in list_plugins():
        for problem in problems:
            if plugin.error is None and problem.kind in installed(plugin.name).declaration.kinds:
                yield plugin.name, partial(_run_if_it_fits, plugin.name, problem)
        if plugin.error is None and "cut" in plugin.kinds:
            known = {"incumbent": np.repeat(range(3), [17, 17, 2]), "cutoff": 4}
            yield plugin.name, partial(_run_if_it_fits, plugin.name, small, **known)
    plane = generators.grid(240, 240).adjacency
    shortcut = sp.csr_array(([1.0, 1.0], ([0, 240**2 - 1], [240**2 - 1, 0])))
    large = Problem(plane + shortcut, "50%,50%,0")
    yield "flow", partial(run, large, ["flow"], options={"flow": {"max_iterations": 24}})
    yield "certificates", partial(_certify, small, "flow")
    yield "certificates", partial(_certify, small, "exact")
    yield "certificates", partial(_certify, OrderingProblem(small.graph), "minors")


def _certify(problem: AnyProblem, name: str) -> Result:
    with tempfile.TemporaryDirectory() as folder:
        result = run(problem, [name], time_limit=_SECONDS, certificate=(path := Path(folder, "certificate")))
        verify(problem.graph, path)
        return result


def _run_if_it_fits(name: str, problem: AnyProblem, **known: Any) -> Result | None:
    declared = installed(name).declaration
    if set(problem.features).difference(CONDITIONS, declared.features):
        return None
    if declared.estimate is not None and declared.estimate(problem).memory > _MOST_BYTES:
        return None
    return run(problem, [name], time_limit=_SECONDS, **known)


def _weighted(graph: Graph) -> Graph:
    upper = sp.triu(graph.adjacency)
    upper.data = np.random.default_rng(0).integers(4, 12, upper.nnz) / 8
    return Graph(upper + upper.T)
