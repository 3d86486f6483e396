"""Optimisation over the polytope {X ≥ 0 : X e = e, Xᵀe = sizes}, whose vertices are the partitions.

Each problem's dual has only k variables, a price per set. Those of one call start the next.
"""

from ._linear import Assignment, deterrent_costs, solve_transportation, transportation_bound
from ._projection import project_transportation

__all__ = [
    "Assignment",
    "deterrent_costs",
    "project_transportation",
    "solve_transportation",
    "transportation_bound",
]
