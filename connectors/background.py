"""Threads that let reading, extraction and writing overlap."""

import atexit
import queue
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

_DEPTH = 2
_BACKLOG = 8  # enough to keep the engine busy while a row group is encoded
_PATIENCE = 0.3  # seconds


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
        finally:
            atexit.unregister(wait_at_exit)

    def abandon() -> None:
        abandoned.set()
        while not ready.empty():  # makes room for the producer's last item
            ready.get()

    def wait_at_exit() -> None:
        abandon()
        thread.join(_PATIENCE)

    # A daemon, as it may be waiting on standard input. But Python must not shut down while it is inside Arrow.
    thread = threading.Thread(target=produce, name="fcspan-read", daemon=True)
    atexit.register(wait_at_exit)
    thread.start()
    try:
        while True:
            try:
                item, error = ready.get(timeout=0.1)  # a signal that reaches another thread doesn't end a wait
            except queue.Empty:
                continue
            if isinstance(error, StopIteration):
                return
            if error:
                raise error
            yield item
    finally:
        abandon()


def write_behind(items: Iterable[T], write: Callable[[T], None], is_brisk: Callable[[T], bool]) -> None:
    """Write each item, in order, on another thread while the next are made. No write outlasts the call.

    An item that may take long is written on this thread, where Ctrl-C can stop it.
    """
    pending: list[Future[None]] = []

    def write_after(previous: list[Future[None]], item: T) -> None:
        for it in previous:
            it.result()  # nothing is written after a failure
        write(item)

    pool = ThreadPoolExecutor(1, "fcspan-write")
    try:
        for item in items:
            if not is_brisk(item):
                write_after(pending, item)
                continue
            pending.append(pool.submit(write_after, pending[-1:], item))
            while pending and (len(pending) > _BACKLOG or pending[0].done()):
                pending.pop(0).result()
        for it in pending:
            it.result()
    finally:
        pool.shutdown(cancel_futures=True)
