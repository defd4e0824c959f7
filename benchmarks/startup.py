"""How soon the first rows come."""

from __future__ import annotations

import functools
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import fcspan

from .agreement import run_command
from .case import Case, Figure
from .timing import duration, median
from .workloads import CASES

_SHORT_TEXTS = {
    "logins": "Failed password for root from 10.0.0.1 port 22",
    "palindromes": "a level deed",
    "phrases": "we read it twice",
    "hairpins": "aaccggttcccaaccggtt",
    "macros": r"\emph{a {nested} word}",
    "anbn": "aaaabbbb",
    "terms": "To Sherlock Holmes she is always the woman.",
}

_FIND_RULES = "".join(rf'Ans("event{n}", x) <- find(doc, /event{n} code=(?<x>\w+)/).' + "\n" for n in range(200))
_RECURSIVE_RULES = "".join(
    f'Ans({n}, w) <- find(doc, /(?<w>\\w+)/), R{n}(w).\nR{n}(x) <- x = "{n}".\n'
    f'R{n}(x) <- x = "a" y "b", R{n}(y).\nR{n}(x) <- x = c y c, char(c), R{n}(y).\n'
    for n in range(50)
)


def first_run(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    for case in cases:
        seconds = _first_run(case.rules, _SHORT_TEXTS[case.name])
        yield _at_most(f"{case.name}: compile and first run", seconds, 0.15)
    with tempfile.TemporaryDirectory() as empty:
        seconds = _first_run(CASES["logins"].rules, _SHORT_TEXTS["logins"], runs=1, FCSPAN_CACHE=empty)
    yield Figure("logins: the same, the very first time on a machine", duration(seconds), "", True)


def many_rules(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        for kind, source in ("each a find", _FIND_RULES), ("fifty recursions", _RECURSIVE_RULES):
            rules = Path(scratch, "rules.fcd")
            rules.write_text(source)
            yield _at_most(f"200 rules, {kind}: compile and first run", _first_run(rules, "event7 code=xa7bx"), 1.0)


def command(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "terms.csv").write_text("term,id\nSherlock Holmes,1\n")
        for case in cases:
            Path(scratch, "small.txt").write_text(_SHORT_TEXTS[case.name])
            tables = ["--table", "Terms=terms.csv"] if case.name == "terms" else []
            job = functools.partial(run_command, ["run", str(case.rules), "small.txt", *tables], scratch)
            job()
            yield _at_most(f"{case.name}: `fcspan run` on a small file", median(job, runs=5, budget=1.0), 0.7)


def accepts(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    for case in cases:
        program = fcspan.load(case.rules)
        if not program.inputs:
            job = functools.partial(program.accepts, _SHORT_TEXTS[case.name])
            if not job():
                raise SystemExit(f"{case.name} should accept {_SHORT_TEXTS[case.name]!r}")
            yield _at_most(f"{case.name}: a later `accepts`", median(job, runs=1001), 50e-6)


def _first_run(rules: Path, text: str, runs: int = 3, **environment: str) -> float:
    """In fresh processes. If there are several, one more goes first, to fill the cache of compiled routines."""
    arguments = [sys.executable, "-P", str(Path(__file__).with_name("first_run.py")), str(rules), text]
    seconds = [
        float(subprocess.check_output(arguments, env=os.environ | environment)) for _ in range(runs + (runs > 1))
    ]
    return statistics.median(seconds[-runs:])


def _at_most(what: str, seconds: float, bound: float) -> Figure:
    return Figure(what, duration(seconds), f"≤ {duration(bound)}", seconds <= bound)
