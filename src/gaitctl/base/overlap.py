"""Running one step of a stream on another core, while the steps before and after it go on."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from queue import SimpleQueue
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
    """A plain thread, because an executor refuses work once the main thread has ended."""
    given: SimpleQueue[tuple[Item] | None] = SimpleQueue()
    done: SimpleQueue[tuple[Result] | BaseException] = SimpleQueue()

    def serve() -> None:
        try:
            for (item,) in iter(given.get, None):
                done.put((work(item),))
        except BaseException as error:
            done.put(error)

    def take() -> Result:
        if isinstance(outcome := done.get(), BaseException):
            raise outcome
        return outcome[0]

    thread, waiting = threading.Thread(target=serve, name="overlap", daemon=True), 0
    try:
        thread.start()
    except RuntimeError:  # A limit on memory or on processes refused the thread.
        yield from map(work, items)
        return
    try:
        while True:
            try:
                given.put((next(items),))
            except StopIteration:
                break
            except Exception:
                yield from (take() for _ in range(waiting))
                raise
            if waiting < AHEAD:
                waiting += 1
            else:
                yield take()
        yield from (take() for _ in range(waiting))
    finally:
        given.put(None)
        thread.join()
