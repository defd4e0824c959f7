"""SQLite, through Python's own driver: its connections, and writing."""

import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError
from .rows import as_reader, as_rows, check_width, quoted, table_exists, value_type, warn_of_dropping
from .sqlite_reading import plain_cursor, read_batches, read_only_uri

Address = str | sqlite3.Connection

_BELONGINGS = """
    SELECT type || ' ' || name FROM main.sqlite_master
    WHERE tbl_name = ?1 COLLATE NOCASE AND type IN ('index', 'trigger') AND sql IS NOT NULL
    UNION SELECT 'the primary key' FROM pragma_table_info(?1, 'main') WHERE pk
    UNION SELECT 'unique constraints' FROM pragma_index_list(?1, 'main') WHERE origin = 'u'
    UNION SELECT 'foreign keys' FROM pragma_foreign_key_list(?1, 'main')"""


def read(address: Address, query: str, parameters: Any) -> pa.RecordBatchReader:
    if isinstance(address, str) and not os.path.isfile(address):
        raise UsageError(f"there is no database {address}")

    def batches() -> Iterator[pa.RecordBatch]:
        with _connect(address, read_only=True) as connection:
            yield from read_batches(connection, query, parameters or ())

    return as_reader(batches())


def write(
    address: Address,
    schema: str | None,
    table: str,
    columns: pa.Schema,
    batches: Iterable[pa.RecordBatch],
    if_exists: str,
) -> None:
    if schema is not None:
        raise UsageError("SQLite has no schemas; leave schema= out")
    types = [_column_type(value_type(field.type)) for field in columns]
    definition = ", ".join(f"{quoted(name)} {of}" for name, of in zip(columns.names, types, strict=True))
    target = f"main.{quoted(table)}"
    insert = f"INSERT INTO {target} ({', '.join(map(quoted, columns.names))}) VALUES ({', '.join('?' * len(columns))})"
    with _connect(address) as connection:
        check_width(columns, connection.getlimit(sqlite3.SQLITE_LIMIT_COLUMN), "SQLite")
        cursor = plain_cursor(connection)
        if cursor.execute("SELECT 1 FROM main.sqlite_master WHERE name = ? COLLATE NOCASE", [table]).fetchall():
            if if_exists == "fail":
                raise table_exists(table)
            if if_exists == "replace":
                warn_of_dropping(table, [name for (name,) in cursor.execute(_BELONGINGS, [table]).fetchall()])
            else:
                cursor.execute(f"EXPLAIN {insert}", [None] * len(columns)).fetchall()  # a missing column shows at once
        # The documents may be coming from this database, under a lock, so nothing is written until they are done.
        with _spooled(batches, columns) as waiting, _transaction(connection):
            if if_exists == "replace":
                cursor.execute(f"DROP TABLE IF EXISTS {target}")
            cursor.execute(f"CREATE TABLE {'' if if_exists == 'fail' else 'IF NOT EXISTS'} {target} ({definition})")
            if if_exists == "truncate":
                cursor.execute(f"DELETE FROM {target}")
            for batch in waiting:
                cursor.executemany(insert, as_rows(batch, [of == "TEXT" for of in types]))


@contextmanager
def _connect(address: Address, read_only: bool = False) -> Iterator[sqlite3.Connection]:
    """The caller's connection as it is, or a new one."""
    try:
        if not isinstance(address, str):
            yield address
            return
        name = read_only_uri(address) if read_only else address
        with closing(sqlite3.connect(name, 30, isolation_level=None, check_same_thread=False, uri=read_only)) as it:
            yield it
    except (sqlite3.Error, OverflowError) as error:
        raise InputError(f"SQLite{f', on {address}' if isinstance(address, str) else ''}: {error}") from error


@contextmanager
def _transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """Within the caller's transaction, a savepoint."""
    nested = connection.in_transaction
    connection.execute("SAVEPOINT fcspan" if nested else "BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("RELEASE fcspan" if nested else "COMMIT")
    except BaseException:
        if connection.in_transaction:  # some faults, such as a full disk, have ended it
            for statement in ["ROLLBACK TO fcspan", "RELEASE fcspan"] if nested else ["ROLLBACK"]:
                connection.execute(statement)
        raise


@contextmanager
def _spooled(batches: Iterable[pa.RecordBatch], columns: pa.Schema) -> Iterator[Iterable[pa.RecordBatch]]:
    """The same batches, after all of them have come, from a temporary file."""
    with tempfile.TemporaryFile() as file:
        with pa.ipc.new_stream(file, columns) as writer:
            for batch in batches:
                writer.write_batch(batch)
        file.seek(0)
        yield pa.ipc.open_stream(file)


def _column_type(of: pa.DataType) -> str:
    if pa.types.is_null(of):
        return ""  # such a column stores each later value as it comes
    if pa.types.is_integer(of) or pa.types.is_boolean(of):
        return "INTEGER"
    return "REAL" if pa.types.is_floating(of) else "BLOB" if of in (pa.binary(), pa.large_binary()) else "TEXT"
