"""`fcspan run -o URL`: a table of a database as the output."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator

import pyarrow as pa

from fcspan.result import Result

from ..problems import UsageError, warn
from ..results import open_results
from ..writing.destination import Destination
from ..writing.summary import Summary, tally

DATABASE = "sql"  # as a destination's format


def database_of(arguments: argparse.Namespace) -> Destination | None:
    """Its path is SQLite's file, which then isn't read as a document. A URL may hold a password, so it isn't one."""
    if not re.match(r"(sqlite|postgres|postgresql)(\+\w+)?://", arguments.output):
        if arguments.output_table or arguments.if_exists:
            raise UsageError("--output-table and --if-exists go with a database, as in -o sqlite:///results.db")
        return None
    for name in ("format", "escape_formulas", "bom", "resume", "incremental", "overwrite"):
        if getattr(arguments, name):
            raise UsageError(
                f"--{name.replace('_', '-')} is for files; a database takes --output-table and --if-exists"
            )
    is_file = arguments.output.startswith("sqlite")
    return Destination(arguments.output.partition(":///")[2] if is_file else "the database", DATABASE)


def write_table(results: Iterator[Result], arguments: argparse.Namespace) -> Summary:
    from .. import sql

    schemas, stream = open_results(results, None)
    (name, schema), *others = schemas.items()
    if others:
        raise UsageError(f"a table holds one relation; choose one of {', '.join(schemas)} with --relation")
    summary = Summary()

    def batches() -> Iterator[pa.RecordBatch]:
        for result in stream:
            tally(summary, result, [name])
            for row in result.errors.to_pylist():
                warn(f"skipped the document {row['doc_id']!r}, which {row['error']}")
            yield from result.to_arrow().to_batches()

    rows = pa.RecordBatchReader.from_batches(schema, batches())
    sql.write(rows, arguments.output, arguments.output_table or name, if_exists=arguments.if_exists or "fail")
    return summary
