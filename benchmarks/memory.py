"""Peak memory, taken in a fresh process, since an allocator would serve a later job from what an earlier one freed."""

from __future__ import annotations

import ctypes
import gc
import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import pyarrow as pa

from .case import Job
from .timing import timed

T = TypeVar("T")


def in_fresh_process(function: Callable[..., T], *args: Any) -> T:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def time_and_peak(job: Job) -> tuple[float, int | None]:
    """The seconds that a job takes, and the most bytes that it adds to the resident set. Only Linux tells those."""
    gc.collect()
    pa.default_memory_pool().release_unused()
    try:
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")  # resets the high-water mark
    except (AttributeError, OSError):
        return timed(job)[0], None
    before = _status("VmRSS")
    seconds, _result = timed(job)
    return seconds, max(_status("VmHWM") - before, 0)


def megabytes(size: int | None) -> str:
    return "unknown" if size is None else f"{size / 1e6:,.0f} MB"


def _status(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+) kB", Path("/proc/self/status").read_text())[0])
