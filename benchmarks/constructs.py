"""Token patterns, the choosing constructs and `rewrite`, on one document from 100 KB to 10 MB.

Run it as `python -m benchmarks.constructs`. Each must be linear: past an exponent of 1.4 it fails, as `growth` does.
Times are the least processor time of three runs.
"""

from __future__ import annotations

import argparse
import math
import random
import time
import timeit
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import pyarrow as pa

import fcspan

from .growth import MAX_EXPONENT, SIZES
from .timing import duration, print_table

RELATIONS = r"""
Word(w) <- find(doc, /[a-z]+/i, w).
Number(n) <- find(doc, /\d+/, n).
Name(n) <- find(doc, /\b[A-Z]\w+/, n).
Line(l) <- find(doc, /.+/, l).
Drug("aspirin", 1). Drug("folic acid", 2).
"""
FORMATS = {"label": ["dose", "name", "sum"], "pattern": [r"\d+ ?mg", r"[A-Z]\w+", r"\(\d+ \+"]}
WORDS = "the a of with no pain but very good Ann Bob aspirin folic acid 81mg 5 mg ( 1 + 2 ) , .".split()


@cache
def prose(size: int) -> str:
    rng = random.Random(0)
    return "".join(word + ("\n" if rng.random() < 0.1 else " ") for word in rng.choices(WORDS, k=size // 3))[:size]


def repeated(unit: str) -> Callable[[int], str]:
    return lambda size: unit * (size // len(unit))


class Case(NamedTuple):
    name: str
    rules: str
    document: Callable[[int], str] = prose


CASES = [
    Case("whole match", r"Ans(s) <- every(doc, /\d+ ?mg/, s)."),
    Case("regex table", "input F(label: string, pattern: regex). Ans(l, s) <- F(l, p), find(doc, p, s)."),
    Case("regex table, by line", "input F(label: string, pattern: regex). Ans(x, l) <- Line(x), F(l, p), find(x, p)."),
    Case("`[Word+]`", "Ans(s) <- find(doc, [Word+], s)."),
    Case("`[Word+]`, one run", "Ans(len(x)) <- find(doc, [x:Word+]).", repeated("one more word ")),
    Case('`[Word+ "end"]`, no end', 'Ans(s) <- find(doc, [Word+ "end" | "more"], s).', repeated("one more word ")),
    Case("tokens with a gap", "Ans(d, k, n) <- find(doc, [d:Drug(k) _{0,2} n:(Number /mg|ml/)])."),
    Case("tokens with `!`", 'Ans(s) <- find(doc, ["no" (!"but")* "pain"], s).'),
    Case("tokens, `every`", r"Ans(s) <- every(doc, [/[A-Z]\w*/+], s)."),
    Case("tokens, by line", 'Ans(l, s) <- Line(l), find(l, ["very"? "good"], s).'),
    Case(
        "a grammar over tokens",
        r'E(s) <- every(doc, [/\d+/ | "(" E "+" E ")"], s). Ans(s) <- outermost(s, E).',
        repeated("so ((1 + 22) + (3+4)) and (5 + "),
    ),
    Case("`best`", "H(s, len(s) % 3) <- every(doc, [_{1,2}], s). Ans(s) <- best(s, H)."),
    Case("`previous`", "Ans(h, n) <- Number(n), previous(h, Name, n)."),
    Case("`next`", "Ans(h, n) <- Name(h), next(n, Number, h)."),
    Case("`nth`", "Ans(a, b) <- nth(a, Name, n), nth(b, Name, n + 1)."),
    Case("`not (...)`", r"Ans(n) <- Number(n), not (find(doc, /\(.*?\)/, g), contains(g, n))."),
    Case("`optional`", r"Ans(l, n, w) <- Line(l), optional find(l, /\d+/, n), optional (Name(w), contains(l, w))."),
    Case(
        "`first`",
        'first Ans(l, _). Ans(l, "a") <- Line(l), l = "a" _. Ans(l, "no") <- Line(l), find(l, /no/). '
        "Ans(l, null) <- Line(l).",
    ),
    Case("`coalesce`", r"Ans(coalesce(a, b)) <- find(doc, /(?<a>\d+)|(?<b>[A-Z]\w+)/)."),
    Case("`rewrite`", 'E(s, "<name>") <- Name(s). E(s, null) <- Number(s). Ans(rewrite(doc, E)).'),
    Case("`rewrite`, by line", "E(s, upper(s)) <- Name(s). Ans(start(l), rewrite(l, E)) <- Line(l)."),
]


def measure(case: Case) -> tuple[list[float], int]:
    """The seconds at each size, and the rows at the first."""
    program = fcspan.compile(RELATIONS + case.rules)
    run = partial(program.run, tables=dict.fromkeys(program.inputs, FORMATS), threads=1)
    jobs = [partial(run, pa.array([case.document(size)], pa.large_string())) for size in SIZES]
    rows = jobs[0]().to_arrow().num_rows
    return [min(timeit.repeat(job, timer=time.process_time, number=1, repeat=3)) for job in jobs], rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a part of the cases' names")
    only, table, faulty = parser.parse_args().only, [], []
    for case in (it for it in CASES if only in it.name):
        seconds, rows = measure(case)
        exponent = math.log(seconds[-1] / seconds[-2], SIZES[-1] / SIZES[-2])
        table.append([case.name, f"{rows:,}", *map(duration, seconds), f"{exponent:.2f}"])
        if exponent > MAX_EXPONENT or not rows:
            faulty.append(case.name)
    print_table(["construct", "rows in 100 KB", "100 KB", "1 MB", "10 MB", f"exponent, at most {MAX_EXPONENT}"], table)
    if faulty:
        raise SystemExit(f"not linear, or without rows: {'; '.join(faulty)}")


if __name__ == "__main__":
    main()
