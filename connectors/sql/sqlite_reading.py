"""The rows of an SQLite query as Arrow. Types belong to values there, so all the values of a column decide its type."""

import itertools
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..problems import UsageError
from .rows import fetch_columns

_SAMPLE_BATCHES = 4  # a result that is no longer than this needs no second look
_EXACT = 2**53  # a float holds every int up to here
_KINDS = {type(None): "null", int: "integer", float: "real", bytes: "blob"}
_AFFINITIES = {"INT": pa.int64(), "REAL": pa.float64(), "TEXT": pa.large_string()}


def read_batches(connection: sqlite3.Connection, query: str, parameters: Any) -> Iterator[pa.RecordBatch]:
    """At least one batch."""
    cursor = plain_cursor(connection).execute(query, parameters)
    if cursor.description is None:
        raise UsageError("the query gives no rows; it should be a SELECT")
    names = [column[0] for column in cursor.description]
    fetched = fetch_columns(cursor.fetchmany)
    sample = list(itertools.islice(fetched, _SAMPLE_BATCHES + 1)) or [[()] * len(names)]
    kinds = [{_kind(value) for columns in sample for value in columns[at]} for at in range(len(names))]
    if len(sample) > _SAMPLE_BATCHES:
        for found, more in zip(kinds, _all_kinds(connection, query, parameters, len(names)), strict=False):
            found |= more
    types = [_arrow_type(found - {"null"}) for found in kinds]
    if pa.null() in types:
        for at, declared in enumerate(_declared_types(connection, query, parameters)):
            types[at] = declared if types[at] == pa.null() else types[at]
    for columns in itertools.chain(sample, fetched):
        yield pa.RecordBatch.from_arrays(list(map(_array, names, columns, types)), names=names)


def plain_cursor(connection: sqlite3.Connection) -> sqlite3.Cursor:
    """One that gives tuples, whatever the connection's owner has chosen."""
    cursor = connection.cursor()
    cursor.row_factory = None
    return cursor


def read_only_uri(path: str) -> str:
    return f"{Path(path).absolute().as_uri()}?mode=ro"


def _kind(value: object) -> str:
    return "large" if isinstance(value, int) and abs(value) > _EXACT else _KINDS.get(type(value), "text")


def _all_kinds(connection: sqlite3.Connection, query: str, parameters: Any, width: int) -> list[set[str]]:
    """Runs the query again inside SQLite. The open cursor keeps both on the same state of the database."""
    names = [f"c{at}" for at in range(width)]
    kinds = (
        f"group_concat(DISTINCT CASE WHEN typeof({it}) <> 'integer' THEN typeof({it}) "
        f"WHEN {it} BETWEEN -{_EXACT} AND {_EXACT} THEN 'integer' ELSE 'large' END)"
        for it in names
    )
    survey = f"WITH fcspan_rows({', '.join(names)}) AS {_subquery(query)} SELECT {', '.join(kinds)} FROM fcspan_rows"
    with suppress(sqlite3.Error):  # a PRAGMA can't be a subquery; the query's own faults will come with its rows
        return [
            set((it or "null").split(",")) for it in plain_cursor(connection).execute(survey, parameters).fetchone()
        ]
    return []


def _declared_types(connection: sqlite3.Connection, query: str, parameters: Any) -> list[pa.DataType]:
    """The driver doesn't tell them, but a table that is made from the query has them.

    That is done through another connection, since a new temporary table aborts some of the running queries of its own.
    """
    with suppress(sqlite3.Error):
        _, _, path = plain_cursor(connection).execute("PRAGMA database_list").fetchall()[0]
        with closing(sqlite3.connect(read_only_uri(path) if path else ":memory:", 0, uri=True)) as other:
            other.execute(f"CREATE TEMP TABLE fcspan_shape AS SELECT * FROM {_subquery(query)} LIMIT 0", parameters)
            return [_AFFINITIES.get(it[2], pa.null()) for it in other.execute("PRAGMA temp.table_info(fcspan_shape)")]
    return []


def _subquery(query: str) -> str:
    """In brackets, without its semicolon, and safe from a comment at its end."""
    ends = (at for at, letter in enumerate(query) if letter == ";" and sqlite3.complete_statement(query[: at + 1]))
    return f"({query[: next(ends, None)]}\n)"


def _arrow_type(kinds: set[str]) -> pa.DataType:
    if not kinds:
        return pa.null()
    if kinds <= {"integer", "large"}:
        return pa.int64()
    if kinds <= {"integer", "real"}:
        return pa.float64()
    return pa.large_binary() if "blob" in kinds else pa.large_string()


def _array(name: str, values: Sequence[Any], of: pa.DataType) -> pa.Array:
    if of in (pa.large_string(), pa.large_binary()):
        values = [it if it is None or isinstance(it, str | bytes) else str(it) for it in values]
    try:
        if of == pa.int64() and float in map(type, values):
            raise pa.ArrowInvalid("a fraction came after whole numbers")
        return pa.array(values, of)
    except pa.ArrowException as error:  # as from a query that gives other rows each time
        raise InputError(f"the column {name} holds several types ({error}); CAST it to one in the query") from None
