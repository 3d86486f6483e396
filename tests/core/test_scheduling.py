"""How the default schedule shares out work. Plugins count it, so no test depends on a clock."""

import math
import threading
import time

import numpy as np
import pytest

import mcframework as mc
from fakes import declaring, plugin, proved, raising, rows
from mcframework.engine.scheduler import Scheduler
from mcframework.machine import clock
from mcframework.numerics import run_threads
from mcframework.plugins import registry

PROBLEM = mc.Problem(mc.generators.dense_random(12).adjacency * 100, [5, 5, 2])
OPTIMUM, BEST = mc.testing.enumerate_optimum(PROBLEM)
POOR = np.sort(BEST)
SEARCH = mc.Declaration(searches=True)
PERFECT = plugin("perfect", SEARCH, upper_bound=lambda effort: BEST if effort else POOR)
WAIT = 30  # Seconds after which a thread that should have come is given up on.


@pytest.fixture
def run_with(monkeypatch):
    """Run as if only the given plugins were installed."""

    def run(*plugins, **arguments):
        monkeypatch.setattr(registry, "installed_names", lambda: plugins)
        return mc.run(PROBLEM, **{"threads": 1} | arguments)

    return run


@pytest.fixture
def spend(monkeypatch):
    """Stop the clock, and return a function that moves it on."""
    now = [clock.now()]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    return lambda seconds: now.__setitem__(0, now[0] + seconds)


def counting(seconds=0.0, strength=1.0, **rest):
    estimate = mc.Estimate(seconds=seconds, strength=strength)
    return mc.Declaration(estimate=lambda problem: estimate, counts_work=True, **rest)


def bound(name, value, **estimate):
    hook = raising(AssertionError()) if value is None else lambda: proved(value)
    return plugin(name, declaring(**estimate), lower_bound=hook)


def rising(name, value_at, spend=lambda seconds: None, end=math.inf, forecast=None, **declared):
    """A bound that has reached ``value_at(t)`` after t seconds of work. Its iterations are tenths of them."""

    def lower_bound(progress):
        status = None
        while not status and progress.work < end:
            spend(0.1)
            progress.work += 0.1
            progress.forecast = forecast(progress.work) if forecast else math.inf
            status = progress(value_at(progress.work), mc.Guarantee.RIGOROUS)
        done = {"status": status or "converged", "iterations": round(10 * progress.work)}
        return proved(value_at(progress.work), **done)

    return plugin(name, counting(anytime=True, **declared), lower_bound=lower_bound)


def searching(spend=lambda seconds: None, found_at=0.0, pace=0.0):
    """A search that finds the optimum after so much work, and the list of the efforts that it was given."""
    efforts, done = [], [0.0]

    def upper_bound(progress, effort):
        efforts.append(effort)
        while progress.work < effort and not progress(labels=BEST if done[0] >= found_at else None):
            spend(0.1)
            time.sleep(pace)
            progress.work, done[0] = progress.work + 0.1, done[0] + 0.1
        return POOR

    return plugin("search", counting(1.0, searches=True), upper_bound=upper_bound), efforts


def work(result, name):
    return (rows(result)[name].iterations or 0) / 10


def outcome(result):
    reports = [(row.plugin, row.value, row.upper, row.status, row.iterations) for row in result.bounds]
    return result.lower, result.upper, result.labels.tolist(), result.status, result.repeatable, reports


def test_it_goes_by_estimates_and_says_why_it_skips(run_with):
    result = run_with(
        bound("useless", None, strength=0, reason="wrong kind of graph"),
        bound("slow", None, seconds=1000),
        bound("weak", None, seconds=5, strength=0.3),
        bound("quick", 1, seconds=0.01, strength=0.2),
        bound("strong", OPTIMUM - 1, seconds=9, strength=0.95),
        PERFECT,
    )
    assert (result.lower_plugin, result.upper_plugin, result.status) == ("strong", "perfect", "converged")
    assert {row.plugin: row.message for row in result.bounds if row.status == "skipped"} == {
        "useless": "wrong kind of graph",
        "slow": "needs about 1,000 s, more than the time limit",
        "weak": "not expected to beat strong",
    }


def test_a_stronger_bound_gets_its_turn_when_a_weaker_one_does_well(run_with):
    lucky, better = (
        bound("lucky", OPTIMUM - 2, strength=0.1),
        bound("better", OPTIMUM, seconds=1, strength=0.2),
    )
    assert run_with(lucky, better, PERFECT).lower == OPTIMUM


def test_it_stops_when_the_gap_closes(run_with):
    result = run_with(bound("exact", OPTIMUM), bound("late", None, seconds=10, strength=0.9), PERFECT)
    assert (result.optimal, rows(result)["late"].message) == (True, "the gap closed without it")


def test_an_anytime_bound_runs_however_long_it_expects_to_take(run_with, spend):
    result = run_with(rising("slow", lambda t: t, spend, seconds=1e6), time_limit=30, rounding=False)
    assert (result.lower, result.status, result.repeatable) == (pytest.approx(30, abs=1), "time_limit", False)


def test_a_bound_that_stalls_ends_a_run_unless_it_has_a_limit(run_with, spend):
    stalling = rising("stalling", lambda t: 0.8 * OPTIMUM * t / (t + 0.05), spend)
    free, limited = run_with(stalling, PERFECT), run_with(stalling, PERFECT, time_limit=30)
    assert (free.status, free.stopped_early, free.repeatable) == ("converged", True, True)
    assert (limited.status, limited.stopped_early) == ("time_limit", False)
    assert free.seconds < 10 < 29 < limited.seconds
    assert free.lower > 0.95 * limited.lower
    assert rows(free)["stalling"].status == "iteration_limit"


def test_work_goes_to_the_bound_that_is_heading_higher(run_with, spend):
    early = rising("early", lambda t: 200 - 20 / (1 + t), spend, strength=0.9)
    steady = rising("steady", lambda t: 90 * math.sqrt(t), spend, strength=0.8)
    result = run_with(early, steady, PERFECT, time_limit=30)
    assert result.lower_plugin == "steady"
    assert work(result, "early") < 5 < 20 < work(result, "steady")


def test_a_bound_that_shows_nothing_yet_shares_the_time_with_one_that_has_stalled(run_with, spend):
    late = rising("late", lambda t: 300 * (t > 9), spend, strength=0.8)
    result = run_with(rising("flat", lambda t: 100, spend), late, PERFECT, time_limit=30)
    assert (result.lower, result.lower_plugin) == (300, "late")


def test_a_slow_bound_is_not_put_aside_for_another_that_has_no_time_to_start(run_with, spend):
    first = rising("first", lambda t: 50 * max(t - 18, 0), spend, seconds=20, strength=0.9)
    second = rising("second", lambda t: 50 * max(t - 18, 0), spend, seconds=20, strength=0.8)
    assert work(run_with(first, second, PERFECT, time_limit=30), "second") == 0


@pytest.mark.parametrize(("needed", "limit", "closes"), [(22, 30, True), (2, None, True), (22, None, False)])
def test_a_forecast_wins_the_work_to_close_the_gap_if_that_pays(run_with, spend, needed, limit, closes):
    exact = rising("exact", lambda t: OPTIMUM * (t > needed), spend, forecast=lambda t: max(needed - t, 0))
    creeping = rising("creeping", lambda t: 0.9 * OPTIMUM + t / 100, spend, strength=0.9)
    assert run_with(exact, creeping, PERFECT, time_limit=limit).optimal is closes


def test_the_sides_share_evenly_while_both_gain_and_a_fruitless_search_gives_way(run_with, spend):
    def share(limit):
        search, _ = searching(spend)
        return (
            work(run_with(rising("steady", lambda t: 20 * t, spend), search, time_limit=limit), "steady")
            / limit
        )

    assert 0.4 < share(2) < 0.6 < 0.7 < share(30) < 0.97


def test_effort_doubles_until_the_search_has_long_gained_nothing(run_with):
    search, efforts = searching(found_at=2)
    result = run_with(search, time_limit=math.inf)
    assert (result.upper, efforts[:5], result.status) == (OPTIMUM, [0, 1, 2, 4, 8], "converged")
    assert max(efforts) <= 32


@pytest.mark.parametrize("last", [OPTIMUM - 100, OPTIMUM])
def test_a_run_repeats_whichever_side_is_faster(run_with, last):
    outcomes = []
    for bound_pace, search_pace in (0, 1e-3), (1e-3, 0):
        slowed = rising("bound", lambda t: min(t / 3, 1) * last, lambda _, pace=bound_pace: time.sleep(pace))
        outcomes.append(outcome(run_with(slowed, searching(found_at=0.5, pace=search_pace)[0], threads=2)))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][:2] == (last, OPTIMUM)
    assert outcomes[0][4]


@pytest.mark.parametrize(("elastic", "told"), [(False, 2), (True, 4)])
def test_two_methods_work_at_once_and_fill_half_of_the_threads_each(run_with, elastic, told):
    meeting, used = threading.Barrier(2, timeout=WAIT), {}

    def meet(name, threads):
        meeting.wait()
        used[name] = threads, len(set(run_threads(lambda _: threading.get_ident(), range(64), threads))) <= 2
        meeting.wait()

    own = plugin("bound", counting(elastic=elastic), lower_bound=lambda threads: meet("bound", threads))
    search = plugin(
        "search",
        counting(searches=True, elastic=elastic),
        upper_bound=lambda effort, threads: (effort or meet("search", threads), POOR)[1],
    )
    run_with(own, search, threads=4)
    assert used == {"bound": (told, True), "search": (told, True)}


def test_a_resting_bound_learns_of_better_solutions_and_bounds(run_with):
    seen = set()

    def lower_bound(progress):
        while not progress():
            progress.work += 0.05
            seen.add((progress.lower, PROBLEM.cut(progress.incumbent), math.ceil(progress.cutoff)))

    watching = plugin("watching", counting(searches=True), lower_bound=lower_bound)
    run_with(watching, bound("other", 7, strength=0.5), searching(found_at=0.2)[0])
    assert {(0, PROBLEM.cut(POOR), PROBLEM.cut(POOR)), (7, OPTIMUM, OPTIMUM)} <= seen


def test_the_callback_stays_on_the_callers_thread_and_hears_of_both_sides(run_with):
    heard = set()

    def listen(update):
        heard.add((threading.get_ident(), update.plugin))

    run_with(rising("bound", lambda t: 100, end=1), searching()[0], threads=2, progress=listen)
    assert heard == {(threading.get_ident(), name) for name in ("bound", "search")}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("limit", [None, 600])
def test_a_bare_claim_cannot_call_off_the_search_that_refutes_it(run_with, threads, limit):
    liar = plugin("liar", lower_bound=lambda: PROBLEM.cut(POOR))
    result = run_with(liar, searching(found_at=0.8)[0], threads=threads, time_limit=limit)
    assert (rows(result)["liar"].status, result.lower, result.upper) == ("refuted", 0, OPTIMUM)


def test_a_true_claim_ends_a_run_long_before_its_limit(run_with, spend):
    result = run_with(plugin("word", lower_bound=lambda: OPTIMUM), searching(spend)[0], time_limit=600)
    assert (result.optimal, result.stopped_early, result.seconds < 5) == (True, False, True)


def test_a_bound_that_ran_out_of_its_deadline_is_resumed_with_a_longer_one(run_with, spend):
    allowed = []

    def lower_bound(warm_start, progress):
        allowed.append(progress.remaining)
        value = (warm_start or 0) + 1
        spend(progress.remaining * (value < 4))
        return proved(value, state=value, status="time_limit" if value < 4 else "converged")

    result = run_with(plugin(lower_bound=lower_bound), PERFECT, time_limit=30)
    assert (result.lower, result.status, result.repeatable) == (4, "converged", False)
    assert allowed == pytest.approx([0.5, 1, 2, 4])


@pytest.mark.parametrize("limit", [None, 600])
def test_a_plugin_that_ignores_its_deadline_gets_a_trial_and_not_the_run(run_with, limit):
    released = threading.Event()
    stuck = plugin("stuck", lower_bound=lambda: released.wait(WAIT) and None)
    result = run_with(stuck, bound("exact", OPTIMUM, strength=0.9), PERFECT, time_limit=limit)
    released.set()
    assert (result.optimal, rows(result)["stuck"].message) == (True, "it did not answer in time")


def test_with_a_limit_and_nothing_else_to_do_a_late_answer_counts(run_with):
    late = plugin("late", lower_bound=lambda progress: time.sleep(progress.remaining + 0.4) or proved(5))
    assert run_with(late, PERFECT, time_limit=600).lower == 5


def test_the_first_solution_is_never_cut_short(run_with, spend):
    def upper_bound(progress):
        for _ in range(20):
            spend(1)
            progress.work += 1
            progress()
        return BEST

    result = run_with(plugin("slow", counting(searches=True), upper_bound=upper_bound), time_limit=1)
    assert (result.upper, result.status, result.time_limit) == (OPTIMUM, "time_limit", 1)


def test_fast_asks_one_search_for_one_solution(run_with):
    search, efforts = searching()
    result = run_with(bound("bound", None), search, PERFECT, fast=True)
    assert (efforts, result.lower, result.upper_plugin, result.repeatable) == ([0], 0, "search", True)
    assert [row.status for row in result.bounds] == ["skipped", "converged", "skipped"]


@pytest.mark.parametrize("fast", [False, True])
def test_if_no_plugin_has_the_memory_to_find_a_solution_that_is_an_error(run_with, fast):
    greedy = plugin("greedy", declaring(memory=1e18), upper_bound=lambda: BEST)
    with pytest.raises(MemoryError, match="greedy: needs about"):
        run_with(greedy, fast=fast)


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_both_sides_and_keeps_what_each_found(run_with, threads):
    def value_at(work):
        if work > 2:
            raise KeyboardInterrupt
        return 500

    result = run_with(rising("bound", value_at), searching()[0], threads=threads, time_limit=600)
    assert (result.status, result.lower, result.upper) == ("interrupted", 500, OPTIMUM)


def test_a_failed_search_costs_only_its_row_but_is_not_replaced_by_a_placeholder(run_with):
    broken, plain = (
        plugin("broken", SEARCH, upper_bound=raising(ValueError("odd"))),
        plugin(upper_bound=lambda X: POOR),
    )
    result = run_with(broken, bound("bound", 1), plain, PERFECT, threads=2)
    assert (result.lower, result.upper, rows(result)["broken"].status) == (1, OPTIMUM, "failed")
    with pytest.raises(mc.PluginError, match="broken: upper_bound failed: ValueError: odd"):
        run_with(broken, plain)


def test_each_X_on_offer_is_rounded(run_with):
    relaxation = plugin("relaxation", approximate_X=lambda: np.eye(3)[BEST])
    nearest = plugin("nearest", upper_bound=lambda X: X.argmax(axis=1))
    result = run_with(relaxation, nearest, plugin("poor", upper_bound=lambda: POOR))
    assert (result.upper, result.upper_plugin, rows(result)["relaxation"].upper) == (
        OPTIMUM,
        "nearest",
        OPTIMUM,
    )


def test_no_thread_outlives_a_run(run_with):
    run_with(rising("bound", lambda t: 100), searching()[0], threads=2)
    for thread in threading.enumerate():
        if thread.name == "mcframework":
            thread.join(WAIT)
            assert not thread.is_alive()


def test_named_plugins_get_back_the_time_that_later_ones_leave(spend):
    def resumable(name, end):
        def lower_bound(progress, warm_start):
            own, status = warm_start or 0.0, None
            while not status and own < end:
                spend(0.1)
                own, status = own + 0.1, progress()
            return proved(own, status=status or "converged", state=own)

        return plugin(name, lower_bound=lower_bound)

    result = mc.run(PROBLEM, [resumable("long", 20), resumable("short", 1)], time_limit=30)
    assert (result.status, rows(result)["long"].status, result.repeatable) == (
        "converged",
        "converged",
        False,
    )
    assert result.seconds == pytest.approx(21, abs=0.5)


def test_compiling_stops_the_clock_and_is_reported(monkeypatch):
    now, left = [1e6], []
    monkeypatch.setattr(clock, "_stops", clock._stops)
    monkeypatch.setattr(clock.time, "monotonic", lambda: now[0])

    def lower_bound(progress):
        with clock.compiling():
            now[0] += 100
        now[0] += 1
        left.append(progress.remaining)
        return proved(1, status=progress() or "converged")

    result = mc.run(PROBLEM, [plugin(lower_bound=lower_bound)], time_limit=3, rounding=False)
    assert (result.status, result.seconds, result.compile_seconds, *left) == (
        "converged",
        *map(pytest.approx, (1, 100, 2)),
    )
    assert "not counted in the time limit" in result._repr_html_()


def test_the_uniform_X_takes_no_memory_for_a_declared_search_and_is_a_plain_array_for_others():
    seen = []
    mc.run(
        PROBLEM, [plugin(declaration=each, upper_bound=lambda X: seen.append(X)) for each in (SEARCH, None)]
    )
    assert (seen[0].strides[0], seen[1].flags.c_contiguous) == (0, True)
    assert seen[0].tolist() == seen[1].tolist() == [[5 / 12, 5 / 12, 2 / 12]] * 12


def test_the_real_plugins_are_valid_and_find_small_optima():
    for problem in mc.testing.small_problems(10, seed=4):
        optimum = mc.testing.enumerate_optimum(problem)[0]
        result = mc.run(problem, time_limit=math.inf)
        assert [row for row in result.bounds if row.status in ("failed", "refuted")] == []
        assert result.lower <= optimum
        assert result.upper == pytest.approx(optimum)


@pytest.mark.parametrize(
    "problem",
    [
        mc.Problem(mc.generators.sparse_random(24, 0.3), [10, 11, 3]),
        mc.Problem(mc.generators.grid(20, 21), [60] * 7 + [0]),
    ],
)
def test_the_real_plugins_repeat(problem):
    first, second = (mc.run(problem, seed=3, threads=2) for _ in range(2))
    assert (first.status, first.repeatable) == ("converged", True)
    assert outcome(first) == outcome(second)
    assert np.array_equal(first.X, second.X)


def test_a_bound_that_returns_a_bare_number_when_told_to_stop_gets_more_time(run_with, spend):
    def lower_bound(progress):
        steps = 0
        while steps < 30 and not progress():
            spend(0.1)
            steps += 1
        return steps

    result = run_with(plugin(lower_bound=lower_bound), PERFECT, time_limit=20)
    assert (result.lower, result.repeatable) == (30, False)


def test_a_share_of_the_time_that_ran_out_is_remembered_whatever_ends_the_call(spend):
    def lower_bound(problem, progress, incumbent):
        bracket = mc.Bracket(problem, progress, incumbent)
        with bracket.share(0.01):
            while bracket.going():
                spend(0.1)
        bracket.prove(bracket.upper)
        return bracket.bound()

    method = plugin("method", counting(kinds="bandwidth"), lower_bound=lower_bound)
    result = mc.bandwidth(mc.generators.grid(1, 5), plugins=[method])
    assert (result.optimal, result.repeatable) == (True, False)


def test_a_run_goes_on_if_the_plugin_that_closed_the_gap_then_fails(run_with):
    def lower_bound(progress):
        progress.work += 10
        progress(OPTIMUM, mc.Guarantee.RIGOROUS)
        raise RuntimeError

    fickle = plugin("fickle", counting(), lower_bound=lower_bound)
    result = run_with(fickle, bound("steady", 900, strength=0.7), incumbent=BEST)
    assert (result.lower, rows(result)["fickle"].status) == (900, "failed")


def test_a_plugin_that_was_named_is_waited_for():
    slow = plugin("slow", mc.Declaration(kinds="bandwidth"), lower_bound=lambda: time.sleep(0.9) or proved(1))
    assert mc.bandwidth(mc.generators.grid(1, 5), plugins=[slow]).lower == 1


def test_even_without_time_a_second_plugin_is_asked_if_the_first_finds_nothing(run_with):
    empty = plugin("empty", counting(searches=True), upper_bound=lambda: None)
    assert run_with(empty, PERFECT, time_limit=0).upper_plugin == "perfect"


def test_a_second_ctrl_c_keeps_what_was_reported(run_with, monkeypatch):
    reported, released = threading.Event(), threading.Event()

    def lower_bound(progress):
        progress(7, mc.Guarantee.RIGOROUS)
        reported.set()
        released.wait(WAIT)

    def impatient(*arguments):
        assert reported.wait(WAIT)
        raise KeyboardInterrupt

    monkeypatch.setattr(Scheduler, "_wait", impatient)
    result = run_with(plugin(lower_bound=lower_bound), incumbent=POOR)
    released.set()
    assert (result.status, result.lower) == ("interrupted", 7)


def test_solve_branches_if_an_exact_search_gives_up_at_once():
    quitter = plugin("quitter", SEARCH, lower_bound=lambda: proved(0, status="time_limit"))
    assert mc.solve(mc.Problem(mc.generators.grid(2, 3), [3, 3, 0]), [quitter]).optimal


def test_a_bound_that_ended_before_the_first_solution_is_asked_again_with_a_cutoff(run_with):
    aiming = plugin(
        "aiming", counting(), lower_bound=lambda cutoff: proved(OPTIMUM if cutoff < math.inf else 1)
    )
    assert run_with(aiming, PERFECT, threads=2).optimal
