import threading
import time
from itertools import count, islice

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from codec.io import threads
from codec.io.threads import mapped_ahead, one_blas_thread


@pytest.fixture(params=[1, 4], autouse=True)
def cores(request, monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: request.param)


@pytest.mark.parametrize("size", [0, 1, 2, 30])
def test_results_keep_their_order_though_later_ones_finish_first(size):
    assert list(mapped_ahead(lambda n: time.sleep(0.003 * (-n % 3)) or n * n, range(size))) == [
        n * n for n in range(size)
    ]


def test_in_turn_each_call_ends_before_the_next_starts():
    seen = []
    list(mapped_ahead(lambda n: time.sleep(0.003 * (-n % 3)) or seen.append(n), range(20), is_in_turn=True))
    assert seen == list(range(20))


def test_only_a_few_items_are_read_ahead_and_by_the_callers_thread():
    readers = []
    assert list(islice(mapped_ahead(str, (readers.append(threading.get_ident()) or n for n in count())), 2)) == [
        "0",
        "1",
    ]
    assert len(readers) < 10
    assert set(readers) == {threading.get_ident()}


@pytest.mark.parametrize(("share", "read"), [(0.25, 5), (1, 2), (8, 2)])
def test_fewer_large_items_are_read_ahead_than_small_ones(share, read, monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 2)
    assert next(mapped_ahead(str, items := count(), is_in_turn=True, share=lambda _: share)) == "0"
    assert next(items) == read


def test_an_error_comes_after_the_results_before_it():
    results = mapped_ahead(lambda n: 6 // n, [2, 3, 0, 1])
    assert list(islice(results, 2)) == [3, 2]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_blas_gets_its_threads_back_after_the_outermost_caller():
    def numpys():
        return {pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]}

    with threadpool_limits(2):
        before = numpys()
        with one_blas_thread:
            with one_blas_thread:
                pass
            assert numpys() <= {1}
        assert numpys() == before
