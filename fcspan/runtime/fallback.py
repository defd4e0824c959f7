"""Runs the `regex` package against a deadline on the wall clock.

The package's own timeout isn't enough. It counts the processor time of the whole process, so it is late on a busy
machine and early beside other threads. And it is looked at only every few hundred steps, each of which may scan the
whole text. So the caller's thread makes only brief searches of short texts. Any other runs on a thread of its own,
which the caller leaves behind at the deadline, and which ends when the package next looks at its timeout.
"""

from __future__ import annotations

import array
import time
from collections.abc import Callable, Iterable
from typing import Any

import regex

from ..native.context import OVER_MEMORY, TIMED_OUT
from ..regex.use import Use
from .failures import Failure
from .threads import in_background

SHORT_TEXT = 10_000  # code points
BRIEF = 0.01  # seconds of processor time
_PATIENCE = 0.05  # seconds between two looks at the limits
_ROWS_BETWEEN_CHECKS = 64


def search(
    use: Use, text: str, place: Callable[[int], int], memory: int, has_deadline: bool, seconds_left: Callable[[], float]
) -> array.array[int]:
    """The rows of the matches, in at most about `memory` bytes. `seconds_left` raises once the document must stop."""
    if not has_deadline:
        return _rows(use, text, place, memory, None, seconds_left)
    if len(text) <= SHORT_TEXT:
        try:
            return _rows(use, text, place, memory, BRIEF, seconds_left)
        except TimeoutError as error:
            _reraise_if_foreign(error)
    deadline = time.perf_counter() + seconds_left()

    def own_seconds_left() -> float:
        """The other thread mustn't read the context, which may have gone on to another document."""
        if (left := deadline - time.perf_counter()) <= 0:
            raise Failure(TIMED_OUT)
        return left

    task = in_background(lambda: _rows_in_time(use, text, place, memory, own_seconds_left))
    try:
        while not task.ends_within(min(seconds_left(), _PATIENCE)):
            pass
        return task.wait()
    finally:
        deadline = 0


def _rows_in_time(
    use: Use, text: str, place: Callable[[int], int], memory: int, seconds_left: Callable[[], float]
) -> array.array[int]:
    """Start again, with more processor time, whenever the package gives up before the deadline."""
    pace = 1.0
    while True:
        seconds, started = seconds_left(), time.perf_counter()
        try:
            return _rows(use, text, place, memory, seconds * pace, seconds_left)
        except TimeoutError as error:
            _reraise_if_foreign(error)
            pace *= max(1.1 * seconds / (time.perf_counter() - started), 1.0)


def _rows(
    use: Use, text: str, place: Callable[[int], int], memory: int, timeout: float | None, check: Callable[[], float]
) -> array.array[int]:
    rows, groups = array.array("q"), [int(name) if name.isdigit() else name or 0 for name in use.wanted]
    for count, match in enumerate(_matches(use, text, timeout), 1):
        for group in groups:
            start, end = match.span(group)
            rows.extend((0, 0) if start < 0 else (place(start), place(end)))
        if not use.wanted:
            rows.extend((0, 1))
        if count % _ROWS_BETWEEN_CHECKS == 0:
            if 8 * len(rows) > memory:
                raise Failure(OVER_MEMORY)
            check()
    if use.pattern.compiled.flags & regex.REVERSE:  # `split` and `replace` need the matches from left to right
        for word in range(width := 2 * len(groups)):
            rows[word::width] = rows[word::width][::-1]
    return rows


def _matches(use: Use, text: str, timeout: float | None) -> Iterable[Any]:
    """The package lets go of the GIL while it searches a str."""
    pattern = use.pattern.compiled
    if use.kind == "find":
        return pattern.finditer(text, timeout=timeout)
    return filter(None, [pattern.fullmatch(text, timeout=timeout)])


def _reraise_if_foreign(error: TimeoutError) -> None:
    if "regex" not in str(error):  # it comes from a signal handler
        raise error
