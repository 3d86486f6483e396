"""The threads that route a sweep."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from mcframework.numerics import available_memory, run_threads

from ._arcs import Arcs
from ._columns import Column, combine
from ._flows import TOTAL, Controls, Sweep, Tally, Workspace, operations, route
from ._instance import Floats, Integers
from ._lengths import LONGEST, spend
from ._recording import Recorder, is_full
from ._routing import Routing
from ._settings import Settings

_BYTES_PER_VERTEX, _BYTES_PER_ARC = 110, 30  # What a thread's workspace, lengths and tally take.
_NEGLIGIBLE_BYTES = 1e8  # Asking for the free memory takes as long as a small sweep.


class Workers:
    """Each thread stretches its own copy of the lengths, merged after every batch, so runs repeat exactly.

    Attributes:
        threads: The most that a sweep may use.
        spaces: One for each thread used so far.
        searches: How many have been routed since ``start``.
    """

    def __init__(
        self,
        arcs: Arcs,
        measures: int,
        threads: int,
        search_work: float,
        settings: Settings,
        recorder: Recorder | None = None,
    ) -> None:
        self._arcs, self._search_work, self._recorder = arcs, search_work, recorder
        self._settings = settings
        each = _BYTES_PER_VERTEX * len(arcs.sets) + _BYTES_PER_ARC * len(arcs.heads)
        self.threads = threads
        if threads > 2 and threads * each > _NEGLIGIBLE_BYTES:
            self.threads = min(threads, 2 + int(settings.memory_share * available_memory() / each))
        self._allocate = partial(Workspace.allocate, arcs, measures, recorder.ranks if recorder else None)
        self.spaces = [self._allocate()]
        self._copies: list[Floats] = []

    @property
    def at_work(self) -> int:
        """The threads that this sweep repays."""
        return len(self._tallies)

    def start(self, sweep: Sweep, controls: Controls, searches: int, columns: int = 0) -> None:
        """Begin a sweep, on as many threads as so many searches repay. Keep it in about so many columns."""
        arcs, sources = self._arcs, len(sweep.amounts)
        self._sweep, self._controls, self.searches = sweep, controls, 0
        threads = max(
            min(self.threads, searches, int(searches * self._search_work / self._settings.thread_work)), 1
        )
        self.spaces += [self._allocate() for _ in range(threads - len(self.spaces))]
        shapes: Any = (len(arcs.prices), sweep.measures.masses.shape, sources, sources, 4)
        self._tallies = [Tally(*map(np.zeros, shapes)) for _ in range(threads)]
        self._records: list[list[Any]] = [[] for _ in range(threads)]
        self._columns: list[list[Column]] = [[] for _ in range(threads)]
        self._per_column, self._unpacked = searches / columns if columns else math.inf, [0] * threads
        for space in self.spaces:
            space.log.cursors[:] = 0

    def route_batch(self, roots: Integers, lengths: Floats, drift: float) -> None:
        """Route the next of the sweep's roots. One search multiplies a typical length by exp(``drift``)."""
        arcs, controls, settings = self._arcs, self._controls, self._settings
        # A batch costs a few passes over the graph, however short its searches are.
        trees = drift > 0 and controls.extent.smoothing == 0
        wanted = settings.batch_drift / (drift * len(self._tallies)) * self._search_work if trees else 0.0
        steady = min(wanted, settings.most_batch_work)
        each = max(int(max(settings.batch_work, len(arcs.heads), steady) / self._search_work), 1)
        roots = roots[self.searches : self.searches + each * len(self._tallies)]
        threads = min(len(self._tallies), len(roots))
        self.searches += len(roots)
        if threads == 1:
            self._route(0, roots, lengths)
            return
        power = max(settings.merged_step / threads, 1 / (1 + settings.stiffness * drift * len(roots)))
        self._copies += [np.empty_like(lengths) for _ in range(threads - len(self._copies))]

        def work(thread: int) -> Floats:
            own, share = self._copies[thread], np.array_split(roots, threads)[thread]
            own[:] = lengths
            self._route(thread, share, own)
            np.divide(own, lengths, out=own, where=lengths > 0)
            return np.power(own, power, out=own)

        with np.errstate(over="ignore"):
            for factors in run_threads(work, range(threads), threads):
                np.minimum(np.multiply(lengths, factors, out=lengths), LONGEST, out=lengths)
        n = len(arcs.sets)
        spend(lengths[:n], arcs.prices[:n], controls.vertices.cost)
        spend(lengths[n:], arcs.prices[n:], controls.edges.cost)

    def _route(self, thread: int, roots: Integers, lengths: Floats) -> None:
        space, tally = self.spaces[thread], self._tallies[thread]
        self._unpacked[thread] += len(roots)
        while len(roots):
            roots = roots[route(self._arcs, self._sweep, roots, self._controls, lengths, space, tally) :]
            if self._recorder and is_full(space.log):
                self._records[thread] += self._recorder.flush(space.log)
        if self._unpacked[thread] >= self._per_column:
            self._pack(thread)

    def _pack(self, thread: int) -> None:
        """Move a thread's paths out of its tally, into a column."""
        tally = self._tallies[thread]
        routing = self._routing(tally, [thread])
        if routing.total > 0:
            self._columns[thread].append(Column.of(routing))
        tally.loads[:] = tally.strengths[:] = tally.sums[TOTAL] = 0
        self._records[thread], self._unpacked[thread] = [], 0

    def columns(self) -> list[Column]:
        """Return the sweep's paths as columns, if ``start`` asked for any."""
        for thread, searches in enumerate(self._unpacked):
            if searches and self._per_column < math.inf:
                self._pack(thread)
        return [column for own in self._columns for column in own]

    def tally(self) -> Tally:
        return Tally(*(sum(parts[1:], parts[0]) for parts in zip(*self._tallies, strict=True)))

    def routing(self, tally: Tally) -> Routing:
        if columns := self.columns():
            return combine(columns, np.ones(len(columns)), self.threads)
        return self._routing(tally, range(len(self._tallies)))

    def _routing(self, tally: Tally, threads: Sequence[int]) -> Routing:
        chain = operations(self._arcs, self.searches, self._controls.zones) + len(self._tallies)
        for thread in threads:
            self._records[thread] += self._recorder.flush(self.spaces[thread].log) if self._recorder else []
        records = tuple((1.0, record) for thread in threads for record in self._records[thread])
        return Routing(float(tally.sums[TOTAL]), tally.loads, tally.strengths, chain, records)
