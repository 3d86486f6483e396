"""Sweeps on a real Dask scheduler, whose one worker runs in this process so that it restarts quickly."""

import logging
import queue
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import mcframework as mc
from mcframework.applications._sweep import _schedule

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")

GRID = mc.generators.grid(3, 4)
CRASHES = queue.SimpleQueue()


class Deadly:
    """Asks for its worker's death if the first set has three vertices."""

    @mc.hookimpl
    def lower_bound(self, problem):
        if problem.sizes[0] == 3:
            CRASHES.put(dead := threading.Event())
            dead.wait(60)
        return 0


@pytest.fixture
def client(tmp_path):
    settings = {"distributed.scheduler.allowed-failures": 0, "temporary-directory": str(tmp_path)}
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        dask.config.set(settings | {"distributed.scheduler.worker-saturation": "inf"}),
        distributed.LocalCluster(n_workers=0, silence_logs=logging.CRITICAL, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def start_worker(client):
    async def start():
        local = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        return await distributed.Worker(client.scheduler.address, nthreads=1, **local)

    return client.sync(start)


def crash(client, worker):
    """Drop the worker as the scheduler does when it loses the connection to one."""
    client.sync(client.cluster.scheduler.remove_worker, worker.address, stimulus_id="crash", close=False)
    client.sync(worker.close, executor_wait=False)


def test_a_row_that_kills_its_worker_fails_alone(client):
    executor, worker = client.get_executor(pure=False), start_worker(client)
    with ThreadPoolExecutor(1) as pool:
        sweep = pool.submit(mc.sweep, GRID, "2:6,4,rest", [Deadly()], executor=executor)
        sweep.add_done_callback(lambda _: CRASHES.put(None))
        while dead := CRASHES.get(timeout=60):
            crash(client, worker)
            dead.set()
            worker = start_worker(client)
    client.sync(worker.close)
    assert [row.status == "failed" for row in sweep.result()] == [False, True, False, False, False]
    assert "KilledWorker" in sweep.result()[1].error


def test_a_sweep_says_that_its_last_worker_is_gone_and_goes_on_with_the_next(client, monkeypatch, caplog):
    monkeypatch.setattr(_schedule, "_SECONDS_BETWEEN_WORKER_CHECKS", 0.02)
    workers = [start_worker(client)]

    def lose_the_worker(row):
        if row.sizes[0] == 4:
            crash(client, workers[0])

    def replace_it(record):
        workers.append(start_worker(client))
        return True

    monkeypatch.setattr(logging.getLogger("mcframework.sweep"), "filters", [replace_it])
    executor, watchdog = client.get_executor(pure=False), threading.Timer(30, client.close)
    watchdog.start()
    rows = mc.sweep(GRID, "4:5,4,rest", [Deadly()], executor=executor, progress=lose_the_worker)
    watchdog.cancel()
    assert [row.error for row in rows] == [None, None]
    assert caplog.text.count("has no workers") == 1
    client.sync(workers[-1].close)
