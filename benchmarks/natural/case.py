"""A natural program with its document and its baseline, and the comparison of their rows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from .documents import Corpus, Document

Row = tuple[Any, ...]  # in which a span is two ints
Rows = Collection[Row]
Baseline = Callable[[str], Rows]

FLOOR = 0.5
FLOOR_BESIDE_C = 0.1  # for a baseline that spends its time in one call of `json` or `re`


@dataclass(frozen=True)
class WithTerms:
    """A baseline for rules that read the table `Terms`. It gets that table as a dict, built outside its time."""

    baseline: Callable[[dict[str, int], str], Rows]


@dataclass(frozen=True)
class Case:
    name: str
    rules: str
    document: Document
    baseline: Baseline | WithTerms
    floor: float = FLOOR  # the least ratio of the baseline's time to fcspan's
    goal_only: bool = False  # whether its time and memory are free of bounds

    def tables(self, corpus: Corpus) -> dict[str, pa.Table] | None:
        if not isinstance(self.baseline, WithTerms):
            return None
        return {"Terms": pa.table({"name": list(corpus.terms), "id": list(corpus.terms.values())})}

    def plain(self, corpus: Corpus) -> Baseline:
        if isinstance(self.baseline, WithTerms):
            return functools.partial(self.baseline.baseline, corpus.terms)
        return self.baseline


def rows_of(table: pa.Table) -> list[Row]:
    """A result for one document in a baseline's form: without `doc_id` and without the text of its spans."""
    names = table.column_names
    columns = [table[name].to_pylist() for name in names[1:] if f"{name}_start" not in names]
    return list(zip(*columns, strict=True)) if columns else [()] * table.num_rows


def difference(found: Rows, expected: Rows) -> str:
    """How the rows differ, or nothing if they are the same set and none was found twice."""
    ours, theirs = set(found), set(expected)
    faults = [
        f"{len(rows):,} {kind}, such as {min(rows, key=repr)}"
        for kind, rows in (("missing", theirs - ours), ("extra", ours - theirs))
        if rows
    ]
    if len(found) > len(ours):
        faults.append(f"{len(found) - len(ours):,} repeated")
    return "; ".join(faults)
