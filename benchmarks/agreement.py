"""Checks that all ways of doing a job give the same rows. A difference ends the run."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

import fcspan

from .case import Case, Contender, Row, Tables

COMMAND = (sys.executable, "-m", "fcspan")


def check_contender(case: Case, contender: Contender, result: Any, documents: list[str], tables: Tables) -> None:
    ours = fcspan.load(case.rules).run(documents, tables=tables or None, offsets=contender.offsets).to_arrow()
    check_rows(f"{case.name}, {contender.name}", ours.select(contender.columns or ours.column_names), result)


def check_command_line(case: Case, ours: pa.Table, documents: list[str], tables: Tables) -> None:
    with tempfile.TemporaryDirectory() as folder:
        pq.write_table(pa.table({"doc_id": range(len(documents)), "text": documents}), Path(folder, "in.parquet"))
        arguments = ["run", str(case.rules), "in.parquet", "-o", "out.parquet"]
        for name, table in tables.items():
            pq.write_table(table, Path(folder, f"{name}.parquet"))
            arguments += ["--table", f"{name}={name}.parquet"]
        run_command(arguments, folder)
        check_rows(f"{case.name}, the command line", ours, pq.read_table(Path(folder, "out.parquet")))


def check_native(case: Case) -> None:
    if "fallback" in (plan := fcspan.load(case.rules).explain()):
        raise SystemExit(f"{case.name} doesn't run natively:\n{plan}")


def run_command(arguments: list[str], folder: str) -> None:
    done = subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"fcspan {' '.join(arguments)} failed:\n{done.stderr}")


def check_rows(what: str, ours: pa.Table, theirs: Any) -> None:
    """In any order, but as often. No rows at all would prove nothing."""
    found, expected = Counter(_rows(ours)), Counter(_rows(theirs))
    if not found or found != expected:
        raise SystemExit(
            f"{what}: {expected.total():,} rows against fcspan's {found.total():,}\n"
            f"  only fcspan's: {list(found - expected)[:3]}\n  only the other's: {list(expected - found)[:3]}"
        )


def _rows(result: Any) -> list[Row]:
    """From a list of them, or from any dataframe."""
    if isinstance(result, list):
        return result
    return list(zip(*(column.to_pylist() for column in pa.table(result).columns), strict=True))
