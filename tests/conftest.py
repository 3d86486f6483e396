import csv
import gc
import os
from pathlib import Path

# The matrices here are small, and test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
import pytest
from hypothesis import HealthCheck, settings

# Numba's compiler and the collected tests leave millions of objects, which each collection would visit.
gc.set_threshold(50_000, 20, 100)

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public graphs and reference values."""
    folder = Path(os.environ.get("MCFRAMEWORK_DATA", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip("no reference data: set MCFRAMEWORK_DATA to a folder with corpus/ and reference/")
    return folder


@pytest.fixture(scope="session")
def reference(shared):
    """A function from a reference table's name to its rows, each with its graph file's ``path``."""

    def rows(name):
        with (shared / "reference" / name).open(newline="") as file:
            table = list(csv.DictReader(file, delimiter="\t"))
        for row in table:
            row["path"] = (
                shared / ("reference" if row["file"].startswith("instances/") else "corpus") / row["file"]
            )
        return table

    return rows
