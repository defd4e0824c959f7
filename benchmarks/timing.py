"""What all benchmarks share: medians of interleaved runs, the data folder, and tables."""

from __future__ import annotations

import argparse
import gc
import os
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

K = TypeVar("K")


def medians(jobs: Mapping[K, Callable[[], object]], *, runs: int = 7, budget: float = 2.0) -> dict[K, float]:
    """Each job's median seconds by the wall clock. Warm the jobs up first, as checking their results does.

    The jobs take turns, so that a busy moment slows them alike. One that has had three runs and `budget` seconds
    stops early. Freeing a result isn't timed, and the collector is off meanwhile, as in `timeit`.
    """
    times: dict[K, list[float]] = {name: [] for name in jobs}
    for _ in range(runs):
        for name, job in jobs.items():
            if len(times[name]) < 3 or sum(times[name]) < budget:
                times[name].append(timed(job)[0])
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def median(job: Callable[[], object], *, runs: int = 7, budget: float = 2.0) -> float:
    return medians({"": job}, runs=runs, budget=budget)[""]


def timed(job: Callable[[], K]) -> tuple[float, K]:
    """The seconds that one call takes, and its result."""
    gc.disable()
    try:
        start = time.perf_counter()
        result = job()
        return time.perf_counter() - start, result
    finally:
        gc.enable()


def add_data_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("FCSPAN_DATA") or None,
        help="the folder of public corpora that benchmarks/README.md lists (default: $FCSPAN_DATA)",
    )


def data_file(folder: Path | None, name: str) -> Path:
    """A corpus's path. If it is missing, exit and say how to supply it."""
    if folder is None:
        raise SystemExit(f"{name} is needed: name its folder with --data or $FCSPAN_DATA (see benchmarks/README.md)")
    if not (folder / name).is_file():
        raise SystemExit(f"{folder} has no {name}; benchmarks/README.md says where it comes from")
    return folder / name


def duration(seconds: float) -> str:
    """Three figures and a unit."""
    for unit, size in ("µs", 1e-6), ("ms", 1e-3):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As aligned Markdown, followed by an empty line."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("|", " | ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)), "|")
    print(flush=True)
