import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mcframework as mc

ROOT = Path(__file__).resolve().parents[2]
HEAVY = {"cvxopt", "matplotlib", "networkx", "numba", "ortools", "picos", "pymetis"}


def private_imports(path):
    """Yield what a file imports from the core beyond its public names."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            package, *inner = name.split(".")
            if package == "mcframework" and inner and (inner[0] not in mc.__all__ or "._" in name):
                yield f"{path.name}: {name}"


@pytest.mark.parametrize("folder", ["plugins", "examples"])
def test_only_public_names_are_imported(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert paths
    assert [name for path in paths for name in private_imports(path)] == []


def test_the_rule_sees_a_private_import(tmp_path):
    (path := tmp_path / "a.py").write_text("from mcframework.engine import run\nimport mcframework.io._read")
    assert list(private_imports(path)) == ["a.py: mcframework.engine.run", "a.py: mcframework.io._read"]


def modules_after(code):
    code += "\nimport sys; print(*{name.partition('.')[0] for name in sys.modules})"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    return set(done.stdout.split())


def test_importing_the_package_loads_nothing_heavy():
    assert not modules_after("import mcframework") & (HEAVY | {"numpy", "scipy"})


def test_listing_and_estimating_load_nothing_heavy():
    code = """
import mcframework as mc
from mcframework.plugins import registry
grid = mc.generators.grid(5, 5)
problems = [mc.Problem(grid, [11, 11, 3]), mc.SeparatorProblem(grid), mc.BandwidthProblem(grid)]
problems.append(mc.OrderingProblem(grid))
for info in mc.list_plugins():
    estimate = registry.installed(info.name).declaration.estimate
    estimate and [estimate(problem) for problem in problems if problem.kind in info.kinds]
"""
    assert not modules_after(code) & HEAVY


def test_a_named_plugin_loads_no_other():
    code = "import mcframework as mc; mc.run(mc.Problem(mc.generators.grid(1, 2), [1, 1, 0]), 'eig')"
    assert {name for name in modules_after(code) if name.startswith("mcframework_")} == {
        "mcframework_eig",
        "mcframework_mincostflow",
    }


@pytest.mark.parametrize("module", [mc, mc.io, mc.numerics, mc.generators, mc.testing])
def test_every_public_name_exists(module):
    assert [name for name in module.__all__ if not hasattr(module, name)] == []
