"""The thread limit under which the lifted solvers run."""

from contextlib import AbstractContextManager

from ..._machine import blas_threads


def single_threaded() -> AbstractContextManager[None]:
    """Return a context in which BLAS uses one thread.

    NumPy and SciPy each bring a pool of threads that spin while they wait. A solver that alternates between
    the two, or shares its cores, runs many times slower with them than without.
    """
    return blas_threads(1)
