"""Runs the natural programs beside plain Python, and fails if one of them breaks a bound."""

from __future__ import annotations

import argparse
import fnmatch
import statistics
from collections.abc import Sequence
from pathlib import Path

from ..corpus import MB
from ..timing import add_data_option, data_file, duration
from . import bounds
from .case import Case
from .measuring import Method, measure
from .suites import BIG, CASES, SUITES

_FILES = ("sherlock.txt", "reals.tex", "chloroplast.txt")
_NAME_WIDTH = max(map(len, CASES))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.natural", description=__doc__)
    add_data_option(parser)
    parser.add_argument(
        "--only",
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"programs, globs such as 'json_*', or suites: {', '.join(SUITES)}",
    )
    parser.add_argument(
        "--big", action="store_true", help="instead, find JSON, XML and arithmetic in 20 MB under the default limits"
    )
    parser.add_argument(
        "--size", type=int, metavar="N", help="characters of the longest document (default: 1 MB, or 20 MB)"
    )
    parser.add_argument(
        "--timeout", type=float, default=10, metavar="SECONDS", help="for one run, except with --big (default: 10)"
    )
    arguments = parser.parse_args()

    offered = BIG if arguments.big else tuple(CASES.values())
    words = arguments.only or ["*"]
    for word in words:
        if not any(_selects(word, case) for case in offered):
            parser.error(f"{word} names none of {', '.join(case.name for case in offered)}")
    chosen = [case for case in offered if any(_selects(word, case) for word in words)]
    for name in _FILES:
        data_file(arguments.data, name)

    if arguments.big:
        broken = _run_big(chosen, arguments.data, arguments.size or 20 * MB)
    else:
        broken = _compare(chosen, arguments.data, arguments.size or MB, arguments.timeout)
    if broken:
        raise SystemExit("\n  ".join(["Broken:", *broken]))
    print("Every bound holds.")


def _selects(word: str, case: Case) -> bool:
    return case in SUITES.get(word, ()) or fnmatch.fnmatchcase(case.name, word)


def _compare(cases: Sequence[Case], folder: Path | None, size: int, timeout: float) -> list[str]:
    """Prints a line for each program and a mean for each suite. Gives the broken bounds."""
    limits = {"timeout": timeout, "max_memory": bounds.MAX_MEMORY}
    method = Method((size // 10, size), limits, runs=7, patience=3 * timeout + 60)
    broken, ratios = [], {}
    _print_line("program", ["compile", _bytes(size // 10), _bytes(size), "growth", "Python", "ratio", "explain"])
    for case in cases:
        outcome = measure(case, folder, method)
        ours = [_time(timing.ours) for timing in outcome.timings] + ["-", "-"]
        factor, ratio = bounds.growth(outcome), bounds.ratio(outcome)
        figures = [f"{factor:.1f}", _time(outcome.timings[1].python), f"{ratio:.2f}"] if factor else ["-"] * 3
        faults = list(bounds.broken(case, outcome))
        note = "NO" if faults else "goal missed" if any(bounds.missed_speed(case, outcome)) else ""
        _print_line(case.name, [_time(outcome.compiling), *ours[:2], *figures, outcome.estimate], note)
        broken += [f"{case.name}: {fault}" for fault in faults]
        if ratio:
            ratios[case.name] = ratio

    print()
    for name, suite in SUITES.items():
        bounded = [case for case in suite if not case.goal_only]
        if finished := [ratios[case.name] for case in bounded if case.name in ratios]:
            mean = statistics.geometric_mean(finished)
            print(
                f"{name}: geometric mean {mean:.2f} times Python, over {len(finished)} of {len(bounded)} programs",
                flush=True,
            )
            if mean < bounds.LEAST_MEAN and all(case in cases for case in bounded):
                broken.append(f"{name}: a geometric mean of {mean:.2f}, under {bounds.LEAST_MEAN}")
    return broken


def _run_big(cases: Sequence[Case], folder: Path | None, size: int) -> list[str]:
    broken = []
    _print_line("program", ["rows", _bytes(size), "Python"])
    for case in cases:
        outcome = measure(case, folder, Method((size,), {}, runs=0, patience=300))
        if fault := outcome.wrong or outcome.overran:
            _print_line(case.name, ["-"] * 3, "NO")
            broken.append(f"{case.name}: {fault}")
        else:
            (timing,) = outcome.timings
            _print_line(case.name, [f"{timing.rows:,}", _time(timing.ours), _time(timing.python)])
    return broken


def _print_line(name: str, cells: Sequence[str], note: str = "") -> None:
    print(f"{name:{_NAME_WIDTH}}{''.join(f'{cell:>10}' for cell in cells)}  {note}".rstrip(), flush=True)


def _time(seconds: float | None) -> str:
    return "-" if seconds is None else duration(seconds)


def _bytes(size: int) -> str:
    return f"{size / MB:g} MB" if size >= MB else f"{size / 1000:g} KB"


if __name__ == "__main__":
    main()
