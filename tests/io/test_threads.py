import threading
import time
from itertools import count, islice

import pytest

from codec.io import threads
from codec.io.threads import mapped_ahead


@pytest.fixture(params=[1, 4], autouse=True)
def cores(request, monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: request.param)


@pytest.mark.parametrize("size", [0, 1, 2, 30])
def test_results_keep_their_order_though_later_ones_finish_first(size):
    assert list(mapped_ahead(lambda n: time.sleep(0.003 * (-n % 3)) or n * n, range(size))) == [
        n * n for n in range(size)
    ]


def test_only_a_few_items_are_read_ahead_and_by_the_callers_thread():
    readers = []
    assert list(islice(mapped_ahead(str, (readers.append(threading.get_ident()) or n for n in count())), 2)) == [
        "0",
        "1",
    ]
    assert len(readers) < 10
    assert set(readers) == {threading.get_ident()}


def test_an_error_comes_after_the_results_before_it():
    results = mapped_ahead(lambda n: 6 // n, [2, 3, 0, 1])
    assert list(islice(results, 2)) == [3, 2]
    with pytest.raises(ZeroDivisionError):
        next(results)
