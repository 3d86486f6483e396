"""Partitions with proved lower bounds for the minimum cut problem with given set sizes.

The public interface is ``__all__`` here and in the ``io``, ``numerics``, ``generators`` and ``testing``
modules. Names load on first use, so that importing the package costs next to nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mcframework_bandwidth import BandwidthProblem, BandwidthResult
    from mcframework_ordering import OrderingProblem, OrderingResult
    from mcframework_separator import SeparatorProblem, SeparatorResult

    from . import generators, io, numerics, testing
    from .applications._compare import Comparison, compare, paper_instances
    from .applications._partition import partition
    from .applications._parts import partition_problem
    from .applications._patterns import bandwidth, order, separator
    from .applications._run import run
    from .applications._solve import solve
    from .applications._sweep import SweepResult, sweep
    from .certificates._verify import Verification, verify
    from .hookspecs import hookimpl
    from .io import read_graph
    from .model.errors import Error, FormatError, InfeasibleError, InputError, LimitError, PluginError
    from .model.graph import Graph
    from .model.kinds import BaseProblem
    from .model.limits.balance import Balance
    from .model.problem import Problem
    from .model.progress import Answer, Pose, Progress, Update
    from .model.proof import Proof
    from .model.result import Bound, Guarantee, PluginReport, Result, Status, Wording
    from .plugins.bracket import Bracket
    from .plugins.declaration import Declaration, Estimate, Option
    from .plugins.registry import PluginInfo, list_plugins

__version__ = "0.1.0"

__all__ = [
    "Answer",
    "Balance",
    "BandwidthProblem",
    "BandwidthResult",
    "BaseProblem",
    "Bound",
    "Bracket",
    "Comparison",
    "Declaration",
    "Error",
    "Estimate",
    "FormatError",
    "Graph",
    "Guarantee",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "Option",
    "OrderingProblem",
    "OrderingResult",
    "PluginError",
    "PluginInfo",
    "PluginReport",
    "Pose",
    "Problem",
    "Progress",
    "Proof",
    "Result",
    "SeparatorProblem",
    "SeparatorResult",
    "Status",
    "SweepResult",
    "Update",
    "Verification",
    "Wording",
    "bandwidth",
    "compare",
    "generators",
    "hookimpl",
    "io",
    "list_plugins",
    "numerics",
    "order",
    "paper_instances",
    "partition",
    "partition_problem",
    "read_graph",
    "run",
    "separator",
    "solve",
    "sweep",
    "testing",
    "verify",
]

_SUBMODULES = ("generators", "io", "numerics", "testing")
_NAMES_BY_MODULE = {
    ".model.limits.balance": ("Balance",),
    ".plugins.bracket": ("Bracket",),
    ".model.kinds": ("BaseProblem",),
    ".plugins.declaration": ("Declaration", "Estimate", "Option"),
    ".model.errors": ("Error", "FormatError", "InfeasibleError", "InputError", "LimitError", "PluginError"),
    ".model.graph": ("Graph",),
    ".model.progress": ("Answer", "Pose", "Progress", "Update"),
    ".model.proof": ("Proof",),
    ".certificates._verify": ("Verification", "verify"),
    ".applications._compare": ("Comparison", "compare", "paper_instances"),
    ".applications._partition": ("partition",),
    ".applications._parts": ("partition_problem",),
    ".applications._patterns": ("bandwidth", "order", "separator"),
    ".applications._solve": ("solve",),
    ".applications._sweep": ("SweepResult", "sweep"),
    ".hookspecs": ("hookimpl",),
    ".io": ("read_graph",),
    ".model.problem": ("Problem",),
    ".plugins.registry": ("PluginInfo", "list_plugins"),
    ".model.result": ("Bound", "Guarantee", "PluginReport", "Result", "Status", "Wording"),
    ".applications._run": ("run",),
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            value = globals()[name] = getattr(import_module(module, __name__), name)
            return value
    if name in __all__:  # The problem or the result of a kind that comes with its plugins.
        from .model.entry_points import kind_named

        problem = kind_named(name.removesuffix("Problem").removesuffix("Result").lower())
        return problem if name.endswith("Problem") else problem.result_type
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
