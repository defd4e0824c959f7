"""Turns SIGINT and SIGTERM into one exception, whatever the code that they arrive in makes of it."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from fcspan.native.system import STOP_SIGNALS, remind

_AGAIN = 0.25  # seconds until an interrupt that was swallowed is raised again


class Interrupted(KeyboardInterrupt):
    """Python kills itself on exit if a plain KeyboardInterrupt, even a caught one, passed through an `exec`."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


@contextmanager
def interruptible() -> Iterator[None]:
    """An import may turn a handler's exception into a TypeError or an ImportError, and a finalizer drops it."""
    received: list[int] = []
    reminders: list[Callable[[], None]] = []

    def interrupt(number: int, _: Any) -> None:
        if not received:
            reminders.append(remind(insist, _AGAIN))
        received.append(number)
        raise Interrupted(number)

    def insist(*_: Any) -> None:
        if sys.exception() is None:  # or else files are being cleaned up
            raise Interrupted(received[0])

    heeded = [it for it in STOP_SIGNALS if signal.getsignal(it) not in (signal.SIG_IGN, None)]
    handlers = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    except Exception:
        if received:
            raise Interrupted(received[0]) from None
        raise
    finally:
        for stop in reminders:
            stop()
        for number, handler in handlers.items():
            signal.signal(number, handler)
