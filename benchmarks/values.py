"""The functions on values, on one document from 100 KB to 10 MB, beside a Python loop that gives the same values.

Run it as `python -m benchmarks.values`. Each must be linear: past an exponent of 1.4 it fails, as `growth` does.
Times are the least processor time of three runs. Python is timed once, at 1 MB, where the values are also compared.
"""

from __future__ import annotations

import argparse
import math
import random
import time
import timeit
from collections.abc import Callable, Iterator
from datetime import UTC, date, datetime, timedelta
from functools import cache, partial
from itertools import count
from typing import NamedTuple

import pyarrow as pa
import regex

import fcspan

from .growth import MAX_EXPONENT, SIZES
from .timing import duration, print_table

START = datetime(1900, 1, 1)
LOG_FORMAT = "%d/%b/%Y:%H:%M:%S %z"


class Case(NamedTuple):
    """The expression is worked out for each line x of the document."""

    expression: str
    document: Callable[[int], str]
    python: Callable[[str], object]


def lines(line: Callable[[random.Random, int], str]) -> Callable[[int], str]:
    @cache
    def document(size: int) -> str:
        rng, made = random.Random(0), []
        for number in count():
            made.append(line(rng, number))
            if (size := size - len(made[-1]) - 1) <= 0:
                break
        return "\n".join(made)

    return document


def one_line(start: str, filler: str, end: str) -> Callable[[int], str]:
    return lambda size: start + filler * (size // len(filler)) + end


def cases() -> Iterator[Case]:
    hexadecimals = lines(lambda rng, _: hex(rng.getrandbits(40)))
    amounts = lines(lambda rng, _: f"{rng.uniform(-1e7, 1e7):,.3f}")
    times = lines(lambda _, number: str(START + timedelta(seconds=7919 * number)))
    logs = lines(lambda _, number: (START + timedelta(seconds=7919 * number)).strftime("%d/%b/%Y:%H:%M:%S +0200"))
    prose, swap, iso = one_line("", "the cat, 12-31, sat ", ""), regex.compile(r"(\d+)-(\d+)"), datetime.fromisoformat

    def number(text: str) -> float:
        return float(text.replace(",", ""))

    def in_utc(text: str) -> datetime:
        return datetime.strptime(text, LOG_FORMAT).astimezone(UTC).replace(tzinfo=None)

    yield Case("int(x, 16)", hexadecimals, lambda x: int(x, 16))
    yield Case('concat("#", int(x, 0))', hexadecimals, lambda x: f"#{int(x, 0)}")
    yield Case("number(x)", amounts, number)
    yield Case("round(abs(number(x)), 2)", amounts, lambda x: round(abs(number(x)), 2))
    yield Case("text(number(x) / 7)", amounts, lambda x: str(number(x) / 7))
    yield Case("timestamp(x)", times, iso)
    yield Case("text(timestamp(x) + 0.5)", times, lambda x: str(iso(x) + timedelta(seconds=0.5)))
    yield Case("text(date(x) + 1)", times, lambda x: str(iso(x).date() + timedelta(1)))
    yield Case("date(year(date(x)), month(date(x)), day(date(x)))", times, lambda x: date(*iso(x).timetuple()[:3]))
    yield Case(f'timestamp(x, "{LOG_FORMAT}")', logs, in_utc)
    yield Case('replace(x, ",", "")', amounts, lambda x: x.replace(",", ""))
    # In the rest, one argument is as long as the document.
    yield Case('replace(x, "cat", "tiger")', prose, lambda x: x.replace("cat", "tiger"))
    yield Case('replace(x, "", "-")', prose, lambda x: x.replace("", "-"))
    yield Case(r'replace(x, /(\d+)-(\d+)/, "\\2/\\1")', prose, partial(swap.sub, r"\2/\1"))
    yield Case(r'replace(x, /(\d+)-(\d+)/, lower("\\2/\\1"))', prose, partial(swap.sub, r"\2/\1"))
    yield Case('replace(x, /a+b/, "")', one_line("", "a", "!ab"), lambda x: x[:-2])
    yield Case("int(x, 2)", one_line("", "0_", "1"), lambda x: int(x, 2))
    yield Case('number(x, ",")', one_line("1.234,", "5", ""), lambda x: float(x.replace(".", "").replace(",", ".")))
    yield Case("date(x)", one_line("2021-03-04T10:00:00.", "1", ""), lambda x: iso(x).date())
    yield Case('date(x, "%m%d %Y")', one_line("111", " ", "2021"), lambda x: datetime.strptime(x, "%m%d %Y").date())


def measure(case: Case) -> list[float]:
    """The seconds at each size, and then Python's."""
    program = fcspan.compile(rf"Ans(start(x), {case.expression}) <- find(doc, /(?<x>.+)/).")
    text, started = case.document(SIZES[1]), time.process_time()
    wanted = [case.python(line) for line in text.split("\n")]
    python = time.process_time() - started
    if program.run(text).to_arrow().column(2).to_pylist() != wanted:
        raise SystemExit(f"{case.expression} gives other values than Python")
    jobs = (partial(program.run, pa.array([case.document(size)], pa.large_string()), threads=1) for size in SIZES)
    return [*(min(timeit.repeat(job, timer=time.process_time, number=1, repeat=3)) for job in jobs), python]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows, too_slow = [], []
    for case in cases():
        *seconds, python = measure(case)
        exponent = math.log(seconds[-1] / seconds[-2], SIZES[-1] / SIZES[-2])
        rows.append([f"`{case.expression}`", *map(duration, seconds), f"{exponent:.2f}", duration(python)])
        if exponent > MAX_EXPONENT:
            too_slow.append(case.expression)
    print_table(["function", "100 KB", "1 MB", "10 MB", f"exponent, at most {MAX_EXPONENT}", "Python, 1 MB"], rows)
    if too_slow:
        raise SystemExit(f"not linear: {'; '.join(too_slow)}")


if __name__ == "__main__":
    main()
