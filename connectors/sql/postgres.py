"""PostgreSQL, through psycopg: its connections, and COPY to write."""

import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError
from .postgres_reading import SOURCE_TYPE, plain_cursor, psycopg, read_batches
from .rows import as_reader, as_rows, check_width, quoted, table_exists, value_type, warn_of_dropping

_LONGEST_NAME = 63  # bytes; the server would cut a longer one without a word
_MOST_COLUMNS = 1600

# What DROP TABLE takes with it, or (with true) refuses to. A new table gets the default privileges.
_BELONGINGS = """
    SELECT DISTINCT pg_describe_object(classid, objid, 0), deptype = 'n' AND NOT EXISTS (
        SELECT FROM pg_depend own WHERE own.deptype <> 'n'
        AND (own.classid, own.objid, own.refclassid, own.refobjid) = (it.classid, it.objid, it.refclassid, it.refobjid)
    )
    FROM pg_depend it WHERE refclassid = 'pg_class'::regclass AND refobjid = %(table)s::regclass AND deptype <> 'i'
    UNION SELECT 'the grants to ' || CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END, false
    FROM pg_class, LATERAL (SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = oid) lists (list),
        aclexplode(list)
    WHERE oid = %(table)s::regclass AND grantee <> relowner
    UNION SELECT 'row-level security', false FROM pg_class WHERE oid = %(table)s::regclass AND relrowsecurity
    UNION SELECT 'comments', false FROM pg_description
    WHERE classoid = 'pg_class'::regclass AND objoid = %(table)s::regclass
    ORDER BY 1"""


def read(address: Any, query: str, parameters: Any) -> pa.RecordBatchReader:
    def batches() -> Iterator[pa.RecordBatch]:
        with _connect(address, read_only=True) as connection:
            yield from read_batches(connection, query, parameters, hold=connection is address)

    return as_reader(batches())


def write(
    address: Any, schema: str | None, table: str, columns: pa.Schema, batches: Iterable[pa.RecordBatch], if_exists: str
) -> None:
    check_width(columns, _MOST_COLUMNS, "PostgreSQL")
    for name in (schema or "", table, *columns.names):
        if len(name.encode()) > _LONGEST_NAME:
            raise UsageError(f"the name {name} is longer than the {_LONGEST_NAME} bytes that PostgreSQL keeps")
    target = ".".join(quoted(name) for name in (schema, table) if name)
    names = ", ".join(map(quoted, columns.names))
    with _connect(address) as connection, connection.transaction(), plain_cursor(connection) as cursor:
        types = [_source_type(cursor, field) or _column_type(value_type(field.type)) for field in columns]
        definition = ", ".join(f"{quoted(name)} {of}" for name, of in zip(columns.names, types, strict=True))
        exists = cursor.execute("SELECT to_regclass(%s) IS NOT NULL", [target]).fetchone()[0]
        if exists and if_exists == "fail":
            raise table_exists(table)
        if not exists:
            cursor.execute(f"CREATE TABLE {target} ({definition})")
        if not exists or if_exists == "append":
            return _copy(cursor, f"{target} ({names})", types, batches)
        # To empty the table now would wait for ever on a reader of it that is feeding this very call.
        waiting = f"pg_temp.fcspan_{uuid.uuid4().hex}"
        if if_exists == "truncate":
            cursor.execute(f"CREATE TABLE {waiting} AS SELECT {names} FROM {target} WITH NO DATA")
            _copy(cursor, waiting, types, batches)
            cursor.execute(f"TRUNCATE {target}")
            cursor.execute(f"INSERT INTO {target} ({names}) OVERRIDING SYSTEM VALUE TABLE {waiting}")
        else:
            _check_dropping(cursor, target, table)
            cursor.execute(f"CREATE TABLE {waiting} ({definition})")
            _copy(cursor, waiting, types, batches)
            cursor.execute(f"DROP TABLE {target}")
            cursor.execute(f"CREATE TABLE {target} AS TABLE {waiting}")
        cursor.execute(f"DROP TABLE {waiting}")
    return None


@contextmanager
def _connect(address: Any, read_only: bool = False) -> Iterator[Any]:
    """The caller's connection as it is, or a new one in a transaction that is committed if the block ends well."""
    try:
        if not isinstance(address, str):
            yield address
            return
        with psycopg.connect(address, client_encoding="utf8") as connection:
            connection.read_only = read_only or None
            with connection.transaction():
                yield connection
    except psycopg.Error as error:
        raise InputError(f"PostgreSQL: {error}") from error


def _copy(cursor: Any, target: str, types: list[str], batches: Iterable[pa.RecordBatch]) -> None:
    """One COPY for each batch, since the next batch may have to be fetched through the same connection."""
    for batch in batches:
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in as_rows(batch, [of in ("text", "jsonb") for of in types]):
                try:
                    copy.write_row(row)
                except psycopg.DataError as error:
                    raise InputError(f"PostgreSQL can't store the row {row!r:.200}: {error}") from None


def _check_dropping(cursor: Any, target: str, table: str) -> None:
    found = cursor.execute(_BELONGINGS, {"table": target}).fetchall()
    if users := [name.removeprefix("rule _RETURN on ") for name, prevents in found if prevents]:
        raise UsageError(
            f"the table {table} can't be replaced, as it is used by {', '.join(users)}; "
            'if_exists="truncate" (--if-exists truncate) replaces only its rows'
        )
    warn_of_dropping(table, [name for name, _ in found])


def _source_type(cursor: Any, field: pa.Field) -> str | None:
    """The type that a column had when it was read, as this server spells it, if it has that type."""
    if not (name := (field.metadata or {}).get(SOURCE_TYPE)) or field.type != pa.large_string():
        return None
    spelling = "SELECT format_type(oid, -1) FROM pg_type WHERE format_type(oid, -1) = %s"
    return next((row[0] for row in cursor.execute(spelling, [name.decode(errors="replace")])), None)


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
    if of in (pa.binary(), pa.large_binary()):
        return "bytea"
    return "bool" if of == pa.bool_() else "date" if of == pa.date32() else "uuid" if of == pa.uuid() else "text"
