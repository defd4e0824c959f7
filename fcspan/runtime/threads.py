"""Work on several threads, with the results in order."""

from __future__ import annotations

import itertools
import queue
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import Generic, TypeVar

from ..errors import Error
from ..native.system import at_fork

T = TypeVar("T")
R = TypeVar("R")

_LOOK_AHEAD = 3  # items for each thread, so that one slow item doesn't leave the others idle at once
_PATIENCE = 0.5  # seconds; native code stops in far less, but a user's function or the `regex` package may not
_LINGER = 1.0  # seconds that a thread waits for another run: starting one takes as long as a small batch

_idle: list[queue.SimpleQueue[Callable[[], None]]] = []  # the mailbox of each thread that waits
at_fork(after_in_child=_idle.clear)


class _Task(Generic[T, R]):
    result: R

    def __init__(self, item: T) -> None:
        self.item = item
        self.error: BaseException | None = None
        self.pending = threading.Lock()
        self.pending.acquire()

    def do(self, work: Callable[[T], R], keeping: type[BaseException]) -> None:
        try:
            self.result = work(self.item)
        except keeping as error:
            self.error = error
        finally:
            self.pending.release()

    def is_done(self) -> bool:
        return not self.pending.locked()

    def ends_within(self, seconds: float) -> bool:
        if ended := self.pending.acquire(timeout=seconds):
            self.pending.release()
        return ended

    def wait(self) -> R:
        while not self.ends_within(0.1):  # a signal that reaches another thread doesn't end a wait
            pass
        if self.error:
            raise self.error
        return self.result


def in_background(work: Callable[[], R]) -> _Task[None, R]:
    """Start work on another thread, or do it now if the system allows no more of them."""
    task = _Task[None, R](None)
    if not _on_a_thread(lambda: task.do(lambda _: work(), keeping=BaseException)):
        task.do(lambda _: work(), keeping=Exception)
    return task


def map_in_order(
    work: Callable[[T], R], items: Iterator[T], threads: int, cancel: Callable[[], None], *, caller_works: bool
) -> Generator[R]:
    """Like `map`, errors included: each comes after the results of the items before it.

    `items` is read on the caller's thread, which a database cursor may insist on. A lone item is worked on there too.
    If other threads took part, `cancel` is called at the end, to cut short what they are still doing.

    With `caller_works`, the caller is one of the `threads`. That is faster, because with a thread more than there are
    cores the system often leaves two workers on one core. But a finished result may then wait for a later item.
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
    yield from _Crew(work, threads, cancel, caller_works).map(items) if several else map(work, items)


class _Crew(Generic[T, R]):
    """The threads of one run, and its tasks whose results haven't been given yet."""

    def __init__(self, work: Callable[[T], R], threads: int, cancel: Callable[[], None], caller_works: bool) -> None:
        self._work, self._threads, self._cancel, self._caller_works = work, threads, cancel, caller_works
        self._inbox: queue.SimpleQueue[_Task[T, R] | None] = queue.SimpleQueue()
        self._tasks: deque[_Task[T, R]] = deque()

    def map(self, items: Iterator[T]) -> Iterator[R]:
        stop = weakref.finalize(self, self._stop)  # which also runs if the interpreter exits first
        tasks, hired, error = self._tasks, 0, None
        try:
            while True:
                try:
                    item = next(items)
                except StopIteration:
                    break
                except Exception as raised:
                    error = raised
                    break
                hired += hired + self._caller_works < self._threads and _on_a_thread(self._serve)
                if not hired:
                    yield self._work(item)
                    continue
                tasks.append(_Task(item))
                self._inbox.put(tasks[-1])
                while tasks and (len(tasks) >= _LOOK_AHEAD * self._threads or tasks[0].is_done()):
                    yield self._take_first()
            while tasks:
                yield self._take_first()
            if error:
                raise error
        finally:
            stop()

    def _take_first(self) -> R:
        first = self._tasks[0]
        with suppress(queue.Empty):
            while self._caller_works and not first.is_done() and (task := self._inbox.get_nowait()):
                task.do(self._work, keeping=Error)  # what a signal raises mustn't wait for its turn
        result = first.wait()
        self._tasks.popleft()  # only now, so that Ctrl-C finds it among those to stop
        return result

    def _serve(self) -> None:
        while task := self._inbox.get():
            task.do(self._work, keeping=BaseException)
            del task  # or its batch would live until the next one comes
            if self._caller_works and self._an_error_is_due():
                self._cancel()  # the caller may be deep in a later item
        self._inbox.put(None)  # for the next thread

    def _an_error_is_due(self) -> bool:
        return any(task.error for task in itertools.takewhile(_Task.is_done, list(self._tasks)))

    def _stop(self) -> None:
        self._cancel()
        self._inbox.put(None)
        deadline = time.monotonic() + _PATIENCE
        for task in self._tasks:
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
