import threading

import pytest

from mcframework.machine.threads import standing_threads
from mcframework.numerics import run_threads


def test_items_run_side_by_side_and_return_in_order():
    meeting = threading.Barrier(3, timeout=60)

    def square(item):
        meeting.wait()
        return item * item

    assert run_threads(square, range(6), 3) == [0, 1, 4, 9, 16, 25]


def test_standing_threads_serve_every_call_even_from_within_one():
    meeting = threading.Barrier(2, timeout=60)

    def meet(item):
        meeting.wait()
        assert run_threads(abs, [-1, -2], 2) == [1, 2]
        return threading.current_thread()

    with standing_threads(2):
        used = {thread for _ in range(3) for thread in run_threads(meet, range(2), 2)}
    assert [thread.is_alive() for thread in used - {threading.current_thread()}] == [False]


@pytest.mark.parametrize("faulty", range(4))
def test_an_error_on_any_thread_reaches_the_caller(faulty):
    with pytest.raises(ZeroDivisionError):
        run_threads(lambda item: 1 / (item - faulty), range(4), 2)


def test_the_first_items_error_is_raised_although_a_later_one_fails_sooner():
    failed = threading.Event()

    def fail(item):
        if item:
            failed.set()
        failed.wait(30)
        raise ValueError(item)

    with pytest.raises(ValueError, match="0"):
        run_threads(fail, [0, 1], 2)
