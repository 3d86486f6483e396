import csv
import json
import os
import socket
import sys
import time
from pathlib import Path

import pytest

SWEEP = "sweep bowtie.txt --sizes 1:3,1:3,rest"

# The first process to meet sizes 2,2,3 writes its id to a file, and hangs until it is killed.
HANG_ONCE = """
    import os, time

    @mc.hookimpl
    def lower_bound(problem):
        if problem.sizes == (2, 2, 3) and not os.path.exists("hanging"):
            with open("hanging.new", "w") as file:
                file.write(str(os.getpid()))
            os.rename("hanging.new", "hanging")
            time.sleep(600)
        return -problem.sizes[0]
"""


def wait_for(name, processes):
    deadline = time.monotonic() + 180
    while not (os.path.exists(name) and Path(name).read_text()):
        assert time.monotonic() < deadline and all(process.poll() is None for process in processes)
        time.sleep(0.05)
    return Path(name).read_text()


def answers(rows):
    return sorted((row["sizes"], row["lower"], row["upper"], row["labels"]) for row in rows)


def test_the_table_compares_the_named_plugins(cli):
    lines = cli(f"{SWEEP} --sizes 4,3,0 --plugins projeig-A,projeig-L").stdout.splitlines()
    assert "projeig-L bound" in lines[0] and "projeig-A cut" in lines[0]
    expected = [f"{a},{b},{7 - a - b}" for a in (1, 2, 3) for b in (1, 2, 3)]
    assert [line.split()[1] for line in lines[1:]] == [*expected, "4,3,0"]


def test_a_bad_graph_costs_only_its_own_rows(cli):
    outcome = cli("sweep absent.mtx bowtie.txt --sizes 2:3,3,rest --plugins mincostflow --json", status=2)
    assert [row["status"] for row in outcome.data["rows"]] == ["failed"] * 2 + ["converged"] * 2
    assert outcome.data["rows"][0]["lower"] is None
    assert outcome.stderr.count("Error: ") == 1 and "absent.mtx" in outcome.stderr


def test_sizes_that_do_not_fit_are_an_error_only_if_none_does(cli):
    assert "2 of the size vectors" in cli("sweep bowtie.txt --sizes 3:6,3,rest --plugins mincostflow").stderr
    assert "7 vertices" in cli("sweep bowtie.txt --sizes 5:6,3,rest --plugins mincostflow", status=2).stderr


def test_rows_in_which_a_named_plugin_failed_are_tried_again(cli, bound):
    bound(
        "licensed",
        "import pathlib; return problem.sizes[0] // 3 - 1 and int(pathlib.Path('key').read_text())",
    )
    line = f"{SWEEP} --plugins licensed --output rows.csv"
    assert "plugin licensed failed" in cli(line, status=1).stderr
    Path("key").write_text("-1")
    assert "finished rows in it: 3" in cli(line).stderr
    rows = csv.DictReader(Path("rows.csv").read_text().splitlines())
    assert [row["licensed.value"] for row in rows] == ["0.0"] * 3 + ["-1.0"] * 6


def test_ctrl_c_keeps_the_finished_rows(cli, bound):
    bound("impatient", "if problem.sizes[0] == 2: raise KeyboardInterrupt")
    rows = cli(f"{SWEEP} --plugins impatient --json", status=130).data["rows"]
    assert [row["status"] for row in rows] == ["converged"] * 3 + ["interrupted"] * 6


def test_a_killed_sweep_resumes(cli, spawn, install):
    install("hang", HANG_ONCE)
    line = f"{SWEEP} --plugins hang --output rows.csv"
    process = spawn(line)
    wait_for("hanging", [process])
    process.kill()
    process.wait()
    before = Path("rows.csv").read_text()
    assert len(before.splitlines()) == 1 + 4

    cli(line)
    after = Path("rows.csv").read_text()
    assert after.startswith(before)
    assert [row["hang.value"] for row in csv.DictReader(after.splitlines())] == [
        f"-{size}.0" for size in (1, 2, 3) for _ in range(3)
    ]


def test_without_dask_the_message_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "'dask' extra" in cli(f"{SWEEP} --scheduler tcp://127.0.0.1:1", status=2).stderr


def test_a_scheduler_that_does_not_answer_is_one_message(cli):
    dask = pytest.importorskip("dask")
    pytest.importorskip("distributed")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        outcome = cli(
            f"{SWEEP} --scheduler tcp://127.0.0.1:{deaf.getsockname()[1]} --output rows.csv", status=2
        )
    assert "cannot reach a Dask scheduler" in outcome.stderr
    assert not Path("rows.csv").exists()


def test_a_dask_sweep_survives_the_death_of_a_worker(cli, spawn, install, folder, monkeypatch):
    pytest.importorskip("distributed")
    install("hang", HANG_ONCE)
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(folder))
    loopback = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    with open("cluster.log", "w") as log:
        logs = {"stdout": log, "stderr": log}
        scheduler = spawn(f"scheduler {loopback} --port 0 --scheduler-file address.json", "dask", **logs)
        address = json.loads(wait_for("address.json", [scheduler]))["address"]
        workers = [
            spawn(f"worker {address} {loopback} --no-nanny --nthreads 1", "dask", **logs) for _ in "ab"
        ]

    line = f"{SWEEP} --plugins hang,projeig-A --json"
    sweep = spawn(f"{line} --scheduler {address} --output rows.jsonl")
    hanging = int(wait_for("hanging", [scheduler, sweep, *workers]))
    {worker.pid: worker for worker in workers}[hanging].kill()
    out, errors = sweep.communicate(timeout=180)
    assert sweep.returncode == 0, errors

    stored = [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()]
    assert len(stored) == 9
    assert answers(stored) == answers(json.loads(out)["rows"]) == answers(cli(line).data["rows"])
