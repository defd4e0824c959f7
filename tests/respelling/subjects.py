"""The programs to respell: the natural ones and the seven workloads, each with a generated document of any size."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from benchmarks.natural.documents import GeneratedCorpus, cycle
from benchmarks.natural.suites import CASES

ROOT = Path(__file__).parents[2]
CORPUS = GeneratedCorpus()


class Subject(NamedTuple):
    rules: str
    document: Callable[[int], str]
    tables: dict | None = None


def _workload(name, document, tables=None):
    return name, Subject((ROOT / "benchmarks" / "rules" / f"{name}.fcd").read_text("utf-8"), document, tables)


_TERMS = [f"{word} return" for word in CORPUS.vocabulary]

SUBJECTS = {
    name: Subject(case.rules, partial(case.document, CORPUS), case.tables(CORPUS))
    for name, case in CASES.items()
    if not case.goal_only
} | dict(
    [
        _workload("logins", partial(cycle, (ROOT / "corpora" / "logs" / "auth.log").read_text("utf-8"))),
        _workload("palindromes", CORPUS.book),
        _workload("phrases", CORPUS.book),
        _workload("hairpins", lambda size: CORPUS.dna(size) + "aaccggtagggtaccggtt"),
        _workload("macros", CORPUS.tex),
        _workload("anbn", lambda size: "a" * (size // 2) + "b" * (size // 2)),
        _workload("terms", CORPUS.book, {"Terms": pa.table({"term": _TERMS, "id": range(len(_TERMS))})}),
    ]
)
