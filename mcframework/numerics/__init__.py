"""Tools that plugins share. Names load on first use, so that a plugin pays only for what it takes."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..machine.blas import blas_threads
    from ..machine.kernels import kernel
    from ..machine.resources import available_memory
    from ..machine.threads import run_threads, standing_threads
    from ..model.gap import gap_tolerance
    from ..model.limits.sizes import share_of
    from ..model.packing import exchange, fill_counts, pack
    from . import eigen, graph, lifting, transportation
    from ._reduction import Reduction, reduce_problem
    from ._rounding import rounding_margin
    from ._smoothness import smoothness

__all__ = [
    "Reduction",
    "available_memory",
    "blas_threads",
    "eigen",
    "exchange",
    "fill_counts",
    "gap_tolerance",
    "graph",
    "kernel",
    "lifting",
    "pack",
    "reduce_problem",
    "rounding_margin",
    "run_threads",
    "share_of",
    "smoothness",
    "standing_threads",
    "transportation",
]

_SUBMODULES = ("eigen", "graph", "lifting", "transportation")
_NAMES_BY_MODULE = {
    "..machine.blas": ("blas_threads",),
    "..model.limits.sizes": ("share_of",),
    "..model.gap": ("gap_tolerance",),
    "..model.packing": ("exchange", "fill_counts", "pack"),
    "..machine.kernels": ("kernel",),
    "..machine.resources": ("available_memory",),
    "..machine.threads": ("run_threads", "standing_threads"),
    "._reduction": ("Reduction", "reduce_problem"),
    "._rounding": ("rounding_margin",),
    "._smoothness": ("smoothness",),
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            value = globals()[name] = getattr(import_module(module, __name__), name)
            return value
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
