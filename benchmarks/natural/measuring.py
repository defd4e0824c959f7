"""Checks and times one program in a child process, which is ended if it overruns."""

from __future__ import annotations

import multiprocessing
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import pyarrow as pa

import fcspan
from fcspan.report import check_json

from ..timing import timed
from .case import Case, difference, rows_of
from .documents import Corpus
from .suites import CASES

_DEGREES = {"O(1)": 0, "O(n)": 1, "O(n²)": 2, "O(n³)": 3}
_BUDGET = 2.5  # the seconds after which there is no further round


@dataclass(frozen=True)
class Method:
    sizes: tuple[int, ...]
    limits: dict[str, Any]  # options of `Program.run`
    runs: int  # after the one whose rows are checked. With none, that one's time counts
    patience: float  # the seconds that the child may take for each size


@dataclass(frozen=True)
class Timing:
    rows: int
    ours: float
    python: float


@dataclass(frozen=True)
class Outcome:
    """As far as the measurement came."""

    estimate: str = ""  # the highest growth that `explain` gives a rule
    compiling: float | None = None
    timings: tuple[Timing, ...] = ()  # one for each size that finished with the right rows
    wrong: str = ""  # how the rows differ, or how the child crashed
    overran: str = ""  # which limit was reached


def degree(growth: str) -> int:
    return _DEGREES[growth] if growth in _DEGREES else int(growth.removeprefix("O(n^").removesuffix(")"))


def compile_quietly(rules: str) -> fcspan.Program:
    """Some of the programs compute in a recursion, of which the checker rightly warns."""
    with warnings.catch_warnings(action="ignore", category=fcspan.ProgramWarning):
        return fcspan.compile(rules)


def measure(case: Case, folder: Path | None, method: Method) -> Outcome:
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_report, args=(sender, case.name, folder, method))
    child.start()
    sender.close()
    outcome = Outcome()
    try:
        while not (outcome.wrong or outcome.overran or len(outcome.timings) == len(method.sizes)):
            if not receiver.poll(method.patience):
                return replace(outcome, overran=f"no answer in {method.patience:g} s")
            outcome = receiver.recv()
    except EOFError:
        child.join()
        return replace(outcome, wrong=f"the process ended with status {child.exitcode}")
    finally:
        child.kill()
        child.join()
        receiver.close()
    return outcome


def _report(sender: Connection, name: str, folder: Path | None, method: Method) -> None:
    for outcome in _progress(CASES[name], Corpus(folder), method):
        sender.send(outcome)


def _progress(case: Case, corpus: Corpus, method: Method) -> Iterator[Outcome]:
    tables, plain = case.tables(corpus), case.plain(corpus)

    def run(documents: pa.Array) -> pa.Table:
        return program.run(documents, tables=tables, threads=1, **method.limits).to_arrow()

    started = time.perf_counter()
    program = compile_quietly(case.rules)
    run(pa.array([""]))  # native code is built on first need
    compiling = time.perf_counter() - started
    outcome = Outcome(max((cost["growth"] for cost in check_json(program)["costs"]), key=degree), compiling)
    yield outcome

    jobs: list[Callable[[], object]] = []
    for size in method.sizes:
        text = case.document(corpus, size)
        ours, theirs = partial(run, pa.array([text], pa.large_string())), partial(plain, text)
        try:
            our_time, table = timed(ours)
            their_time, expected = timed(theirs)
            if fault := difference(rows_of(table), expected):
                yield replace(outcome, wrong=f"wrong rows at {size:,} characters: {fault}")
                return
            timings = [*outcome.timings, Timing(table.num_rows, our_time, their_time)]
            jobs += [ours, theirs]
            if method.runs and size == method.sizes[-1]:
                times = _best(jobs, method.runs)
                timings = [Timing(it.rows, *times[2 * at : 2 * at + 2]) for at, it in enumerate(timings)]
        except fcspan.DocumentError as error:
            limit = "max_memory" if "max_memory" in str(error) else "timeout"
            yield replace(outcome, overran=f"past its {limit} at {size:,} characters")
            return
        outcome = replace(outcome, timings=tuple(timings))
        yield outcome


def _best(jobs: list[Callable[[], object]], runs: int) -> list[float]:
    """The jobs take turns, since the machine's speed drifts."""
    rounds: list[list[float]] = []
    while len(rounds) < runs and sum(map(sum, rounds)) < _BUDGET:
        rounds.append([timed(job)[0] for job in jobs])
    return [min(times) for times in zip(*rounds, strict=True)]
