"""Reads documents from SQLite and PostgreSQL, and writes results to them."""

from __future__ import annotations

import importlib
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from fcspan import Result

from ..problems import UsageError, check_choice
from ..programs import warn_of_skipped
from ..results import as_results, open_results

__all__ = ["read", "write"]


IF_EXISTS = ("fail", "append", "truncate", "replace")


def read(url: Any, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> pa.RecordBatchReader:
    """Stream the rows of a query.

    `url` is `sqlite:///PATH` or `postgresql://...`, which is opened read-only, or an open connection of sqlite3 or
    psycopg. Placeholders are the driver's: `?` for SQLite, `%s` for PostgreSQL.
    """
    database, address = _database(url)
    return database.read(address, query, parameters)


def write(
    results: Result | Iterable[Result] | pa.Table,
    url: Any,
    table: str,
    *,
    relation: str | None = None,
    schema: str | None = None,
    if_exists: str = "fail",
) -> int:
    """Stream one relation into a table, in one transaction: a failure changes nothing. Gives the number of rows.

    `if_exists` is "fail", "append", "truncate", which replaces the rows, or "replace", which drops the table with its
    indexes and grants. `table` is one name, dots and all; `schema` is PostgreSQL's. On an open connection that is in
    a transaction, the rows become part of that one.
    """
    check_choice("if_exists", if_exists, IF_EXISTS)
    database, address = _database(url)
    schemas, stream = open_results(as_results(results), relation)
    if len(schemas) > 1:
        raise UsageError(f"the outputs are {', '.join(schemas)}; choose one, as in relation={next(iter(schemas))!r}")
    ((name, columns),) = schemas.items()
    for identifier in (table, *columns.names):
        if not identifier or "\0" in identifier:
            raise UsageError(f"{identifier!r} can't name a table or a column")
    count, errors = 0, []

    def batches() -> Iterable[pa.RecordBatch]:
        nonlocal count
        for result in stream:
            if (skipped := result.errors).num_rows:
                errors.append(skipped)
            for batch in result.to_arrow(name).to_batches(1 << 14):
                count += batch.num_rows
                yield batch

    database.write(address, schema, table, columns, batches(), if_exists)
    if errors:
        warn_of_skipped(pa.concat_tables(errors))
    return count


def _database(url: Any) -> tuple[Any, Any]:
    """The module for a URL or a connection, and the address or the connection that it takes."""
    for driver, module in [("sqlite3", ".sqlite"), ("psycopg", ".postgres")]:
        if isinstance(url, getattr(sys.modules.get(driver), "Connection", ())):
            return importlib.import_module(module, __name__), url
    if isinstance(url, os.PathLike):
        url = f"sqlite:///{os.fspath(url)}"
    if not isinstance(url, str):
        kind = f"{type(url).__module__.partition('.')[0]}.{type(url).__name__}"
        raise UsageError(f"give a URL, or an open connection of sqlite3 or of psycopg 3, not {kind}")
    if match := re.fullmatch(r"sqlite(?:\+\w+)?:///(.+)", url):
        return importlib.import_module(".sqlite", __name__), match[1]
    if match := re.fullmatch(r"postgres(?:ql)?(?:\+\w+)?://(.*)", url):
        return importlib.import_module(".postgres", __name__), f"postgresql://{match[1]}"
    # The URL isn't shown, as it may hold a password.
    raise UsageError("the URL must be sqlite:///relative.db, sqlite:////absolute.db or postgresql://user@host/database")
