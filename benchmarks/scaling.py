"""How time follows the threads, the corpus, one document and the number of rules."""

from __future__ import annotations

import hashlib
import random
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fcspan

from .case import Case, Figure, Job, ratio_at_most, run_job
from .corpus import MB, read
from .timing import medians
from .workloads import CASES

_LINEAR_IN_A_DOCUMENT = ("logins", "palindromes", "phrases", "hairpins", "terms")


def time_ratio(job: Job, base: Job) -> float:
    job(), base()
    seconds = medians({"job": job, "base": base}, runs=11, budget=1.0)
    return seconds["job"] / seconds["base"]


def threads(cases: list[Case], folder: Path | None) -> Iterator[Figure]:
    """Plain hashing takes turns with the runs, to show whether a second core was free at the time."""
    half = bytes(16 * MB)
    for case, size in [(case, times * case.size) for case in cases for times in (1, 10)]:
        program, documents, tables = fcspan.load(case.rules), case.documents(folder, size), case.tables(folder)
        if len(documents) == 1:  # a document runs on one thread
            continue
        with ThreadPoolExecutor(1) as pool:
            jobs: dict[str, Job] = {
                "one": run_job(program, documents, tables),
                "two": run_job(program, documents, tables, threads=2),
                "hash one": lambda: (hashlib.sha256(half), hashlib.sha256(half)),
                "hash two": lambda: (pool.submit(hashlib.sha256, half), hashlib.sha256(half))[0].result(),
            }
            jobs["two"]()
            seconds = medians(jobs, runs=21)
        gain, ceiling = seconds["one"] / seconds["two"], seconds["hash one"] / seconds["hash two"]
        what = f"{case.name}, {size // MB} MB: two threads against one (hashing: {ceiling:.2f}×)"
        yield Figure(what, f"{gain:.2f}×", "≥ 1.7×", gain >= 1.7)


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
