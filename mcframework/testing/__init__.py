"""Checks for plugins, and the small problems and exact optima on which they rest."""

from ._conformance import check_plugin
from ._enumeration import enumerate_optima, enumerate_optimum, limit_enumeration
from ._planted import planted_problems
from ._problems import awkward_weights, small_problems

__all__ = [
    "awkward_weights",
    "check_plugin",
    "enumerate_optima",
    "enumerate_optimum",
    "limit_enumeration",
    "planted_problems",
    "small_problems",
]
