"""A lower bound on a vertex separator, from common neighbours.

Take a vertex from each of two parts. They are not adjacent, and every neighbour that they share lies in the
separator. If all vertices are adjacent there is no separator, which an infinite bound says.
"""

import numpy as np

import mcframework as mc

declaration = mc.Declaration(
    summary="The fewest common neighbours of two vertices that are not adjacent",
    kinds=["separator"],
    estimate=lambda problem: mc.Estimate(seconds=1e-10 * problem.n**3, memory=32 * problem.n**2),
)


@mc.hookimpl
def lower_bound(problem: mc.SeparatorProblem) -> mc.Bound:
    adjacency = problem.adjacency.toarray()
    apart = adjacency + np.eye(problem.n) == 0
    shared = adjacency @ adjacency  # Sums of ones, and so exact.
    return mc.Bound(shared[apart].min(initial=np.inf), mc.Guarantee.RIGOROUS)
