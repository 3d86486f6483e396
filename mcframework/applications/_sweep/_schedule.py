"""The order in which a sweep's rows are computed, here or on an executor.

Rows of one graph that have the same non-empty sets need the same spectral work. The first of them runs alone,
and its result is the warm start of all the others. No row therefore depends on which worker ran it, or when.
"""

import contextlib
import hashlib
import logging
import pickle
import queue
from collections import deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import CancelledError, Executor, Future
from typing import Any

import attrs

from ...model.errors import Error, InputError
from ...model.graph import Graph
from ...model.graph.vertex_weights import is_about_weights
from ...model.problem import Problem
from ...model.result import Result, Status
from ._requests import load_graph
from ._row import Cell, SweepResult
from ._settings import Settings
from ._store import Store

_log = logging.getLogger("mcframework.sweep")


@attrs.frozen
class _Task:
    """A row to compute, and the rows that wait for its warm start."""

    cell: Cell
    graph: Graph
    warm_start: Result | None = None
    followers: tuple[Cell, ...] = ()
    is_second_try: bool = False

    def footprint(self) -> int:
        """Return the size in bytes of what a worker is sent, without copying its arrays."""
        arrays: list[pickle.PickleBuffer] = []
        with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):  # Threads need no pickle.
            pickle.dumps((self.graph, self.warm_start), protocol=5, buffer_callback=arrays.append)
        return sum(array.raw().nbytes for array in arrays)

    def successors(self, result: Result | None) -> list["_Task"]:
        if not self.followers:
            return []
        if result is None or (result.optimal and all(report.value is None for report in result.bounds)):
            # The row failed, or needed no bound: there is nothing to share yet, so the next one leads.
            return [_Task(self.followers[0], self.graph, followers=self.followers[1:])]
        return [_Task(cell, self.graph, result) for cell in self.followers]


def _compute(task: _Task, solver: Callable[..., Result]) -> Result:
    problem = Problem(task.graph, task.cell.request, vertex_weights=task.graph.vertex_weights)
    result = solver(problem, warm_start=task.warm_start)
    return result if task.followers else task.cell.answered(result)


def _describe(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "out of memory"
    if isinstance(error, CancelledError):
        return "the executor cancelled the row, as it does when it shuts down or loses its scheduler"
    return str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"


class _Stop(Exception):
    """The caller, or Ctrl-C inside a run, ended the sweep."""


@attrs.define
class Schedule:
    """One sweep under way. ``requests`` are by graph, and ``solver`` takes a problem and a warm start."""

    _requests: Mapping[str, list[str]]
    _solver: Callable[..., Result]
    _store: Store
    _executor: Executor | None
    _progress: Callable[[SweepResult], bool | None] | None
    _settings: Settings
    _rows: dict[tuple[str, str], SweepResult] = attrs.Factory(dict)
    _names: dict[str, Sequence[Hashable]] = attrs.Factory(dict)  # Of each graph's vertices.
    _ready: deque[_Task] = attrs.Factory(deque)
    _second_tries: deque[_Task] = attrs.Factory(deque)
    _running: dict[Future[Result], _Task] = attrs.Factory(dict)
    _finished: queue.SimpleQueue[Future[Result]] = attrs.Factory(queue.SimpleQueue)
    _bytes_in_flight: int = 0

    def complete(
        self, sources: Mapping[str, Any], reading: Mapping[str, Any], weights: Any
    ) -> list[SweepResult]:
        """Return a row for every graph and request. A graph is read only once there is room for its tasks."""
        self._store.will_retry({name: set(own) for name, own in self._requests.items()})
        unread = deque(sources)
        try:
            while unread or self._ready or self._second_tries or self._running:
                if self._finished.empty() and self._has_room() and self._ready:
                    self._start(self._ready.popleft())
                elif self._finished.empty() and self._has_room() and unread:
                    name = unread.popleft()
                    self._plan(name, sources[name], reading, weights)
                elif not self._running:  # Alone, so that no other row can kill its worker.
                    self._start(self._second_tries.popleft())
                else:
                    future = self._wait()
                    task = self._running.pop(future)
                    self._bytes_in_flight -= task.footprint()
                    self._collect(task, future.result)
        except (KeyboardInterrupt, _Stop):
            pass
        finally:
            for future in self._running:
                with contextlib.suppress(Exception):
                    future.cancel()
        return [
            self._rows.get((name, request))
            or Cell(name, request).unanswered(Status.INTERRUPTED, "the sweep stopped before this row")
            for name in sources
            for request in self._requests[name]
        ]

    def _has_room(self) -> bool:
        few = len(self._running) < self._settings.most_tasks_in_flight
        return few and self._bytes_in_flight < self._settings.most_bytes_in_flight

    def _wait(self) -> Future[Result]:
        """Return the next task to finish. Dask waits for workers in silence, so say if it has none."""
        client, warned = getattr(self._executor, "_client", None), False
        while True:
            with contextlib.suppress(queue.Empty):
                return self._finished.get(timeout=self._settings.seconds_between_worker_checks)
            with contextlib.suppress(Exception):  # If the scheduler is gone, the tasks will say so.
                if client is not None and not warned and (warned := not client.nthreads()):
                    _log.warning("Dask has no workers after %d rows; waiting for one", len(self._rows))

    def _plan(self, name: str, source: Any, reading: Mapping[str, Any], wanted: Any) -> None:
        requests = dict.fromkeys(self._requests[name])
        try:
            graph, weights = load_graph(source, reading, wanted)
        except (InputError, OSError, MemoryError) as error:
            for request in requests:
                self._record(Cell(name, request).unanswered(Status.FAILED, _describe(error)))
            return
        for note in graph.notes:
            if weights is None or not is_about_weights(note):
                _log.info("%s: %s", name, note)
        fingerprint = graph.fingerprint
        if weights is not None:
            fingerprint = hashlib.sha256(fingerprint.encode() + weights.tobytes()).hexdigest()[
                : len(fingerprint)
            ]
        self._store.note_change(name, fingerprint)

        self._names[name] = graph.names
        named, graph = graph, Graph(graph.adjacency, vertex_weights=weights)  # Workers have no use for names.
        families: dict[tuple[bool, ...], list[Cell]] = {}
        for request in requests:
            cell = Cell(name, request, fingerprint)
            if (stored := self._store.done(cell)) is not None:
                self._announce(stored)
                continue
            try:
                sizes = Problem(named, request, vertex_weights=weights).sizes
                families.setdefault(tuple(map(bool, sizes)), []).append(cell)
            except InputError as error:
                self._record(cell.unanswered(Status.SKIPPED, str(error)))
        self._ready += [_Task(cells[0], graph, followers=tuple(cells[1:])) for cells in families.values()]

    def _start(self, task: _Task) -> None:
        if self._executor is None:
            self._collect(task, lambda: _compute(task, self._solver))
            return
        try:
            future = self._executor.submit(_compute, task, self._solver)
        except Exception as error:  # The pool is broken, or the cluster is gone.
            future = Future()
            future.set_exception(error)
        self._running[future] = task
        self._bytes_in_flight += task.footprint()
        future.add_done_callback(self._finished.put)

    def _collect(self, task: _Task, outcome: Callable[[], Result]) -> None:
        try:
            result = outcome()
        except InputError:
            raise  # The problem was checked, so the fault lies in settings that every row shares.
        except Exception as error:
            # Dask blames a worker's death on every task that it had been given, begun or not. And its
            # executor raises a TypeError of its own if a worker dies just after it has answered.
            if type(error).__name__ in ("KilledWorker", "TypeError") and not task.is_second_try:
                self._second_tries.append(attrs.evolve(task, is_second_try=True))
                return
            self._record(task.cell.unanswered(Status.FAILED, _describe(error)))
            successors = task.successors(None)
        else:
            self._record(task.cell.answered(result))
            successors = task.successors(result)
        self._ready.extendleft(reversed(successors))

    def _record(self, row: SweepResult) -> None:
        self._store.append(row)
        self._announce(row)

    def _announce(self, row: SweepResult) -> None:
        if row.error is None:
            row = attrs.evolve(row, names=self._names[row.graph])
        self._rows[row.graph, row.request] = row
        if (self._progress is not None and self._progress(row)) or row.status == Status.INTERRUPTED:
            raise _Stop
