import threading

import pytest

from mcframework.numerics import run_threads


def test_items_run_side_by_side_and_return_in_order():
    meeting = threading.Barrier(3, timeout=60)

    def square(item):
        meeting.wait()
        return item * item

    assert run_threads(square, range(6), 3) == [0, 1, 4, 9, 16, 25]


@pytest.mark.parametrize("faulty", range(4))
def test_an_error_on_any_thread_reaches_the_caller(faulty):
    with pytest.raises(ZeroDivisionError):
        run_threads(lambda item: 1 / (item - faulty), range(4), 2)
