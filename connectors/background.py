"""Threads that let reading, extraction and writing overlap."""

import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

_DEPTH = 2


def read_ahead(items: Generator[T, None, None]) -> Generator[T, None, None]:
    """The same items, made a few steps early on another thread, which starts when the first is asked for."""
    ready: queue.Queue[tuple[Any, BaseException | None]] = queue.Queue(_DEPTH)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            for item in items:
                ready.put((item, None))
                if abandoned.is_set():
                    items.close()
                    return
            raise StopIteration
        except BaseException as error:
            ready.put((None, error))

    # A daemon, as it may be waiting on standard input when the program ends.
    threading.Thread(target=produce, name="fcspan-read", daemon=True).start()
    try:
        while True:
            item, error = ready.get()
            if isinstance(error, StopIteration):
                return
            if error:
                raise error
            yield item
    finally:
        abandoned.set()
        while not ready.empty():  # makes room for the producer's last item
            ready.get()


def write_behind(items: Iterable[T], write: Callable[[T], None]) -> None:
    """Write each item, in order, on another thread while the next are made. No write outlasts the call."""
    pending: list[Future[None]] = []

    def write_after(previous: Future[None] | None, item: T) -> None:
        if previous:
            previous.result()  # nothing is written after a failure
        write(item)

    pool = ThreadPoolExecutor(1, "fcspan-write")
    try:
        for item in items:
            pending.append(pool.submit(write_after, pending[-1] if pending else None, item))
            while len(pending) > _DEPTH or len(pending) > 1 and pending[0].done():
                pending.pop(0).result()
        for write_of_item in pending:
            write_of_item.result()
    except KeyboardInterrupt:
        pool.shutdown(cancel_futures=True)
        raise
    finally:
        pool.shutdown()
