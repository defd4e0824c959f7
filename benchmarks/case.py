"""A benchmark case: rules, documents, and the other programs that do the same job."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa

import fcspan

from .corpus import MB, Documents

Job = Callable[[], Any]
Row = tuple[Any, ...]
Tables = dict[str, pa.Table]


@dataclass(frozen=True)
class Contender:
    """`prepare` loads the documents and tables into the tool's own form, untimed, and gives the job to time."""

    name: str
    prepare: Callable[[list[str], Tables], Job]
    columns: tuple[str, ...] | None = None  # those of fcspan's result that it gives; all by default
    offsets: Literal["chars", "bytes"] = "chars"


@dataclass(frozen=True)
class Case:
    name: str  # of a workload, or `workload-variant`
    documents: Documents
    contenders: tuple[Contender, ...]  # the peer first
    plain: Contender  # plain Python, which gives every column
    floor: float  # the ratio to the peer that it must reach
    goal: float
    size: int = 16 * MB
    tables: Callable[[Path | None], Tables] = lambda folder: {}

    @property
    def workload(self) -> str:
        return self.name.partition("-")[0]

    @property
    def rules(self) -> Path:
        """A variant that has no rules of its own changes only the text."""
        own = Path(__file__).with_name("rules") / f"{self.name}.fcd"
        return own if own.exists() else own.with_stem(self.workload)

    @property
    def engine(self) -> Contender:
        return Contender("fcspan", lambda documents, tables: run_job(fcspan.load(self.rules), documents, tables))


def run_job(program: fcspan.Program, documents: list[str], tables: Tables | None = None, threads: int = 1) -> Job:
    array = pa.array(documents, pa.large_string())
    return lambda: program.run(array, tables=tables or None, threads=threads).to_arrow()


def python(name: str, extract: Callable[[list[str]], Iterable[Row]]) -> Contender:
    return Contender(name, lambda documents, tables: lambda: list(extract(documents)))


@dataclass(frozen=True)
class Figure:
    """A measurement that has a bound to keep."""

    what: str
    measured: str
    bound: str
    holds: bool


def ratio_at_most(what: str, ratio: float, bound: float) -> Figure:
    return Figure(what, f"{ratio:.1f}×", f"≤ {bound}×", ratio <= bound)
