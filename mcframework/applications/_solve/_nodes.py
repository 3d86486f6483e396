"""Bounding several nodes at once, on threads and on an executor's workers.

Each node is also within reach of the threads here, which never wait for a worker. So a lost or slow worker
costs only its own time.
"""

import contextlib
from concurrent.futures import Executor, Future
from typing import Any

import attrs

from ...engine.control import Control
from ...engine.record import Record
from ...engine.run import Run
from ...engine.sequence import run_in_order
from ...machine.threads import run_threads
from ...model.result import Status
from ...plugins.loading import Plugin
from ...plugins.selection import select
from ._settings import Settings

_Outcome = tuple[Record, dict[str, Any], dict[str, Any], dict[str, Any]]


@attrs.frozen
class Workers:
    """``wanted`` and ``exclude`` are the caller's own, from which a worker finds the same plugins."""

    wanted: Any = None
    exclude: Any = None
    executor: Executor | None = None

    def batch_size(self, root: Run, plugins: list[Plugin], settings: Settings) -> int:
        """Elastic plugins fill the threads by themselves, and quick ones would only share the interpreter."""
        bounds = [plugin for plugin in plugins if plugin.bounds and plugin.name in root.estimates]
        slow = sum(root.estimates[plugin.name].seconds for plugin in bounds) >= settings.worth_a_thread
        shared = slow and root.threads > 1 and not any(plugin.declaration.elastic for plugin in bounds)
        here = settings.nodes_per_thread * root.threads if shared else 1
        return here + settings.nodes_for_workers * bool(self.executor)

    def bound(self, runs: list[Run], threads: int) -> None:
        futures: dict[Run, Future[_Outcome]] = {}

        def finish(run: Run) -> None:
            with contextlib.suppress(Exception):  # The node is then bounded here.
                if run in futures and not futures[run].cancel():
                    record, *found = futures[run].result(timeout=0)
                    faulty = any(
                        row.status in (Status.FAILED, Status.INTERRUPTED) for row in record.rows.values()
                    )
                    if not faulty and any(record.claim_of(plugin.name) for plugin in run.plugins):
                        run.record, run.states, run.offers, run.insights = record, *found
                        return
            if run is runs[0] or run.remaining > 0:
                run_in_order(run)

        try:
            with contextlib.suppress(Exception):
                for run in runs[threads:] if self.executor else ():
                    futures[run] = self._submit(run)
            for run in runs if len(runs) > 1 else ():
                run.threads = 1
            run_threads(finish, runs[:threads] + runs[: threads - 1 : -1], threads)
        finally:
            for future in futures.values():
                with contextlib.suppress(Exception):
                    future.cancel()

    def _submit(self, run: Run) -> Future[_Outcome]:
        assert self.executor is not None
        fields = {name: getattr(run, name) for name in ("record", "options", "seed", "cutoff", "states")}
        fields |= {"record": run.record.fork(), "states": dict(run.states)}  # A thread here may change them.
        names = [plugin.name for plugin in run.plugins]
        return self.executor.submit(_bound_remotely, self.wanted, self.exclude, names, run.remaining, fields)


def _bound_remotely(wanted: Any, exclude: Any, names: list[str], seconds: float, fields: Any) -> _Outcome:
    control = Control(max(seconds, 0), 0, 0, 1, None)
    by_name = {plugin.name: plugin for plugin in select("cut", wanted, exclude).plugins}
    control.record = fields["record"]
    run = Run(
        control, plugins=[by_name[name] for name in names], deadline=control.deadline, threads=1, **fields
    )
    with control.running():
        run_in_order(run)
    return run.record, run.states, run.offers, run.insights
