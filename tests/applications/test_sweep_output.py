import csv
import json

import pytest

import mcframework as mc

GRID = mc.generators.grid(3, 4)
SIZES = "3:5,4,rest"


class Counter:
    name = "counter"

    def __init__(self, interrupt_at=None):
        self.calls, self.interrupt_at = [], interrupt_at

    @mc.hookimpl
    def lower_bound(self, problem, options):
        if problem.sizes[0] == self.interrupt_at:
            raise KeyboardInterrupt
        self.calls.append(problem.sizes[0])
        return -0.5


@pytest.fixture(params=["rows.csv", "rows.jsonl"])
def path(request, tmp_path):
    return tmp_path / request.param


def computed(path, graphs=GRID, sizes=SIZES, **settings):
    """Sweep into ``path``, and return the first size of each row that was really computed."""
    counter = Counter()
    mc.sweep(graphs, sizes, [counter], output=path, **settings)
    return counter.calls


def stored(path):
    lines = path.read_text().splitlines()
    return list(csv.DictReader(lines) if path.suffix == ".csv" else map(json.loads, lines))


def test_each_row_is_in_the_file_when_it_finishes(path):
    counts = []
    computed(path, progress=lambda row: counts.append(len(stored(path))))
    assert counts == [1, 2, 3]


def test_stored_rows_come_back_and_only_new_ones_are_computed(path):
    first, again = (mc.sweep(GRID, ["3:5,4,rest", "9,9,rest"], [Counter()], output=path) for _ in range(2))
    for field in ("sizes", "lower", "upper", "seconds", "status", "optimal", "fingerprint", "error"):
        assert [getattr(row, field) for row in again] == [getattr(row, field) for row in first]
    assert again[0].bounds[0].value == -0.5
    before = path.read_bytes()
    assert computed(path, sizes="5:6,4,rest") == [6]
    assert path.read_bytes().startswith(before)


def test_a_file_torn_anywhere_resumes(path):
    computed(path)
    whole = path.read_bytes()
    ends = [index for index, byte in enumerate(whole) if byte == ord("\n")]
    for length in {0, 5, *range(20, len(whole), 41), *(end + step for end in ends for step in (-1, 0, 1))}:
        path.write_bytes(whole[:length])
        assert computed(path) == [
            size for size, end in zip((3, 4, 5), ends[-3:], strict=True) if end > length
        ]
        assert len(stored(path)) == 3


def test_interrupted_and_failed_rows_are_tried_again_and_replaced(path, tmp_path):
    graphs = {"late": tmp_path / "late.mtx", "grid": GRID}
    mc.sweep(graphs, SIZES, [Counter(interrupt_at=4)], output=path)
    assert [row["status"] for row in stored(path)] == ["failed"] * 3 + ["converged", "interrupted"]
    mc.io.write_graph(GRID, graphs["late"])
    assert computed(path, graphs) == [3, 4, 5, 4, 5]
    assert [row["status"] for row in stored(path)] == ["converged"] * 6


@pytest.mark.parametrize("change", [{"seed": 1}, {"time_limit": 50}, {"options": {"counter.depth": 2}}])
def test_changed_settings_are_refused(path, change):
    computed(path)
    before = path.read_bytes()
    with pytest.raises(mc.InputError, match=f"other settings .{next(iter(change))}"):
        computed(path, **change)
    with pytest.raises(mc.InputError, match=r"other settings \(plugins"):
        mc.sweep(GRID, SIZES, "mincostflow", output=path)
    assert path.read_bytes() == before


def test_the_same_settings_in_another_spelling_resume(path):
    computed(path, options={"counter.depth": "2"}, time_limit=50.0)
    assert computed(path, options={"counter": {"depth": 2}}, time_limit=50, threads=1) == []


def test_a_changed_graph_is_computed_anew_and_loses_no_row(path):
    computed(path)
    torus = mc.generators.grid(3, 4, torus=True)
    assert computed(path, torus) == [3, 4, 5]
    assert [row["fingerprint"] for row in stored(path)] == [GRID.fingerprint] * 3 + [torus.fingerprint] * 3


@pytest.mark.parametrize("content", [b"name,age\nann,7\n", b'{"a": 1}', b"\n\nnotes", b"\xff\xfe\x00", b"x"])
def test_a_foreign_file_is_never_clobbered(path, content):
    path.write_bytes(content)
    with pytest.raises(mc.InputError, match="not the output of a sweep"):
        computed(path)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda line: line[:30], "not a row of a sweep"),
        (lambda line: line.replace("1", "2", 1), "sweep_format 2"),
    ],
)
def test_a_damaged_or_newer_line_is_refused_by_number(path, damage, cause):
    computed(path)
    lines = path.read_text().splitlines()
    text = "\n".join([lines[0], damage(lines[1]), *lines[2:], ""])
    path.write_text(text)
    with pytest.raises(mc.FormatError, match=f"line 2: .*{cause}"):
        computed(path)
    assert path.read_text() == text


def test_names_are_not_formulas_in_csv(tmp_path):
    path, graphs = tmp_path / "rows.csv", {'=HYPERLINK("x"),\n': GRID}
    computed(path, graphs)
    assert stored(path)[0]["graph"] == '\'=HYPERLINK("x"),\\n'
    assert computed(path, graphs) == []


def test_another_ending_is_refused(tmp_path):
    with pytest.raises(mc.InputError, match=r"\.csv or \.jsonl"):
        computed(tmp_path / "rows.xlsx")


VERSION_1 = {
    ".csv": (
        "sweep_format,graph,request,sizes,n,edges,lower,upper,rel_gap,optimal,seconds,status,guarantee,"
        "lower_plugin,upper_plugin,error,counter.value,counter.upper,counter.seconds,counter.guarantee,"
        "counter.status,fingerprint,settings\n"
        "1,graph 0,1 1 rest,1 1 1,3,2,0,1,1.0,False,0.5,converged,rigorous,,mincostflow,,-0.5,,0.25,claimed,"
        'converged,FINGERPRINT,"{""plugins"": [""counter""], ""time_limit"": null, ""seed"": 0, '
        '""options"": {}}"\n'
    ),
    ".jsonl": (
        '{"sweep_format": 1, "graph": "graph 0", "request": "1,1,rest", "schema": 1, "n": 3, "edges": 2, '
        '"sizes": [1, 1, 1], "lower": 0, "upper": 1, "labels": [0, 1, 2], "bounds": [{"plugin": "counter", '
        '"value": -0.5}], "status": "converged", "seconds": 0.5, "fingerprint": "FINGERPRINT", '
        '"error": null, "settings": {"plugins": ["counter"], "time_limit": null, "seed": 0, "options": {}}}\n'
    ),
}


def test_files_of_version_1_open_for_good(path):
    path.write_text(VERSION_1[path.suffix].replace("FINGERPRINT", "c2eed2be50acdcd872e2f3fca198d323"))
    (row,) = mc.sweep(mc.generators.grid(1, 3), "1,1,rest", [Counter()], output=path)
    assert (row.sizes, row.upper, row.seconds, row.bounds[0].value) == ((1, 1, 1), 1, 0.5, -0.5)
