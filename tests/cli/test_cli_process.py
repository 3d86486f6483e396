"""What only a real process shows: imports, signals, pipes and terminals."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, pipes and terminals")


def test_help_loads_no_heavy_library():
    script = """
import sys
from mcframework.cli import main
for command in ([], *([name] for name in main.commands)):
    main([*command, "--help"], standalone_mode=False)
heavy = {"numpy", "scipy", "ortools", "picos", "numba", "matplotlib", "rich", "distributed"}
print("loaded:", sorted(heavy & sys.modules.keys()))
"""
    text = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert text.count("Usage:") == 15
    assert text.endswith("loaded: []\n")


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "command",
    [
        "run --plugins stuck",
        "solve -q --plugins stuck --checkpoint saved",
        "run --plugins stuck --certificate saved",
    ],
)
def test_ctrl_c_and_sigterm_still_write_the_best_answer(spawn, bound, number, command):
    bound("stuck", "progress(1); print('waiting', flush=True); import time; time.sleep(600)")
    process = spawn(
        f"{command} bowtie.txt --sizes 4,3,0 --json --output out.part",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stderr.readline() == "waiting\n"
    before = set(os.listdir())
    process.send_signal(number)
    out, errors = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in errors) == (130, False)
    data = json.loads(out)
    assert (data["lower"], data["status"]) == (int("certificate" not in command), "interrupted")
    assert set(os.listdir()) - before == {"out.part", *["saved"] * ("saved" in command)}
    assert Path("out.part").read_text().split()[1::2] == list(map(str, data["labels"]))


@posix
def test_a_closed_pipe_is_one_message_and_costs_no_file(spawn):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("run bowtie.txt --sizes 3,3,1 --plugins mincostflow --output out.part", stdout=writer)
    os.close(writer)
    assert (
        process.communicate(timeout=120)[1] == "Error: the output was closed before everything was written\n"
    )
    assert process.returncode == 2
    assert len(Path("out.part").read_text().splitlines()) == 7


@posix
def test_progress_shows_on_a_terminal_only(spawn, cli, bound, monkeypatch):
    bound("steady", "progress(1, iteration=7); import time; time.sleep(0.1); return 1")
    line = "run bowtie.txt --sizes 4,3,0 --plugins steady --json --time-limit 60"
    assert cli(line).stderr == ""

    monkeypatch.setenv("TERM", "xterm")
    screen, terminal = os.openpty()
    process = spawn(line, stderr=terminal)
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert b" of 60 s  lower 1  upper" in shown
    assert json.loads(process.communicate(timeout=120)[0])["lower"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce these limits")
@pytest.mark.parametrize("name", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_too_low_a_cap_on_memory_is_a_message(spawn, name):
    import resource

    process = spawn(
        "run bowtie.txt --sizes 4,3,0",
        preexec_fn=lambda: resource.setrlimit(getattr(resource, name), (400_000_000,) * 2),
    )
    assert "out of memory: the process may use 400 MB" in process.communicate(timeout=120)[1]
    assert process.returncode == 2
