from types import SimpleNamespace

from mcframework._machine import blas
from mcframework.numerics import blas_threads


def test_the_least_blas_limit_counts_and_the_original_returns(monkeypatch):
    counts = [8]
    library = SimpleNamespace(get_num_threads=lambda: counts[-1], set_num_threads=counts.append)
    monkeypatch.setattr(blas, "_blas_libraries", lambda: [library])
    with blas_threads(4), blas_threads(1), blas_threads(2), blas_threads(None):
        pass
    assert counts == [8, 4, 1, 1, 1, 4, 8]
