"""Runs rules and counts their steps: the fuel that native code spends, which doesn't depend on the machine's load."""

from typing import NamedTuple

from benchmarks.natural.case import rows_of

TIMEOUT = 2  # far more than a linear program takes on these documents
MAX_MEMORY = 256_000_000


class Counted(NamedTuple):
    rows: list
    steps: int


def run_counted(program, text, tables=None):
    """Work that all documents share, such as indexing a table, isn't counted."""
    before = _steps(program)
    result = program.run(text, tables=tables, threads=1, timeout=TIMEOUT, max_memory=MAX_MEMORY)
    return Counted(rows_of(result.to_arrow()), _steps(program) - before)


def _steps(program):
    employers = [*program._compiled.engines.values(), *filter(None, [program._short_runs])]
    return sum(worker.steps for it in employers for worker in it._idle)
