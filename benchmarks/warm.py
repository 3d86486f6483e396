"""Import and compile the plugins before anything is timed."""

from functools import cache

import mcframework as mc
from mcframework import generators


@cache
def warm_up() -> None:
    for graph in (generators.grid(40, 40), generators.dense_random(40), generators.sparse_random(4000, 0.01)):
        for sizes in ("49.5%,49.5%,rest", "33%,33%,33%,rest"):
            for name in ("projeig-A", "qp", "flow", "refine"):
                options = {"refine.effort": 0.1} if name == "refine" else {f"{name}.max_iterations": 50}
                mc.run(mc.Problem(graph, sizes), [name], options=options)
