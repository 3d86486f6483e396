from concurrent.futures import Future, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework.applications._sweep import _requests, expand_sizes

GRID = mc.generators.grid(3, 4)


class Recorder:
    """Its state is the sizes at which it did its work from cold."""

    def __init__(self):
        self.calls = []

    @mc.hookimpl
    def lower_bound(self, problem, warm_start):
        self.calls.append((problem.sizes, warm_start))
        return mc.Bound(0, state=warm_start or problem.sizes)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ("1:3:2,4:5,rest", ["1,4,rest", "1,5,rest", "3,4,rest", "3,5,rest"]),
        ("40%:41%:0.4%, 50 %, Rest", ["40%,50%,rest", "40.4%,50%,rest", "40.8%,50%,rest"]),
        ("100:250:100,1,rest", ["100,1,rest", "200,1,rest"]),
        ([[1, 2, 3], (4.0, "5%", "rest"), "7,8,9"], ["1,2,3", "4,5%,rest", "7,8,9"]),
        (np.array([[1, 2, 3]]), ["1,2,3"]),
        ([1, "2:3", "rest"], ["1,2,rest", "1,3,rest"]),
    ],
)
def test_ranges_are_written_out(sizes, expected):
    assert expand_sizes(sizes) == expected


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ("5:1,1,rest", "empty"),
        ("1:5:0,1,rest", "empty"),
        ("1:50%,1,rest", "mixes"),
        ("1:2:3:4,1,rest", "first:last:step"),
        ([[1, -1, 2]], "'-1'"),
        ("3,4", "3,4,0"),
        ("rest,rest,1", "only one"),
        ("0:999999999999,1,rest", "at most"),
        ("0:1000,0:1000,rest", "at most"),
        ([], "at least one"),
        (7, "list of size vectors"),
    ],
)
def test_bad_sizes_are_refused(sizes, cause):
    with pytest.raises(mc.InputError, match=cause):
        mc.sweep(GRID, sizes)


def test_rows_agree_with_single_runs():
    graph, vectors = mc.generators.structured([6, 6, 6], 0.3), [(5, 7, 6), (8, 8, 2), (9, 9, 0), (5, 5, 5, 3)]
    rows = mc.sweep(graph, vectors, ["projeig-A"])
    for row, sizes in zip(rows, vectors, strict=True):
        problem = mc.Problem(graph, sizes)
        alone = mc.run(problem, ["projeig-A"])
        assert (row.sizes, row.lower, row.upper) == (sizes, alone.lower, problem.cut(row.labels))
        assert row.bounds[0].value == pytest.approx(alone.bounds[0].value, abs=1e-8)


@pytest.mark.parametrize("workers", [0, 3])
def test_work_is_shared_within_a_graph_however_it_is_split(workers):
    recorder = Recorder()
    with ThreadPoolExecutor(workers or 1) as pool:
        mc.sweep(GRID, ["3:5,4,rest", "2:3,3,3,rest"], [recorder], executor=pool if workers else None)
    assert dict(recorder.calls) == {
        (3, 4, 5): None,
        (4, 4, 4): (3, 4, 5),
        (5, 4, 3): (3, 4, 5),
        (2, 3, 3, 4): None,
        (3, 3, 3, 3): (2, 3, 3, 4),
    }


@pytest.mark.parametrize(
    ("graphs", "names"),
    [
        (nx.path_graph(3), ["graph 0"]),
        (sp.dok_array(np.ones((3, 3))), ["graph 0"]),
        ([[0, 1, 0], [1, 0, 1], [0, 1, 0]], ["graph 0"]),
        ([np.ones((3, 3)), nx.path_graph(3)], ["graph 0", "graph 1"]),
        ({"a\nb": nx.path_graph(3)}, [r"a\nb"]),
    ],
)
def test_one_graph_or_many(graphs, names):
    rows = mc.sweep(graphs, [1, 1, 1], "mincostflow")
    assert [(row.graph, row.n) for row in rows] == [(name, 3) for name in names]


def test_a_bad_graph_or_size_costs_only_its_own_rows(tmp_path):
    rows = mc.sweep([tmp_path / "absent.mtx", -np.ones((12, 12)), GRID], "6:7,6,rest", "mincostflow")
    assert [row.status for row in rows] == ["failed"] * 4 + ["converged", "skipped"]
    assert "absent.mtx" in rows[0].error and "negative" in rows[2].error and "12 vertices" in rows[5].error
    assert [row.upper is None for row in rows] == [row.error is not None for row in rows]


def test_a_task_that_is_lost_costs_only_its_own_row():
    class Flaky:
        submitted = 0

        def submit(self, function, *arguments):
            self.submitted += 1
            future = Future()
            if self.submitted == 1:
                future.set_exception(OSError("the worker died"))
            elif self.submitted == 3:
                future.cancel()
            elif self.submitted == 4:
                raise RuntimeError("the pool is broken")
            else:
                future.set_result(function(*arguments))
            return future

    rows = mc.sweep(GRID, "1:5,4,rest", [Recorder()], executor=Flaky())
    assert [row.status for row in rows] == ["failed", "converged", "failed", "failed", "converged"]
    assert "the worker died" in rows[0].error


@pytest.mark.parametrize(("losses", "status"), [(1, "converged"), (2, "failed")])
def test_an_answer_that_the_executor_mislays_is_asked_for_once_more(losses, status):
    errors = [TypeError("cannot unpack non-iterable Result object")] * losses

    class Forgetful(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            if errors:
                raise errors.pop()
            return super().submit(function, *arguments)

    with Forgetful(1) as pool:
        assert mc.sweep(GRID, "4,4,4", [Recorder()], executor=pool)[0].status == status


def test_the_reader_keeps_to_the_threads(monkeypatch):
    seen = []
    monkeypatch.setattr(_requests, "read_graph", lambda source, threads, **_: seen.append(threads) or GRID)
    for arguments in {"threads": 3}, {"threads": 3, "reading": {"threads": 2}}, {}:
        mc.sweep("graph.mtx", "4,4,4", [Recorder()], **arguments)
    assert seen == [3, 2, None]


@pytest.mark.parametrize("name", ["rows.csv", "rows.jsonl"])
def test_excluded_plugins_are_left_out_and_must_agree_to_resume(tmp_path, name):
    def sweep(exclude):
        return mc.sweep(GRID, "5,5,2", "eig,projeig-A,projeig-L", exclude=exclude, output=tmp_path / name)[0]

    row = sweep("projeig-L, eig")
    assert {report.plugin for report in row.bounds} & {"eig", "projeig-A", "projeig-L"} == {"projeig-A"}
    assert sweep(["eig", "projeig-L"]).seconds == row.seconds
    for other in None, "eig":
        with pytest.raises(mc.InputError, match="exclude"):
            sweep(other)
    (tmp_path / name).unlink()
    assert sweep(None).seconds == sweep([]).seconds
    assert "exclude" not in (tmp_path / name).read_text()


def test_a_bad_setting_is_raised_and_writes_nothing(tmp_path):
    with pytest.raises(mc.InputError, match="no plugin named"):
        mc.sweep(GRID, "4,4,4", ["absent"], output=tmp_path / "rows.csv")
    assert not list(tmp_path.iterdir())


def test_the_callback_can_stop_the_sweep():
    rows = mc.sweep([GRID, GRID], "1:3,4,rest", "mincostflow", progress=lambda row: row.sizes[0] == 2)
    assert [row.status for row in rows] == ["converged"] * 2 + ["interrupted"] * 4


def test_a_row_has_the_names_of_its_graph_also_after_resuming(tmp_path):
    for _ in range(2):
        (row,) = mc.sweep({"path": nx.path_graph("abc")}, "1,1,1", output=tmp_path / "rows.jsonl")
        assert row.labels_by_name["b"] == 2
        assert "names" not in row.to_dict()
