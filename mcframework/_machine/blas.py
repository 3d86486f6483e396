"""A limit on the threads of BLAS."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limits: list[int] = []
_originals: list[int] = []


@contextmanager
def blas_threads(threads: int | None) -> Iterator[None]:
    """Return a context that limits BLAS to ``threads``, or with None leaves it alone.

    NumPy and SciPy each bring a pool of threads that spin while they wait. A solver that alternates between
    the two on small matrices runs many times faster with a limit of 1. The limit is process-wide: the least
    of those in force counts, and the last context to end restores what the first found.
    """
    if threads is None:
        yield
        return
    with _lock:
        if not _limits:
            _originals[:] = [library.get_num_threads() for library in _blas_libraries()]
        _limits.append(threads)
        _apply_limits()
    try:
        yield
    finally:
        with _lock:
            _limits.remove(threads)
            _apply_limits()


def _apply_limits() -> None:
    for library, original in zip(_blas_libraries(), _originals, strict=True):
        library.set_num_threads(min(original, *_limits) if _limits else original)


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)
