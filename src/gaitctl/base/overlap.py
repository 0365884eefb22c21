"""Running one step of a stream on another core, while the steps before and after it go on."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

AHEAD = 3  # items, which bounds the memory


def overlapped(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Gives what `map` gives, in its order, errors too. It gains only if `work` lets go of the GIL."""
    items = iter(items)
    yield from map(work, islice(items, 1))
    for second in items:  # A stream of one item is not worth a thread.
        yield from (_on_a_thread if _cores() > 1 else map)(work, chain([second], items))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_a_thread(work: Callable[[Item], Result], items: Iterator[Item]) -> Iterator[Result]:
    from concurrent.futures import Future, ThreadPoolExecutor

    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(1) as thread:
        try:
            thread.submit(int)
        except RuntimeError:  # A limit on memory or on processes refused the thread.
            yield from map(work, items)
            return
        while True:
            try:
                waiting.append(thread.submit(work, next(items)))
            except StopIteration:
                break
            except Exception:
                yield from (one.result() for one in waiting)
                raise
            if len(waiting) > AHEAD:
                yield waiting.popleft().result()
        yield from (one.result() for one in waiting)
