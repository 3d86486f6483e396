"""METIS's nested dissection, in processes of its own.

Within ours it would hold the GIL, take over signal handlers, print, and end the process when memory is short.
A process that has answered waits for the next graph, and ends when we do.
"""

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import mcframework as mc

Integers = NDArray[np.integer]

SECONDS_PER_STEP = 3e-7  # For each step of a pass over the graph.
_POLL_SECONDS = 0.02
_idle: dict[int, list[Any]] = {}  # By the id of their parent, as a fork must not share them.


def nested_dissection(
    starts: Integers,
    neighbours: Integers,
    weights: Integers | None,
    going: Callable[[], bool],
    **options: int,
) -> NDArray[np.int32] | None:
    """Return METIS's ordering of a graph in CSR form, or None as soon as ``going()`` is false.

    Raises:
        PluginError: METIS is missing, or has failed.
    """
    if not len(neighbours):
        return np.arange(len(starts) - 1, dtype=np.int32)
    worker, answer = _take_worker(), None

    def ask() -> Any:
        graph = [each if each is None else _plain(each) for each in (starts, neighbours, weights)]
        pickle.dump((*graph, options), worker.stdin, protocol=5)
        worker.stdin.flush()
        return pickle.load(worker.stdout)

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(ask)
        try:
            while not wait([future], _POLL_SECONDS).done:
                if not going():
                    return None
            answer = future.result()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise mc.PluginError(f"METIS's process ended with status {worker.wait()}") from None
        finally:
            if answer is None:
                _end(worker)
    _idle[os.getpid()].append(worker)
    if isinstance(answer, str):
        raise mc.PluginError(f"METIS failed: {answer}")
    return np.array(answer, np.int32)


def _plain(values: Integers) -> pickle.PickleBuffer:
    """The worker starts far sooner without NumPy."""
    return pickle.PickleBuffer(values.astype(np.int64).data)


def _take_worker() -> Any:
    with contextlib.suppress(IndexError):
        while (worker := _idle.setdefault(os.getpid(), []).pop()).poll() is not None:
            _end(worker)
        return worker
    if not sys.executable or getattr(sys, "frozen", False):
        raise mc.PluginError("METIS needs a Python interpreter to run in, and this program has none")
    program = Path(__file__).with_name("_metis_worker.py")
    return subprocess.Popen(
        [sys.executable, "-P", "-S", str(program), *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for us to handle.
    )


def _end(worker: Any) -> None:
    worker.kill()
    with contextlib.suppress(OSError), worker:
        pass


@atexit.register
def _end_idle() -> None:
    for worker in _idle.pop(os.getpid(), []):
        _end(worker)
