"""`overlapped` against the built-in `map`, with a second core, without one, and with no thread to be had."""

import itertools
import subprocess
import sys
import threading

import pytest

from gaitctl.base import overlap


@pytest.fixture(autouse=True, params=["two cores", "one core", "no thread"])
def machine(request, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(overlap, "_cores", lambda: 1 if request.param == "one core" else 2)
    if request.param == "no thread":
        monkeypatch.setattr(threading.Thread, "start", refuse)
    before = threading.active_count()
    yield request.param
    assert threading.active_count() == before


@pytest.mark.parametrize("count", [0, 1, 2, 5, 50])
def test_it_gives_what_map_gives(count):
    assert list(overlap.overlapped(str, range(count))) == list(map(str, range(count)))


def test_only_a_second_core_gets_the_work(machine):
    threads = set(overlap.overlapped(lambda _: threading.get_ident(), range(9)))
    assert len(threads) == (2 if machine == "two cores" else 1)


@pytest.mark.parametrize(
    ("texts", "error"), [("1 2 3 4 5 x 7", ValueError), ("1 2 3 4 5 0 x", ZeroDivisionError)]
)
def test_the_first_error_comes_after_every_result_before_it(texts, error):
    results = []
    with pytest.raises(error):
        results.extend(overlap.overlapped(lambda number: 60 // number, map(int, texts.split())))
    assert results == [60, 30, 20, 15, 12]


def test_it_reads_only_a_few_items_ahead_and_can_be_abandoned():
    items = itertools.count()
    results = overlap.overlapped(abs, items)
    assert list(itertools.islice(results, 100)) == list(range(100))
    results.close()
    assert next(items) <= 104


def test_it_works_on_a_thread_that_outlives_the_main_one():
    code = """
import threading
from gaitctl.base.overlap import overlapped
def job():
    threading.main_thread().join()
    print(sum(overlapped(abs, range(-9, 0))))
threading.Thread(target=job).start()
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "45\n"
