"""The options of a run, checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ..errors import InputError
from ..native.system import core_count

TIMEOUT = 60.0
MAX_MEMORY = 2**31
MAX_THREADS = 1024

_UNLIMITED = 1 << 61


@dataclass(frozen=True)
class Limits:
    """What one document may take."""

    nanoseconds: int
    memory: int


DEFAULT_LIMITS = Limits(int(TIMEOUT * 10**9), MAX_MEMORY)


@dataclass(frozen=True)
class Options:
    prefixes: bool
    offsets: str
    threads: int
    limits: Limits
    skip: bool
    progress: Callable[[int, int], object] | None


def check_options(
    *, prefixes: Any, offsets: Any, threads: Any, timeout: Any, max_memory: Any, on_error: Any, progress: Any
) -> Options:
    if prefixes not in (True, False):
        raise _wrong("prefixes", "True or False", prefixes)
    if offsets not in ("chars", "bytes"):
        raise _wrong("offsets", '"chars" or "bytes"', offsets)
    if on_error not in ("raise", "skip"):
        raise _wrong("on_error", '"raise" or "skip"', on_error)
    if threads is None:
        threads = min(core_count(), MAX_THREADS)
    elif isinstance(threads, bool) or not isinstance(threads, (int, Integral)) or not 1 <= int(threads) <= MAX_THREADS:
        raise _wrong("threads", f"a whole number from 1 to {MAX_THREADS}, or None for one on each core", threads)
    if progress is not None and not callable(progress):
        raise _wrong("progress", "a function of the documents and the bytes done so far", progress)
    limits = check_limits(timeout, max_memory)
    return Options(bool(prefixes), offsets, int(threads), limits, on_error == "skip", progress)


def check_limits(timeout: Any, max_memory: Any) -> Limits:
    if timeout is TIMEOUT and max_memory is MAX_MEMORY:
        return DEFAULT_LIMITS
    return Limits(_limit("timeout", timeout, "seconds", 10**9), _limit("max_memory", max_memory, "bytes", 1))


def check_outputs(outputs: Any) -> tuple[str, ...]:
    names = list(outputs) if isinstance(outputs, Iterable) and not isinstance(outputs, str) else [outputs]
    if not names or not all(isinstance(name, str) for name in names):
        raise _wrong("outputs", 'one or more names of relations, as in outputs=["Ans"]', outputs)
    return tuple(dict.fromkeys(names))


def _limit(name: str, value: Any, unit: str, scale: int) -> int:
    if value is None:
        return _UNLIMITED
    if not _is_number(value) or not value > 0:
        raise _wrong(name, f"a positive number of {unit}, or None for no limit", value)
    return math.ceil(float(min(value, _UNLIMITED // scale)) * scale)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Real) and not isinstance(value, bool)


def _wrong(name: str, wanted: str, value: object) -> InputError:
    return InputError(f"{name} must be {wanted}, not {value!r:.80}")
