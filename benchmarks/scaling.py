"""How time follows the threads, the corpus, one document and the number of rules."""

from __future__ import annotations

import multiprocessing
import random
import re
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path

import fcspan

from .case import Case, Figure, Job, Tables, ratio_at_most, run_job
from .corpus import MB, read
from .timing import medians
from .workloads import CASES

_LINEAR_IN_A_DOCUMENT = ("logins", "palindromes", "phrases", "hairpins", "terms")


def time_ratio(job: Job, base: Job) -> float:
    job(), base()
    seconds = medians({"job": job, "base": base}, runs=11, budget=1.0)
    return seconds["job"] / seconds["base"]


def threads(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    """Two processes with half the corpus each take turns with the runs, to show what two cores gave at the time."""
    for case, size in [(case, times * case.size) for case in cases for times in (1, 10)]:
        program, documents, tables = fcspan.load(case.rules), case.documents(folder, size), case.tables(folder)
        if not (half := len(documents) // 2):  # a document runs on one thread
            continue
        with _in_two_processes(program, documents[:half], documents[half:], tables) as apart:
            jobs = {threads: run_job(program, documents, tables, threads) for threads in (1, 2)}
            jobs[2](), apart()
            seconds = medians(jobs | {0: apart}, runs=61, budget=6.0)
        gain, ceiling = seconds[1] / seconds[2], seconds[1] / seconds[0]
        what = f"{case.name}, {size // MB} MB: two threads against one (two processes: {ceiling:.2f}×)"
        yield Figure(what, f"{gain:.2f}×", "≥ 1.7×", gain >= 1.7)


@contextmanager
def _in_two_processes(program: fcspan.Program, here: list[str], there: list[str], tables: Tables) -> Iterator[Job]:
    own, (near, far) = run_job(program, here, tables), multiprocessing.Pipe()
    other = multiprocessing.get_context("spawn").Process(target=_run_on_request, args=(far, program, there, tables))
    other.start()

    def both() -> object:
        near.send(None)
        return own(), near.recv()

    try:
        yield both
    finally:
        other.kill()
        other.join()


def _run_on_request(pipe: Connection, program: fcspan.Program, documents: list[str], tables: Tables) -> None:
    job = run_job(program, documents, tables)
    while True:
        pipe.recv()
        pipe.send(job().num_rows)


def corpus(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    for case in cases:
        program, tables = fcspan.load(case.rules), case.tables(folder)
        large, small = (run_job(program, case.documents(folder, times * case.size), tables) for times in (10, 1))
        yield ratio_at_most(f"{case.name}: ten times the corpus", time_ratio(large, small), 12)


def document(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    for case in cases:
        if case.name in _LINEAR_IN_A_DOCUMENT:
            program, tables = fcspan.load(case.rules), case.tables(folder)
            text = "\n".join(case.documents(folder, case.size))
            large, small = (run_job(program, [text[: len(text) // part]], tables) for part in (1, 10))
            yield ratio_at_most(f"{case.name}: ten times one document", time_ratio(large, small), 12)


def fifty_finds(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    """The rule of logins alone, and with 49 more that each take what follows another of the log's words."""
    logins = CASES["logins"]
    words = sorted(set(re.findall(r"\b[A-Za-z]{4,}(?= \w+\W+\w+\W+\w)", read(folder, "openssh.log"))))
    one = logins.rules.read_text()
    fifty = one + "".join(
        rf"Ans(user, ip, port) <- find(doc, /{word} (?<user>\w+)\W+(?<ip>\w+)\W+(?<port>\w+)/)." + "\n"
        for word in random.Random(0).sample(words, 49)
    )
    documents = logins.documents(folder, logins.size)
    many, single = (run_job(fcspan.compile(source), documents) for source in (fifty, one))
    what = f"fifty find rules against one ({many().num_rows / single().num_rows:.1f} times the rows)"
    yield ratio_at_most(what, time_ratio(many, single), 10)
