"""Install the project outside the checkout, with its dependencies borrowed from this environment."""

import json
import os
import shutil
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]


def call(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in ("mcframework", "plugins", "examples"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


def wheel_of(source):
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, ".", cwd=source)
    (wheel,) = source.glob("*.whl")
    folders = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert all(name.startswith(("mcframework", "mincut_framework")) for name in folders)
    return str(wheel)


def git_url_of(source):
    if shutil.which("git") is None:
        pytest.skip("git is not installed")
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]):
        call("git", *step, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel_of, git_url_of])
def test_an_installed_copy_finds_its_plugins_and_anothers(package, source, tmp_path):
    home = tmp_path / "environment"
    venv.create(home, symlinks=os.name != "nt")
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    python, command = scripts / "python", scripts / "mcframework"
    packages = Path(
        call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=home).strip()
    )
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    example = source / "examples" / "mcframework-degree"
    call(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", package(source), example, cwd=home)
    shutil.rmtree(source)

    assert Path(call(python, "-c", "import mcframework as m; print(m.__file__)", cwd=home)).is_relative_to(
        home
    )
    listing = json.loads(call(command, "plugins", "--json", cwd=home))["plugins"]
    assert {row["distribution"] for row in listing} == {"mincut-framework", "mcframework-degree"}
    assert all(row["hooks"] for row in listing)
    for name in ("degrees", "neighbours", "matching") if package is wheel_of else ():
        call(command, "plugins", "check", name, cwd=home)
    code = (
        "import mcframework as mc, mcframework_cover as own;"
        "result = mc.Result.from_dict(mc.run(own.CoverProblem(mc.generators.grid(1, 5))).to_dict());"
        "print(type(result).__name__, result.lower, result.upper, result.lower_plugin)"
    )
    assert call(python, "-c", code, cwd=home).split() == ["CoverResult", "2", "4", "matching"]

    (home / "clique.txt").write_text("".join(f"v{u} v{v}\n" for u in range(7) for v in range(u)))
    arguments = ["run", "clique.txt", "--sizes", "3,3,1", "--plugins", "degrees,projeig-A", "--json"]
    result = json.loads(call(command, *arguments, cwd=home))
    assert [row["value"] for row in result["bounds"][:2]] == pytest.approx([9, 9])
    assert (result["lower"], result["upper"]) == (9, 9)

    (home / "ring.txt").write_text("a b\nb c\nc d\nd a\n")
    result = json.loads(call(command, "separator", "ring.txt", "--plugins", "neighbours", "--json", cwd=home))
    assert (result["lower"], result["upper"], result["lower_plugin"]) == (2, 2, "neighbours")
