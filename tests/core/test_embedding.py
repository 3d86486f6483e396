"""What a caller's own search relies on."""

import gc
import itertools
import sys
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

import mcframework as mc
from fakes import plugin, proved, raising, rows

PROBLEM = mc.Problem(mc.generators.dense_random(9), [4, 4, 1])
OPTIMUM, BEST = mc.testing.enumerate_optimum(PROBLEM)


def climb(progress, warm_start):
    """A bound that rises by a quarter at each step, up to 4."""
    value = warm_start or 0
    for iteration in itertools.count(1):
        value += 0.25
        status = progress(value, mc.Guarantee.RIGOROUS, iteration=iteration)
        if status or value >= 4:
            return proved(value, status=status or "converged", iterations=iteration, state=value)


CLIMBER = plugin("climber", lower_bound=climb)
UNREACHED = plugin("unreached", lower_bound=raising(AssertionError()))


def test_a_cutoff_stops_as_soon_as_rounding_up_reaches_it():
    result = mc.run(PROBLEM, [CLIMBER, UNREACHED], cutoff=3, rounding=False)
    assert (result.status, result.lower, result.upper, result.labels) == ("cutoff", 3, None, None)
    assert [(row.value, row.status) for row in result.bounds] == [(2.25, "cutoff"), (None, "cutoff")]


def test_a_warm_start_continues_on_an_equal_graph_only():
    parent = mc.run(PROBLEM, [CLIMBER], cutoff=3)
    between = mc.run(PROBLEM, [], warm_start=parent)
    assert mc.run(PROBLEM.fix({0: 1}), [CLIMBER], warm_start=between).bounds[0].iterations == 7
    other = mc.Problem(mc.generators.dense_random(9, seed=1), PROBLEM.sizes)
    assert mc.run(other, [CLIMBER], warm_start=parent).bounds[0].iterations == 16


def test_an_incumbent_is_kept_and_is_a_cutoff():
    cutoffs = []
    spy = plugin(lower_bound=lambda cutoff: cutoffs.append(cutoff))
    assert mc.run(PROBLEM, [spy], incumbent=BEST, rounding=False).upper == OPTIMUM
    elsewhere = PROBLEM.fix({0: int(BEST[0] + 1) % 3})
    assert mc.run(elsewhere, [spy], incumbent=BEST, rounding=False).upper is None
    assert cutoffs == pytest.approx([OPTIMUM - 1] * 2, abs=1e-3)


def test_a_partition_alone():
    assert mc.run(PROBLEM, [UNREACHED], bounding=False).bounds[0].status == "skipped"


def test_the_callback_can_stop_the_run():
    result = mc.run(PROBLEM, [CLIMBER, UNREACHED], progress=lambda update: update.lower >= 2)
    assert (result.status, result.bounds[0].value) == ("interrupted", 1.25)
    assert [row.status for row in result.bounds[:2]] == ["interrupted"] * 2
    assert result.upper == PROBLEM.cut(result.labels)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(KeyError):
        mc.run(PROBLEM, [CLIMBER], progress=lambda update: update.value and {}["missing"])


def test_an_exit_in_the_callback_is_not_blamed_on_the_plugin():
    with pytest.raises(SystemExit):
        mc.run(PROBLEM, [CLIMBER], progress=lambda update: update.iteration and sys.exit())


def test_numpy_scalars_do_not_lower_the_precision():
    seen = []
    spy = plugin(lower_bound=lambda deadline, cutoff: seen.extend((deadline, cutoff)))
    problem = mc.Problem(PROBLEM.adjacency / 3, PROBLEM.sizes)
    mc.run(problem, [spy], time_limit=np.float32(5), cutoff=np.float32(2))
    assert list(map(type, seen)) == [float, float]


@pytest.mark.parametrize("wrapped", [False, True])
def test_ctrl_c_keeps_what_was_reported(wrapped):
    def lower_bound(progress):
        progress(2.5, mc.Guarantee.RIGOROUS, labels=BEST)
        if wrapped:
            raise SystemError from KeyboardInterrupt()
        raise KeyboardInterrupt

    result = mc.run(PROBLEM, [plugin(lower_bound=lower_bound), UNREACHED])
    assert (result.status, result.lower, result.upper) == ("interrupted", 3, OPTIMUM)
    assert rows(result)["unreached"].status == "interrupted"


def test_with_no_time_there_is_still_an_answer():
    result = mc.run(PROBLEM, [CLIMBER, UNREACHED], time_limit=0)
    assert (result.status, result.lower, result.upper) == ("time_limit", 1, PROBLEM.cut(result.labels))


def test_named_plugins_share_the_time_limit():
    slices = []
    spies = [
        plugin(lower_bound=lambda deadline: slices.append(deadline - time.monotonic())) for _ in range(3)
    ]
    mc.run(PROBLEM, spies, time_limit=6e6)
    assert slices == pytest.approx([2e6, 3e6, 6e6], rel=1e-3)


def test_calls_from_several_threads_agree_and_leave_blas_as_it_was():
    def work(vertex):
        result = mc.run(PROBLEM.fix({vertex: 0}), ["projeig-A", "dnn"], threads=1 + vertex % 2)
        return result.lower, result.upper

    expected = list(map(work, range(8)))
    before = threadpoolctl.threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(8))) == expected
    assert threadpoolctl.threadpool_info() == before


def test_a_runs_arrays_are_freed_without_a_collection():
    mc.run(PROBLEM, ["projeig-A"], rounding=False)
    gc.disable()
    try:
        X = weakref.ref(mc.run(PROBLEM, ["projeig-A"], rounding=False).X)
        assert X() is None
    finally:
        gc.enable()
