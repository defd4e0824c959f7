"""PostgreSQL, through psycopg: a server-side cursor to read, and COPY to write."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError, require
from .rows import as_reader, as_rows, check_width, fetch_columns, quoted, table_exists, value_type

psycopg = require("psycopg", "psycopg[binary]", "PostgreSQL")

_LONGEST_NAME = 63  # bytes; the server would cut a longer one without a word
_MOST_COLUMNS = 1600

# Every other type travels as its text.
_TYPES = {
    "bool": pa.bool_(),
    "int2": pa.int16(),
    "int4": pa.int32(),
    "int8": pa.int64(),
    "float4": pa.float32(),
    "float8": pa.float64(),
    "bytea": pa.large_binary(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "timestamptz": pa.timestamp("us", "UTC"),
}


def read(url: str, query: str, parameters: Any) -> pa.RecordBatchReader:
    return as_reader(_batches(url, query, parameters))


def write(
    url: str, schema: str | None, table: str, columns: pa.Schema, batches: Iterable[pa.RecordBatch], if_exists: str
) -> None:
    check_width(columns, _MOST_COLUMNS, "PostgreSQL")
    for name in (schema or "", table, *columns.names):
        if len(name.encode()) > _LONGEST_NAME:
            raise UsageError(f"the name {name} is longer than the {_LONGEST_NAME} bytes that PostgreSQL keeps")
    types = [_column_type(value_type(field.type)) for field in columns]
    definition = ", ".join(f"{quoted(name)} {of}" for name, of in zip(columns.names, types, strict=True))
    target = ".".join(quoted(name) for name in (schema, table) if name)
    with _connect(url) as connection, connection.cursor() as cursor:
        exists = cursor.execute("SELECT to_regclass(%s) IS NOT NULL", [target]).fetchone()[0]
        if exists and if_exists == "fail":
            raise table_exists(table)
        # To drop the table now would wait for ever on a reader of it that is feeding this very call.
        replacing = exists and if_exists == "replace"
        filled = "pg_temp.fcspan_waiting" if replacing else target
        if replacing or not exists:
            cursor.execute(f"CREATE TABLE {filled} ({definition})")
        with cursor.copy(f"COPY {filled} ({', '.join(map(quoted, columns.names))}) FROM STDIN") as copy:
            for batch in batches:
                for row in as_rows(batch, [of in ("text", "jsonb") for of in types]):
                    try:
                        copy.write_row(row)
                    except psycopg.DataError as error:
                        raise InputError(f"PostgreSQL can't store the row {row!r:.200}: {error}") from None
        if replacing:
            cursor.execute(f"DROP TABLE {target}")
            cursor.execute(f"CREATE TABLE {target} AS TABLE {filled}")


@contextmanager
def _connect(url: str) -> Iterator[Any]:
    """One transaction, committed if the block ends well."""
    try:
        with psycopg.connect(url, client_encoding="utf8") as connection:
            yield connection
    except psycopg.Error as error:
        raise InputError(f"PostgreSQL: {error}") from error


def _batches(url: str, query: str, parameters: Any) -> Iterator[pa.RecordBatch]:
    from psycopg.types.string import TextLoader

    with _connect(url) as connection:
        connection.read_only = True
        for info in psycopg.postgres.types:
            for oid in (info.array_oid, *([] if info.name in _TYPES else [info.oid])):
                connection.adapters.register_loader(oid, TextLoader)
        kept = {psycopg.postgres.types[name].oid: of for name, of in _TYPES.items()}
        with connection.cursor("fcspan") as cursor:
            cursor.execute(query, parameters)
            schema = pa.schema([(it.name, kept.get(it.type_code, pa.large_string())) for it in cursor.description])
            yield pa.RecordBatch.from_pylist([], schema)
            for columns in fetch_columns(cursor):
                yield pa.RecordBatch.from_arrays(list(map(pa.array, columns, schema.types)), schema=schema)


def _column_type(of: pa.DataType) -> str:
    if pa.types.is_decimal(of) or of == pa.uint64():
        return "numeric"
    if pa.types.is_integer(of):
        return "int8"
    if pa.types.is_floating(of):
        return "float8"
    if pa.types.is_timestamp(of):
        return "timestamptz" if of.tz else "timestamp"
    if pa.types.is_nested(of):
        return "jsonb"
    return {pa.bool_(): "bool", pa.date32(): "date", pa.binary(): "bytea", pa.large_binary(): "bytea"}.get(of, "text")
