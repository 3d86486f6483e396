"""Threads to run compiled loops on."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

free_cores: ContextVar[Callable[[], int] | None] = ContextVar("free_cores", default=None)
"""How many cores this thread may fill just now. The engine sets it while two plugins work at once."""

_standing: ContextVar[ThreadPoolExecutor | None] = ContextVar("standing", default=None)


@contextmanager
def standing_threads(threads: int) -> Iterator[None]:
    """Let the calls of ``run_threads`` in the body share their helpers, which suits far shorter items."""
    with ThreadPoolExecutor(max(threads - 1, 1)) as pool:
        token = _standing.set(pool)
        try:
            yield
        finally:
            _standing.reset(token)


def run_threads(function: Callable[[_Item], _Value], items: Sequence[_Item], threads: int) -> list[_Value]:
    """Return ``[function(item) for item in items]``, computed on up to ``threads`` threads.

    Use this with kernels in place of Numba's ``parallel=True``, whose default thread pool aborts the process
    when two callers enter it at once. Keep each call short: Ctrl-C waits for those under way. While
    another plugin of the same run is at work there may be fewer threads, so no item may wait for another.
    """
    if (cores := free_cores.get()) is not None:
        threads = min(threads, cores())
    if threads <= 1 or len(items) <= 1:
        return [function(item) for item in items]
    values: dict[int, _Value] = {}
    errors: dict[int, Exception] = {}
    waiting = deque(range(len(items)))

    def work() -> None:
        try:
            while (index := _next(waiting)) is not None:
                try:
                    values[index] = function(items[index])
                except Exception as error:
                    errors[index] = error
                    return
        finally:
            waiting.clear()  # After an error, nothing more is begun.

    # The calling thread works too: waking it again would cost as much as a short item does.
    helpers = min(threads, len(items)) - 1
    standing = _standing.get()
    with nullcontext(standing) if standing else ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(work) for _ in range(helpers)]
        try:
            work()
        finally:
            futures = [future for future in futures if not future.cancel()]
            wait(futures)
        for future in futures:
            future.result()
    if errors:  # Items begin in their order, so this is the error that one thread would have met.
        raise errors[min(errors)]
    return [values[index] for index in range(len(items))]


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None
