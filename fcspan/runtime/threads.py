"""Work on several threads, with the results in order."""

from __future__ import annotations

import functools
import itertools
import os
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
_LINGER = 1.0  # seconds that a thread waits for another run: starting one takes as long as a small batch

_idle: list[queue.SimpleQueue[Callable[[], None]]] = []  # the mailbox of each thread that waits
os.register_at_fork(after_in_child=_idle.clear)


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
        self.pending.release()
        if self.error:
            raise self.error
        return self.result


def map_in_order(work: Callable[[T], R], items: Iterator[T], threads: int, cancel: Callable[[], None]) -> Generator[R]:
    """Like `map`, errors included: each comes after the results of the items before it.

    `items` is read on the caller's thread, which a database cursor may insist on. A lone item is worked on there too.
    If other threads took part, `cancel` is called at the end, to cut short what they are still doing.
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
    yield from _spread(work, items, threads, cancel) if several else map(work, items)


def _spread(work: Callable[[T], R], items: Iterator[T], threads: int, cancel: Callable[[], None]) -> Iterator[R]:
    inbox: queue.SimpleQueue[_Task[T, R] | None] = queue.SimpleQueue()
    tasks: deque[_Task[T, R]] = deque()
    serve = functools.partial(_serve, work, inbox)
    stop = weakref.finalize(serve, _stop, inbox, tasks, cancel)  # which also runs if the interpreter exits first
    hired, error = 0, None
    try:
        while True:
            try:
                item = next(items)
            except StopIteration:
                break
            except Exception as raised:
                error = raised
                break
            hired += hired < threads and _on_a_thread(serve)
            if not hired:
                yield work(item)
                continue
            tasks.append(_Task(item))
            inbox.put(tasks[-1])
            while tasks and (len(tasks) >= _LOOK_AHEAD * threads or not tasks[0].pending.locked()):
                yield _take_first(tasks)
        while tasks:
            yield _take_first(tasks)
        if error:
            raise error
    finally:
        stop()


def _take_first(tasks: deque[_Task[T, R]]) -> R:
    result = tasks[0].wait()
    tasks.popleft()  # only now, so that Ctrl-C finds it among those to stop
    return result


def _serve(work: Callable[[T], R], inbox: queue.SimpleQueue[_Task[T, R] | None]) -> None:
    while task := inbox.get():
        try:
            task.result = work(task.item)
        except BaseException as error:
            task.error = error
        task.pending.release()
        del task  # or its batch would live until the next one comes
    inbox.put(None)  # for the next thread


def _stop(inbox: queue.SimpleQueue[_Task[T, R] | None], tasks: deque[_Task[T, R]], cancel: Callable[[], None]) -> None:
    cancel()
    inbox.put(None)
    deadline = time.monotonic() + _PATIENCE
    for task in tasks:
        task.pending.acquire(timeout=max(deadline - time.monotonic(), 0))


def _on_a_thread(job: Callable[[], None]) -> bool:
    """Start a job. False if the system allows no more threads."""
    try:
        mailbox = _idle.pop()
    except IndexError:
        mailbox = queue.SimpleQueue()
        try:
            threading.Thread(target=_do_jobs, args=(mailbox,), name="fcspan", daemon=True).start()
        except RuntimeError:
            return False
    mailbox.put(job)
    return True


def _do_jobs(mailbox: queue.SimpleQueue[Callable[[], None]]) -> None:
    mailbox.get()()
    while True:
        _idle.append(mailbox)
        try:
            mailbox.get(timeout=_LINGER)()
        except queue.Empty:
            try:
                return _idle.remove(mailbox)
            except ValueError:  # it has just been taken, so a job is on its way
                mailbox.get()()
