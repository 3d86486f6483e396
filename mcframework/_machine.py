"""The cores and memory that this process may use."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

_lock = threading.Lock()
_limits: list[int] = []
_originals: list[int] = []


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def available_memory() -> float:
    """Return the bytes left under the tightest of the machine's, the container's and the process's limits."""
    import psutil

    process = psutil.Process()
    used, room = process.memory_info(), [psutil.virtual_memory().available]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            room.append(int(Path("/sys/fs/cgroup", name).read_text()) - used.rss)
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        room.append(limit - used.vms)
    return float(max(min(room), 0))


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
