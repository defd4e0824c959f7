"""SQLite, through Python's own driver."""

import itertools
import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError
from .rows import as_reader, as_rows, check_width, fetch_columns, quoted, table_exists, value_type

_SAMPLE_BATCHES = 4  # SQLite's types belong to values, so these decide a column's


def read(path: str, query: str, parameters: Any) -> pa.RecordBatchReader:
    if not os.path.isfile(path):
        raise UsageError(f"there is no database {path}")
    return as_reader(_batches(path, query, parameters))


def write(
    path: str, schema: str | None, table: str, columns: pa.Schema, batches: Iterable[pa.RecordBatch], if_exists: str
) -> None:
    if schema is not None:
        raise UsageError("SQLite has no schemas; leave schema= out")
    types = [_column_type(value_type(field.type)) for field in columns]
    names = ", ".join(map(quoted, columns.names))
    definition = ", ".join(f"{quoted(name)} {of}" for name, of in zip(columns.names, types, strict=True))
    target = f"main.{quoted(table)}"
    with _connect(path, path) as connection:
        check_width(columns, connection.getlimit(sqlite3.SQLITE_LIMIT_COLUMN), "SQLite")
        found = "SELECT 1 FROM main.sqlite_master WHERE name = ? COLLATE NOCASE"
        if if_exists == "fail" and connection.execute(found, [table]).fetchall():
            raise table_exists(table)
        # The rows wait in a temporary file, since the documents may be coming from this database, under a lock.
        connection.execute("PRAGMA temp_store = FILE")
        connection.execute("BEGIN")
        connection.execute(f"CREATE TEMP TABLE waiting ({definition})")
        insert = f"INSERT INTO temp.waiting VALUES ({', '.join('?' * len(columns))})"
        for batch in batches:
            connection.executemany(insert, as_rows(batch, [of == "TEXT" for of in types]))
        if if_exists == "replace":
            connection.execute(f"DROP TABLE IF EXISTS {target}")
        connection.execute(f"CREATE TABLE {'IF NOT EXISTS' if if_exists == 'append' else ''} {target} ({definition})")
        connection.execute(f"INSERT INTO {target} ({names}) SELECT * FROM temp.waiting ORDER BY _rowid_")
        connection.execute("COMMIT")


@contextmanager
def _connect(path: str, address: str, uri: bool = False) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(address, 30, isolation_level=None, check_same_thread=False, uri=uri)) as it:
            yield it
    except (sqlite3.Error, OverflowError) as error:
        raise InputError(f"SQLite, on {path}: {error}") from error


def _batches(path: str, query: str, parameters: Any) -> Iterator[pa.RecordBatch]:
    with _connect(path, f"{Path(path).absolute().as_uri()}?mode=ro", uri=True) as connection:
        cursor = connection.execute(query, parameters or ())
        if cursor.description is None:
            raise UsageError("the query gives no rows; it should be a SELECT")
        names = [column[0] for column in cursor.description]
        fetched = fetch_columns(cursor)
        sample = list(itertools.islice(fetched, _SAMPLE_BATCHES)) or [[()] * len(names)]
        types = [_arrow_type({type(it) for columns in sample for it in columns[at]}) for at in range(len(names))]
        for columns in itertools.chain(sample, fetched):
            yield pa.RecordBatch.from_arrays(list(map(_array, names, columns, types)), names=names)


def _arrow_type(found: set[type]) -> pa.DataType:
    found.discard(type(None))
    if found == {int}:
        return pa.int64()
    if found and found <= {int, float}:
        return pa.float64()
    return pa.large_binary() if bytes in found else pa.large_string()


def _array(name: str, values: Sequence[Any], of: pa.DataType) -> pa.Array:
    if of in (pa.large_string(), pa.large_binary()):
        values = [str(it) if isinstance(it, int | float) else it for it in values]
    try:
        if of == pa.int64() and float in map(type, values):
            raise pa.ArrowInvalid("a fraction came after whole numbers")
        return pa.array(values, of)
    except pa.ArrowException as error:
        raise InputError(f"the column {name} holds several types ({error}); CAST it to one in the query") from None


def _column_type(of: pa.DataType) -> str:
    if pa.types.is_integer(of) or pa.types.is_boolean(of):
        return "INTEGER"
    return "REAL" if pa.types.is_floating(of) else "BLOB" if of in (pa.binary(), pa.large_binary()) else "TEXT"
