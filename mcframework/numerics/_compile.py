"""Compiled loops."""

import logging
from collections.abc import Callable
from typing import Any

from .._machine import clock

_log = logging.getLogger("mcframework.compile")


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile with Numba: on first use, without the GIL, and cached on disk. Options go to ``numba.njit``.

    Numba caches beside the source, or else in the user's cache folder. Where neither is writable the kernel
    is compiled anew in each process. Each compilation is logged to ``mcframework.compile`` at level INFO.
    """
    if function is None:
        return lambda function: kernel(function, **options)
    import numba

    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        dispatcher: Any = numba.njit(function, cache=True, **options)
    except RuntimeError:
        dispatcher = numba.njit(function, **options)
    if compiler := getattr(dispatcher, "_compiler", None):  # Reached only when the cache has no entry.
        compile_signature = compiler.compile

        def announce(*signature: Any) -> Any:
            _log.info("compiling %s for its first use", function.__module__.partition(".")[0])
            with clock.compiling():
                return compile_signature(*signature)

        compiler.compile = announce
    return dispatcher
