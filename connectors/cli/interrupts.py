"""Turns SIGINT and SIGTERM into one exception, whatever the code that they arrive in makes of it."""

from __future__ import annotations

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_AGAIN = 0.25  # seconds until an interrupt that was swallowed is raised again


class Interrupted(KeyboardInterrupt):
    """Python kills itself on exit if a plain KeyboardInterrupt, even a caught one, passed through an `exec`."""

    def __init__(self, number: int) -> None:
        self.status = 128 + number


@contextmanager
def interruptible() -> Iterator[None]:
    """An import may turn a handler's exception into a TypeError or an ImportError, and a finalizer drops it."""
    received: list[int] = []

    def interrupt(number: int, _: Any) -> None:
        if not received:
            handlers[signal.SIGALRM] = signal.signal(signal.SIGALRM, insist)
            signal.setitimer(signal.ITIMER_REAL, _AGAIN, _AGAIN)
        received.append(number)
        raise Interrupted(number)

    def insist(*_: Any) -> None:
        if sys.exception() is None:  # or else files are being cleaned up
            raise Interrupted(received[0])

    heeded = [it for it in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(it) not in (signal.SIG_IGN, None)]
    handlers = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    except Exception:
        if received:
            raise Interrupted(received[0]) from None
        raise
    finally:
        if received:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, handler in handlers.items():
            signal.signal(number, handler)
