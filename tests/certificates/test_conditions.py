"""A forgery for each of the checker's conditions, which that condition alone must reject.

Each expects its own message, so deleting a condition fails its test. The last test finds any that has none.
"""

import ast
import importlib
import inspect
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import mcframework as mc
from forging import OPENING, encode, sealed, statement, step, write
from mcframework import certificates
from mcframework.certificates import _paths, _search

PATH = mc.Problem(nx.path_graph(4), (2, 2, 0))
RANGES = mc.Problem(PATH.graph, ("1..3", "1..3", "..1"))
WEIGHTED = mc.Problem(PATH.graph, (3, 3, 0), vertex_weights=[1, 2, 2, 1])
ANCHORED = RANGES.fix({0: 0, 3: 1})
UNEQUAL = mc.Problem(PATH.graph, (1, 3, 0))
COSTLY = mc.Problem(PATH.graph, (2, 2, 0), costs=[[0, 0], [2, -3], [0, 0], [1, 1]])
MATRIX = mc.OrderingProblem(mc.generators.grid(3, 3))
CYCLE = mc.SeparatorProblem(nx.cycle_graph(8), 4)
FIXED = step("fixed")
ROOT, SKIP, END = 0x80, 0x90, 0xA0
LINE = [ROOT, 0, 0, 0, END]  # From vertex 0 along the path.
TWO_ROOTS = [ROOT, 0, ROOT, 0, END]
LEAF = [-1, 0, 0]


def routing(codes, weight=1.0, **fields):
    fields = {"amounts": [1.0], "targets": [-1], "codes": np.array(codes, np.uint8)} | fields
    return step("routing", step("paths", **fields), weights=[weight])


def search(choices=(LEAF,), groups=1, nodes=None, **fields):
    fields = {"sets": [0, 1], "exponent": 20, "cap": 2**20, "lengths": [1] * groups} | fields
    return step("search", *[step("nodes", choices=list(choices), **nodes or {})] * groups, **fields)


def spectral(**fields):
    return step("spectral", **{"centred": 1, "directions": [[0.5], [-0.5]], "couplings": [-2.0]} | fields)


def lifted(order=8, **fields):
    return step(
        "lifted",
        **{"multiplier": [0.0] * (order * (order + 1) // 2), "corner": -99.0, "shift": -9.0} | fields,
    )


def nested(depth):
    return step("renumber", nested(depth - 1), order=[0, 1, 2, 3]) if depth else FIXED


PLANE = {"entries": [[0]], "signs": [[1]], "offsets": [0], "amounts": [1.0]}
SPLIT = [0, 1, 0], [3, 1, 2], LEAF, LEAF  # Vertex 0 lies in the first set; the third forces the second.
WHOLLY_FIXED = PATH.fix({0: 0, 1: 0})
PROOFS = [
    ("no kind of proof", PATH, step("oracle")),
    ("nested too deeply", PATH, nested(20)),
    ("ends before", PATH, step("renumber", order=[0, 1, 2, 3])),
    ("records after the end", PATH, FIXED + FIXED),
    ("misses a vertex", PATH, step("renumber", FIXED, order=[0, 1, 2, 2])),
    ("wrong shape", PATH, step("renumber", FIXED, order=[0, 1, 2])),
    ("wrong shape", PATH, step("renumber", FIXED, order=[[0, 1, 2, 3]])),
    ("holds no integers", PATH, step("renumber", FIXED, order=[0, 1, 2, 3.0])),
    ("entry out of range", PATH, step("renumber", FIXED, order=[0, 1, 2, -1])),
    ("entry out of range", PATH, step("renumber", FIXED, order=[0, 1, 2, 4])),
    ("vertex of a branch step is out of range", PATH, step("branch", FIXED, vertex=-1, sets=[0])),
    ("vertex of a branch step is out of range", PATH, step("branch", FIXED, vertex="0", sets=[0])),
    ("is not whole", PATH, step("branch", FIXED, vertex=0.5, sets=[0])),
    ("more parts than there are sets", PATH, step("branch", *[FIXED] * 4, sets=[0, 1, 0, 1])),
    ("pads too much", RANGES, step("pad", step("pad", FIXED, sizes=[200, 200, 1]), sizes=[100, 100, 1])),
    ("absurd", PATH, lifted(entries=np.zeros((2**24, 0), np.uint8))),
    ("branches on a fixed", ANCHORED, step("branch", FIXED, vertex=0, sets=[1])),
    ("a branch leaves out", UNEQUAL, step("branch", FIXED, vertex=0, sets=[0])),
    ("a branch leaves out", RANGES, step("branch", FIXED, FIXED, vertex=0, sets=[0, 1])),
    ("a branch leaves out", PATH.fix({0: 0}), step("branch", FIXED, vertex=1, sets=[0])),
    ("a branch leaves out", PATH.fix({0: 0}), step("branch", FIXED, vertex=1, sets=[1])),
    (
        "a branch leaves out",
        mc.Problem(nx.path_graph(3), (1, 1, 1)),
        step("branch", FIXED, vertex=1, sets=[0]),
    ),
    ("mixed weights are all 0", PATH, step("mix", FIXED, factors=[0])),
    ("or too large", PATH, step("mix", FIXED, factors=[2**51])),
    ("contracts no groups", PATH, step("contract", FIXED)),
    ("or counts moves", PATH.join(0, 1).moving_from([0, 0, 1, 1], 1), step("contract", FIXED)),
    ("a branch leaves out", PATH.moving_from([1, 1, 0, 0], 2), step("branch", FIXED, vertex=0, sets=[0])),
    ("a branch leaves out", COSTLY, step("branch", FIXED, vertex=0, sets=[0])),
    ("a branch leaves out", RANGES.forbid({3: 1}), step("branch", FIXED, FIXED, vertex=0, sets=[0, 2])),
    ("more or fewer parts", PATH, step("fixed", FIXED)),
    ("more or fewer parts", PATH, step("renumber", order=[0, 1, 2, 3]) + FIXED),
    ("more or fewer parts", CYCLE, step("degrees", FIXED)),
    ("no set with room", PATH.fix({0: 0, 1: 0, 2: 1, 3: 1}), lifted(0)),
    ("narrows", RANGES, step("widen", FIXED, least=[2, 1, 0], most=[3, 3, 1])),
    ("narrows", RANGES, step("widen", FIXED, least=[1, 1, 0], most=[3, 3, 0])),
    ("pads a graph with vertex weights", WEIGHTED, step("pad", FIXED, sizes=[3, 3, 0])),
    ("pads too little", RANGES, step("pad", FIXED, sizes=[2, 3, 1])),
    ("pads too little", RANGES, step("pad", FIXED, sizes=[3, 3, 1], surplus=1)),
    ("pads too much", RANGES, step("pad", FIXED, sizes=[300, 300, 1])),
    ("needs exact sizes", RANGES, spectral()),
    ("needs exact sizes", WEIGHTED, spectral()),
    ("further weights need", PATH, spectral(weights=[0], tensions=[1.0], centred=0)),
    ("further weights need", PATH, spectral(weights=[0], tensions=[1.0], tangent=[[0.0]] * 4)),
    ("further weights need", PATH.fix({0: 0}), spectral(weights=[0], tensions=[1.0], folded=1)),
    ("field tensions", PATH, spectral(weights=[0], tensions=[-1.0])),
    ("pads too little", RANGES, spectral(sizes=[2, 2, 0])),
    ("pads a graph with vertex weights", WEIGHTED, spectral(sizes=[4, 4, 0])),
    ("above its limit", PATH, spectral(highest=0.6)),
    ("above its limit", PATH, spectral(highest=1.0, centred=0)),
    ("above its limit", mc.Problem(nx.path_graph(3002), (1501, 1501, 0)), spectral(highest=1.99)),
    ("below its limit", PATH, spectral(couplings=[2.0], lowest=-1.4)),
    ("field excess", PATH, spectral(vectors=[[1.0]] * 4, excess=[-1.0])),
    ("field amounts", PATH, spectral(triangles=[[1, 0, 2]], amounts=[-1.0])),
    ("field distances", PATH, spectral(distances=[-1.0, 0])),
    ("field prices", PATH, spectral(highest=9, prices=[np.nan, 0])),
    ("has no multiplier", PATH, step("lifted")),
    ("not dual feasible", PATH, lifted(corner=1.1, shift=0.0)),
    ("has no fillers", RANGES, lifted(12)),
    ("counts a filler", RANGES, lifted(18, fillers=1, **PLANE | {"entries": [[4]]})),
    ("too many terms", PATH, lifted(**PLANE | {"entries": [[0] * 17], "signs": [[1] * 17]})),
    ("field amounts", PATH, lifted(**PLANE | {"amounts": [-1.0]})),
    ("field offsets", PATH, lifted(**PLANE | {"offsets": [0.5]})),
    ("field signs", PATH, lifted(**PLANE | {"signs": [[2**40]]})),
    ("field weights", PATH, routing(LINE, weight=-1.0)),
    ("field amounts", PATH, routing(LINE, amounts=[-1.0])),
    ("field strengths", PATH, routing(LINE, counts=[1], members=[1], strengths=[-1.0])),
    ("shares do not add up", PATH, routing([ROOT, 0x50, 0x50, 0, END])),
    ("shares do not add up", PATH, routing([ROOT, 0x50, END])),
    ("jumps between", PATH, routing([ROOT, SKIP + 2, 1, END])),
    ("jumps between", ANCHORED, routing([ROOT, SKIP + 2, 1, END])),
    ("leaves its flow", PATH, routing([ROOT, SKIP + 1, 0, END])),
    ("has a cycle", PATH, routing([ROOT, 1, 0, END])),
    ("one root has several", PATH, routing([ROOT, 0, ROOT, 0, END])),
    ("does not reach all roots", PATH, routing([ROOT, 0, ROOT, 0, END, ROOT, 0, END], origins=[1])),
    ("does not reach all roots", PATH, routing([*TWO_ROOTS, *TWO_ROOTS, ROOT, 0, END], origins=[1])),
    ("nested too deeply", PATH, routing([*TWO_ROOTS * 13, *LINE], origins=[1])),
    ("malformed", PATH, routing([*TWO_ROOTS * 2, *LINE * 2], origins=[2])),
    ("member lies outside", PATH, routing([ROOT, 0, END], counts=[1], members=[3], strengths=[1.0])),
    ("member lies outside", ANCHORED, routing(LINE, targets=[3], counts=[1], members=[1], strengths=[1.0])),
    ("bridge does not join", ANCHORED, routing(LINE, targets=[2])),
    ("bridge does not join", ANCHORED, routing(LINE, targets=[0])),
    ("bridge does not join", RANGES.fix({0: 0, 3: 2}), routing(LINE, targets=[3])),
    ("bridge does not join", RANGES.separate(0, 2), routing(LINE, targets=[3])),
    ("bridge does not join", RANGES.forbid({0: 0, 3: 2}), routing(LINE, targets=[3])),
    ("field measures", PATH, routing(LINE, measures=[1])),
    ("malformed", PATH, routing([ROOT, 0, 0, 0, 0, END])),
    ("malformed", PATH, routing([ROOT, 0])),
    ("wrong sets", RANGES, search()),
    ("wrong sets", PATH, search(sets=[1, 0])),
    ("wrong sets", mc.Problem(PATH.graph, [2, 2] + [0] * 62), search(sets=list(range(63)))),
    ("could overflow", mc.Problem(nx.complete_graph(14), (7, 7, 0)), search(exponent=53, cap=2**53)),
    ("too few groups", PATH, search(threshold=2**20, links=[[0, 1, 2]])),
    ("too few groups", RANGES, search(sets=[0, 1, 2], links=[[0, 1, 1]])),
    ("too few groups", RANGES, search(groups=2, sets=[0, 1, 2], links=[[0, 0, 1], [1, 1, 2]])),
    ("too few groups", PATH, search(groups=2, cap=0, links=[[0, 0, 1], [1, 1, 2]])),
    ("pair that is no edge", PATH, search(links=[[0, 0, 2]])),
    ("pair that is no edge", PATH, search(groups=5, links=[[0, 4, 4]])),
    ("lies in two groups", PATH, search(groups=2, threshold=2**20, links=[[0, 1, 2], [1, 2, 1]])),
    ("bound is too low", PATH, search()),
    ("bound is too low", PATH, search(SPLIT, threshold=2**20)),
    ("bound is too low", PATH, search(nodes={"prices": [[1e300, 0]]})),
    ("bound is too low", PATH, search(nodes={"messages": np.full((1, 3, 2), 127, np.int8)})),
    ("field messages", PATH, search(nodes={"messages": np.full((1, 3, 2), 128)})),
    ("fines could overflow", PATH.separate(0, 3), search(nodes={"fines": [[2**58, 0]]})),
    ("field fines", PATH.separate(0, 3), search(nodes={"fines": [[-1, 0]]})),
    ("search leaves out a set", COSTLY, search(SPLIT)),
    ("goes on after its last leaf", PATH, search([*SPLIT, LEAF])),
    ("goes on after its last leaf", PATH, search([[0, 3, 3]] * 20)),
    ("lacks a leaf", PATH, search(SPLIT[:-1])),
    ("search leaves out a set", UNEQUAL, search(SPLIT)),
    ("search leaves out a set", PATH, search([[0, 1, 0], [3, 1, 0], LEAF])),
    (
        "counts vertices that have weights",
        mc.SeparatorProblem(PATH.graph, vertex_weights=[1, 0, 0, 1]),
        step("degrees"),
    ),
    ("not a connected set", MATRIX, step("minor", step("degree"), images=[0, 1, 2, 3, 4, 3, 2, 1, 0])),
    ("not a connected set", MATRIX, step("minor", step("degree"), images=[0, -1, 0, 1, 1, 1, -1, -1, -1])),
    ("not a connected set", MATRIX, step("minor", step("degree"), images=[0] * 8 + [2])),
    ("no vertex", MATRIX, step("minor", step("degree"), images=[-1] * 9)),
    ("overlap", MATRIX, step("blocks", step("degree"), members=[[0, 1], [1, 2]])),
    ("no clique", MATRIX, step("blocks", step("degree"), members=[[0, 1], [3, 5]])),
    ("does not rule out", MATRIX, step("halves", FIXED, size=3)),
    ("out of range", MATRIX, step("halves", FIXED, size=9)),
    ("no kind of proof", MATRIX, step("degrees")),
    ("does not rule out", CYCLE, step("sides", FIXED, size=1)),
    ("field size", CYCLE, step("parts", FIXED, size=7)),
    ("field size", CYCLE, step("removed", FIXED, size=1.5)),
    ("separator has no kind", CYCLE, step("oracle")),
    ("more stairs than sizes", CYCLE, step("stairs", *[FIXED] * 4, size=2, stairs=[[1, 3]] * 4)),
    ("stairs leave out", CYCLE, step("stairs", size=2)),
]
STATEMENTS = [
    ("this one has 4 and 3", {"vertices": 5}),
    ("this one has 4 and 3", {"edges": 2}),
    ("other edges or edge weights", {"digest": "0" * 64}),
    ("not allowed", {"upper": 1, "labels": [0, 0, 0, 1]}),
    ("has the value 3, not 1", {"upper": 1, "labels": [0, 1, 0, 1]}),
    ("claims a bound of 1, but proves only 0", {"lower": 1}),
    ("above its own solution", {"lower": 2, "upper": 1, "labels": [0, 0, 1, 1]}),
    ("fixes a vertex twice", {"fixed": [[0, 0], [0, 1]]}),
    ("field lower", {"lower": float("nan")}),
    ("too many sets", {"limits": ((2, 2), (2, 2), *[(0, 0)] * 2000)}),
    ("too many sets or fixings", {"fixed": [[0, 0]] * 5}),
    ("malformed", {"limits": ((2, 2), (3, 3), (0, 0))}),
]
WHOLE = OPENING + b"".join(encode(*record) for record in statement(PATH, FIXED))
CLAIM = WHOLE[: WHOLE.rindex(b'{"kind"')]
FILES = [
    ("truncated in its first line", OPENING[:9]),
    ("lacks its last line", sealed(WHOLE)[:-5]),
    ("checksum does not match", sealed(WHOLE).replace(b'"lower": 0', b'"lower":-0')),
    ("absurd", sealed(CLAIM + encode("fixed", 0, {}, bytes=10**12))),
    ("absurd", sealed(CLAIM + encode("fixed", -1, {}))),
    ("absurd", sealed(CLAIM + encode("fixed", 0, {}, arrays=[["order", "i8", [10**6, 10**6]]]))),
    ("three dimensions", sealed(CLAIM + encode("fixed", 0, {"order": np.zeros((1, 1, 1, 1))}))),
    ("size that it declares", sealed(CLAIM + encode("fixed", 0, {"order": np.zeros(9)}, arrays=[]))),
    ("must have one proof", sealed(WHOLE.replace(b'"parts": 1', b'"parts": 0'))),
    ("unknown kind of problem", sealed(WHOLE.replace(b'"cut"', b'"cat"'))),
]


def forge(case, path):
    """Write a forgery, and return the graph to check it against."""
    if len(case) == 3:
        write(path, statement(*case[1:]))
        return case[1].graph
    if isinstance(case[1], bytes):
        path.write_bytes(case[1])
    else:
        write(path, statement(PATH, FIXED, **case[1]))
    return PATH.graph


@pytest.mark.parametrize("case", PROOFS + STATEMENTS + FILES, ids=lambda case: case[0])
def test_a_forgery_is_rejected_with_its_cause(case, path):
    found = mc.verify(forge(case, path), path)
    assert not found
    assert case[0] in found.reason
    assert (found.lower, found.upper, found.optimal) == (None, None, False)


@pytest.mark.parametrize(
    ("problem", "proof", "bound"),
    [
        (PATH, search(SPLIT), 1),
        (WHOLLY_FIXED, step("renumber", search(threshold=2**20), order=[1, 2, 3, 0]), 1),
        (PATH, spectral(diagonal=[1.0, 2, 2, 1], highest=-0.5), 1),
        (PATH, lifted(corner=0.0, shift=-1.0), 0),
        (PATH, routing(LINE), 1),
        (PATH, routing([*TWO_ROOTS, *[*TWO_ROOTS, *LINE * 2] * 2], origins=[2]), 1),
        (mc.Problem(PATH.graph, ("1..3", "1..3", 0), {0: 0, 3: 1}), routing(LINE, targets=[3]), 1),
        (ANCHORED, routing(LINE, targets=[3]), 0),
        (RANGES.separate(0, 3), routing(LINE, targets=[3]), 0),
        (RANGES.separate(0, 3).forbid(dict.fromkeys(range(4), 2)), routing(LINE, targets=[3]), 1),
        (PATH, step("branch", step("branch", FIXED, FIXED, vertex=1, sets=[0, 1]), vertex=0, sets=[0]), 1),
        (COSTLY, FIXED, -2),
        (COSTLY, step("relax", routing(LINE)), -1),
        (COSTLY.fix({1: 0}), step("relax", FIXED), 3),
        (RANGES.fix({0: 0}).separate(0, 1).forbid({1: 2}), FIXED, 1),
        (PATH.join(0, 3).fix({0: 0}), FIXED, 2),
        (CYCLE, step("degrees"), 1),
        (CYCLE, FIXED, 0),
    ],
)
def test_proofs_by_hand_prove_their_bound_and_no_more(problem, proof, bound, path):
    assert mc.verify(problem.graph, write(path, statement(problem, proof, lower=bound))).lower == bound
    assert (
        "proves only"
        in mc.verify(problem.graph, write(path, statement(problem, proof, lower=bound + 1))).reason
    )


def test_every_condition_has_a_forgery(path, monkeypatch):
    conditions, failed, reasons = set(), set(), set()

    def spy(condition, fault):
        if not condition:
            caller = inspect.currentframe().f_back
            failed.add((Path(caller.f_code.co_filename).name, caller.f_lineno))
            raise certificates._format.Rejected(fault)

    for file in Path(certificates.__file__).parent.glob("_*.py"):
        calls = [node for node in ast.walk(ast.parse(file.read_text())) if isinstance(node, ast.Call)]
        if lines := {(file.name, call.lineno) for call in calls if ast.unparse(call.func) == "require"}:
            conditions |= lines
            monkeypatch.setattr(
                importlib.import_module(f"{certificates.__name__}.{file.stem}"), "require", spy
            )
    for case in PROOFS + STATEMENTS + FILES:
        reasons.add(mc.verify(forge(case, path), path).reason)
    reasons.add(mc.verify(RANGES, write(path, statement(PATH, FIXED))).reason)
    assert len(conditions) > 40
    assert conditions == failed
    assert reasons >= {*_paths.FAULTS[1:], *_search._FAULTS[1:]}
