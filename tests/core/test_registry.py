import functools
import sys
from types import SimpleNamespace

import pluggy
import pytest

import mcframework as mc
from fakes import plugin, rows
from mcframework.model import entry_points
from mcframework.plugins import registry

PROBLEM = mc.Problem(mc.generators.dense_random(8), [4, 3, 1])
GOOD = "import mcframework\n@mcframework.hookimpl\ndef lower_bound(problem): return 1.0\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A function that puts a distribution with one plugin on the path."""

    def forget():
        entry_points._installed.cache_clear()
        registry._entry_points.cache_clear()
        registry.installed.cache_clear()

    def install(module, name, source):
        info = tmp_path / f"{module}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[mcframework]\n{name} = {module}\n")
        (tmp_path / f"{module}.py").write_text(source)
        monkeypatch.delitem(sys.modules, module, raising=False)
        monkeypatch.syspath_prepend(tmp_path)
        forget()

    yield install
    forget()


def test_the_built_in_plugins_are_entry_points():
    infos = [info for info in mc.list_plugins() if info.distribution == "mincut-framework"]
    names = {
        kind: " ".join(info.name for info in infos if kind in info.kinds)
        for kind in ("cut", "separator", "bandwidth", "ordering")
    }
    assert names == {
        "cut": "diagonal dnn dnn-ipm eig exact flow mincostflow projeig-A projeig-L qp refine sdp sdp-ipm",
        "separator": "annealing branching counting enumeration levels refine "
        "separator-bounds separator-search",
        "bandwidth": "ball bandwidth-bounds cuthill-mckee degree peeling search swaps",
        "ordering": "dissection front-bounds metis metis-subtrees minimum-fill minors subtrees",
    }
    assert all(info.hooks and info.summary and info.error is None for info in infos)


@pytest.mark.parametrize("source", ["import no_such_library", "raise SystemExit(3)", "syntax error"])
def test_a_plugin_that_cannot_be_imported_costs_only_its_row(install, source):
    install("broken_plugin", "broken", source)
    install("good_plugin", "good", GOOD)
    result = mc.run(PROBLEM, ["broken", "good"])
    assert (rows(result)["broken"].status, result.lower_plugin) == ("failed", "good")
    assert [info.name for info in mc.list_plugins() if info.error] == ["broken"]


def test_a_duplicate_name_warns_and_cannot_displace_a_built_in(install):
    install("impostor", "eig", GOOD)
    with pytest.warns(UserWarning, match="impostor"):
        infos = {info.name: info for info in mc.list_plugins()}
    assert infos["eig"].distribution == "mincut-framework"


def test_plugins_are_discovered_once(monkeypatch):
    mc.run(PROBLEM, ["eig"])
    monkeypatch.setattr(entry_points.metadata, "entry_points", None)
    assert mc.run(PROBLEM, ["projeig-A"]).bounds[0].status == "converged"


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(mc.InputError, match="did you mean 'projeig-A'"):
        mc.run(PROBLEM, ["projeig-a"])


def test_functions_classes_and_objects_are_plugins():
    class Two:
        @mc.hookimpl
        def lower_bound(self, *, problem, cutoff=None):
            return 2 if cutoff is not None else None

    @mc.hookimpl
    def lower_bound():
        return 1

    result = mc.run(PROBLEM, [lower_bound, Two, Two()], rounding=False)
    assert {row.plugin: row.value for row in result.bounds} == {"lower_bound": 1, "Two": 2, "Two#2": 2}


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (plugin(approximate_x=lambda problem: None), "did you mean 'approximate_X'"),
        (plugin(lower_bound=lambda problme: 0), "did you mean 'problem'"),
        (plugin(declaration="fast", lower_bound=lambda: 0), "not a Declaration"),
        (object(), "has no hook"),
        (plugin(declaration=mc.Declaration(kinds="seperator"), lower_bound=lambda: 0), "mean 'separator'"),
        (plugin(declaration=mc.Declaration(features="range"), lower_bound=lambda: 0), "mean 'ranges'"),
    ],
)
def test_mistakes_in_a_plugin_are_named(source, words):
    row = mc.run(PROBLEM, [source]).bounds[0]
    assert row.status == "failed"
    assert words in row.message


def test_hooks_are_called_through_pluggy(monkeypatch):
    called = []

    def record(self, **arguments):
        called.append(self.name)
        return call(self, **arguments)

    source = plugin(lower_bound=lambda: 1)
    caller = registry.resolve([source])[0].hooks["lower_bound"].call.func
    call = type(caller).__call__
    monkeypatch.setattr(type(caller), "__call__", record)
    assert mc.run(PROBLEM, [source], rounding=False).lower == 1
    assert (called, isinstance(caller, pluggy.HookCaller)) == (["lower_bound"], True)


def test_pluggys_options_work_or_are_refused():
    class Modern:
        @mc.hookimpl(specname="lower_bound", tryfirst=True)
        def bound(self):
            return 2

        @mc.hookimpl(optionalhook=True)
        def hook_of_a_later_release(self, anything):
            raise AssertionError

    class Wrapper:
        @mc.hookimpl(wrapper=True)
        def lower_bound(self):
            return (yield)

    modern, wrapper = mc.run(PROBLEM, [Modern, Wrapper], rounding=False).bounds
    assert (modern.value, wrapper.status) == (2, "failed")
    assert "not a wrapper" in wrapper.message


def test_a_parameter_gets_its_argument_with_a_default_or_without():
    seen = []
    hook = plugin(
        lower_bound=lambda lower, effort=7, own="own", threads=None: seen.append(
            (lower, effort, own, threads)
        )
    )
    mc.run(PROBLEM, [hook], threads=3, rounding=False)
    assert seen == [(0, 1, "own", 3)]


@pytest.mark.parametrize("mark_first", [False, True])
def test_a_cached_hook_is_a_hook(mark_first):
    def lower_bound(problem):
        return 1

    marks = [functools.cache, mc.hookimpl][:: -1 if mark_first else 1]
    cached = marks[1](marks[0](lower_bound))
    for source in cached, SimpleNamespace(lower_bound=cached):
        assert mc.run(PROBLEM, [source], rounding=False).lower == 1


def test_a_hook_may_be_annotated_with_names_that_only_a_type_checker_imports(install):
    future = "from __future__ import annotations\n" * (sys.version_info < (3, 14))
    install("typed_plugin", "typed", future + GOOD.replace("(problem)", "(problem: Unknown) -> Other"))
    assert mc.run(PROBLEM, ["typed"]).lower == 1
