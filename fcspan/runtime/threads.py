"""Work on several threads, with the results in order."""

from __future__ import annotations

import contextlib
import itertools
import queue
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_LOOK_AHEAD = 3  # items for each thread, so that one slow item doesn't leave the others idle at once
_PATIENCE = 0.5  # seconds; native code stops in far less, but a user's function or the `regex` package may not


class _Task(Generic[T, R]):
    result: R

    def __init__(self, item: T) -> None:
        self.item = item
        self.error: BaseException | None = None
        self.pending = threading.Lock()
        self.pending.acquire()

    def wait(self) -> R:
        while not self.pending.acquire(timeout=0.1):  # a signal that reaches another thread doesn't end a wait
            pass
        if self.error:
            raise self.error
        return self.result


def map_in_order(work: Callable[[T], R], items: Iterator[T], threads: int, cancel: Callable[[], None]) -> Generator[R]:
    """Like `map`, errors included: each comes after the results of the items before it.

    `items` is read on the caller's thread, which a database cursor may insist on. A lone item is worked on there too.
    If other threads were started, `cancel` is called at the end, to cut short what they are still doing.
    """
    first: list[T] = []
    if threads > 1:
        try:
            first += itertools.islice(items, 1)
            first += itertools.islice(items, 1)
        except Exception:
            yield from map(work, first)
            raise
    items, several = itertools.chain(first, items), len(first) > 1
    yield from _map_on_threads(work, items, threads, cancel) if several else map(work, items)


def _map_on_threads(
    work: Callable[[T], R], items: Iterator[T], threads: int, cancel: Callable[[], None]
) -> Iterator[R]:
    inbox: queue.SimpleQueue[_Task[T, R] | None] = queue.SimpleQueue()
    tasks: deque[_Task[T, R]] = deque()
    crew: list[threading.Thread] = []
    stop = weakref.finalize(tasks, _stop, inbox, crew, cancel)  # which also runs if the interpreter exits first
    error = None
    try:
        while True:
            try:
                tasks.append(_Task(next(items)))
            except StopIteration:
                break
            except Exception as raised:
                error = raised
                break
            if len(crew) < threads:
                thread = threading.Thread(target=_serve, args=(work, inbox), name="fcspan", daemon=True)
                with contextlib.suppress(RuntimeError):  # the system allows no more threads
                    thread.start()
                    crew.append(thread)
            if not crew:
                yield work(tasks.pop().item)
                continue
            inbox.put(tasks[-1])
            while tasks and (len(tasks) >= _LOOK_AHEAD * threads or not tasks[0].pending.locked()):
                yield tasks.popleft().wait()
        while tasks:
            yield tasks.popleft().wait()
        if error:
            raise error
    finally:
        stop()


def _serve(work: Callable[[T], R], inbox: queue.SimpleQueue[_Task[T, R] | None]) -> None:
    while task := inbox.get():
        try:
            task.result = work(task.item)
        except BaseException as error:
            task.error = error
        task.pending.release()
        del task  # or its batch would live until the next one comes


def _stop(
    inbox: queue.SimpleQueue[_Task[T, R] | None], crew: list[threading.Thread], cancel: Callable[[], None]
) -> None:
    cancel()
    for _ in range(len(crew) + 1):  # one more, in case Ctrl-C came between a thread's start and its listing
        inbox.put(None)
    deadline = time.monotonic() + _PATIENCE
    for thread in crew:
        if thread is not threading.current_thread():  # the garbage collector may close a stream on any thread
            thread.join(max(deadline - time.monotonic(), 0))
