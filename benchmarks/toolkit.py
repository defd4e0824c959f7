"""A very large dictionary, and joins and policies over very many spans of one document."""

from __future__ import annotations

import random
import re
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

import fcspan

from .agreement import check_rows
from .case import Case, Figure, ratio_at_most, run_job
from .corpus import read
from .memory import in_fresh_process, megabytes, time_and_peak
from .scaling import time_ratio
from .timing import duration
from .workloads import CASES

# The document repeats "k1 v1. ", so each relation has a span for each repeat, and Piece has two that overlap.
_SPANS = r"""
Key(s) <- find(doc, /k(?<s>\d+)/).
Value(s) <- find(doc, /v(?<s>\d+)/).
Entry(s) <- find(doc, /(?<s>k\d+ v\d+)/).
Piece(s) <- Key(s).
Piece(s) <- Entry(s).
"""
_JOINS = {
    "follows": "Key(a), Value(b), follows(a, b, 0, 3)",
    "follows_words": "Key(a), Entry(b), follows_words(a, b, 1, 1)",
    "contains": "Entry(a), Value(b), contains(a, b)",
    "overlaps": "Entry(a), Key(b), overlaps(a, b)",
    "x = y": "Key(a), Value(b), a = b",
}
_POLICIES = ("outermost", "innermost", "leftmost", "longest")


def dictionary(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    seconds, peak = in_fresh_process(_build_dictionary, folder)
    yield Figure("a million terms: building", duration(seconds), "< 5 s", seconds < 5)
    yield Figure("a million terms: peak memory", megabytes(peak), "< 1,000 MB", peak is None or peak < 1e9)


def _build_dictionary(folder: Path | None) -> tuple[float, int | None]:
    words, rng = sorted(set(re.findall(r"\w+", read(folder, "sherlock.txt")))), random.Random(0)
    terms: dict[str, None] = {}
    while len(terms) < 1_000_000:
        terms[" ".join(rng.choices(words, k=rng.randint(2, 3)))] = None
    table, program = pa.table({"term": list(terms), "id": range(len(terms))}), fcspan.load(CASES["terms"].rules)
    text = next(reversed(terms))
    run_job(program, [text], {"Terms": table[:1]})()
    job = run_job(program, [text], {"Terms": table})
    measured = time_and_peak(job)
    ours = job()
    expected = [(number,) for number, term in enumerate(terms) if f" {term} " in f" {text} "]
    check_rows("a million terms", ours.select(["id"]), expected)
    return measured


def spans(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    for name, body in _JOINS.items():
        yield _growth(f"a join by `{name}`", f"Ans(a, b) <- {body}.", 100_000, missing=name == "follows_words")
    for policy in _POLICIES:
        yield _growth(f"`{policy}`", f"Ans(s) <- {policy}(s, Piece).", 50_000)


def _growth(what: str, rule: str, repeats: int, missing: int = 0) -> Figure:
    """Each repeat must give one row, but for the `missing` last ones."""
    program, jobs = fcspan.compile(_SPANS + rule), []
    for count in repeats, repeats // 10:
        jobs.append(run_job(program, ["".join(f"k{n:06} v{n:06}. " for n in range(count))]))
        if (rows := jobs[-1]().num_rows) != count - missing:
            raise SystemExit(f"{what}: {rows:,} rows where {count - missing:,} are right")
    return ratio_at_most(f"{what}: 100,000 spans against 10,000", time_ratio(*jobs), 15)
