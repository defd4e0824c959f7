"""The rows of a PostgreSQL query as Arrow, through a server-side cursor."""

import datetime
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import require, warn
from .rows import fetch_columns

psycopg = require("psycopg", "psycopg[binary]", "PostgreSQL")

SOURCE_TYPE = b"fcspan.postgresql_type"  # in a field's metadata: the type of a column that travels as its text

_NATIVE = {
    "bool": pa.bool_(),
    "int2": pa.int16(),
    "int4": pa.int32(),
    "int8": pa.int64(),
    "float4": pa.float32(),
    "float8": pa.float64(),
    "bytea": pa.large_binary(),
}
_MOMENTS = {"date": pa.date32(), "timestamp": pa.timestamp("us"), "timestamptz": pa.timestamp("us", "UTC")}

# Types that can be keys, and that don't compare with their own text.
_KEY_TYPES = """
    SELECT oid, format_type(oid, -1) FROM pg_type
    WHERE oid = ANY(%s::oid[]) AND typtype <> 'p' AND typcategory <> 'A'
    AND typname NOT IN ('text', 'varchar', 'name', 'json', 'jsonb', 'xml')"""


def read_batches(connection: Any, query: str, parameters: Any, *, hold: bool) -> Iterator[pa.RecordBatch]:
    """An empty batch, and then the rows.

    Each step is a transaction or a savepoint of its own, so the connection is free between them, and as it was.
    With `hold`, the cursor outlives a commit.
    """
    from psycopg.types.string import TextLoader

    name = f"fcspan_{uuid.uuid4().hex}"
    cursor = connection.cursor(name, row_factory=psycopg.rows.tuple_row, scrollable=False, withhold=hold)
    for info in connection.adapters.types:
        for oid in filter(None, [info.array_oid, info.name not in _NATIVE and info.oid]):
            cursor.adapters.register_loader(oid, TextLoader)

    def fetch(count: int) -> Any:
        with connection.transaction(force_rollback=True):  # which undoes the settings, but leaves the cursor's place
            connection.execute("SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3")
            return cursor.fetchmany(count)

    try:
        with connection.transaction():
            cursor.execute(query, parameters)
            schema = _schema(connection, cursor)
        yield pa.RecordBatch.from_pylist([], schema)
        for columns in fetch_columns(fetch):
            yield pa.RecordBatch.from_arrays(list(map(_array, schema, columns)), schema=schema)
    finally:
        with suppress(psycopg.Error):
            cursor.close()


def plain_cursor(connection: Any) -> Any:
    """One that gives tuples and takes `%s`, whatever the connection's owner has chosen."""
    return psycopg.Cursor(connection, row_factory=psycopg.rows.tuple_row)


def _schema(connection: Any, cursor: Any) -> pa.Schema:
    types = {psycopg.postgres.types[name].oid: of for name, of in (_NATIVE | _MOMENTS).items()}
    others = [column.type_code for column in cursor.description if column.type_code not in types]
    keys = dict(plain_cursor(connection).execute(_KEY_TYPES, [others]).fetchall())
    fields = []
    for place, column in enumerate(cursor.description):
        key = keys.get(column.type_code)
        has_source = key == "uuid" or key and cursor.pgresult.ftable(place)
        of = types.get(column.type_code, pa.large_string())
        fields.append(pa.field(column.name, of, metadata={SOURCE_TYPE: key} if has_source else None))
    return pa.schema(fields)


def _array(field: pa.Field, values: Sequence[Any]) -> pa.Array:
    if field.type in _MOMENTS.values():
        kind = datetime.date if field.type == pa.date32() else datetime.datetime
        moments = []
        for text in values:
            try:
                moments.append(text and kind.fromisoformat(text))
            except ValueError:
                moments.append(_extreme(field, text, kind))
        values = moments
    return pa.array(values, field.type)


def _extreme(field: pa.Field, text: str, kind: type[datetime.date]) -> datetime.date:
    """Arrow has no infinite moment. The first and the last that Python has compare in the same way."""
    if text not in ("infinity", "-infinity"):
        raise InputError(
            f"the column {field.name} holds {text}, which is outside the years 1 to 9999; cast it to text in the query"
        )
    moment = kind.max if text == "infinity" else kind.min
    warn(f"the column {field.name} holds {text}, which is read as {moment}")
    return moment
