"""Checks for plugins, and the small problems and exact optima on which they rest."""

from ._conformance import check_plugin
from ._enumeration import enumerate_optimum
from ._problems import small_problems

__all__ = ["check_plugin", "enumerate_optimum", "small_problems"]
