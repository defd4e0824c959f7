"""Between a driver's rows and Arrow."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa

from ..problems import UsageError, warn
from ..writing.lines import as_texts

_BATCH_BYTES = 4 << 20
_MOST_ROWS = 1 << 14


def quoted(identifier: str) -> str:
    return '"' + identifier.replace('"', '""') + '"'


def table_exists(table: str) -> UsageError:
    return UsageError(f'the table {table} exists; choose if_exists="append", "truncate" or "replace" (--if-exists)')


def warn_of_dropping(table: str, belongings: Sequence[str]) -> None:
    if belongings:
        warn(
            f"replacing the table {table} drops {', '.join(belongings)}; "
            'if_exists="truncate" (--if-exists truncate) would keep them'
        )


def check_width(columns: pa.Schema, most: int, database: str) -> None:
    if len(columns) > most:
        raise UsageError(
            f"the result has {len(columns):,} columns, and a table of {database} holds {most:,}; each span takes "
            "three, or four with prefixes, so give text(x) in place of a span x, or split the relation"
        )


def fetch_columns(fetch: Callable[[int], Sequence[Any]]) -> Iterator[list[Sequence[Any]]]:
    """Batches of columns. How many rows to fetch is learnt from the size of those before."""
    count = 64
    while rows := fetch(count):
        yield list(zip(*rows, strict=True))
        size = sum(len(value) for row in rows for value in row if isinstance(value, str | bytes))
        count = max(1, min(4 * count, _MOST_ROWS, _BATCH_BYTES * len(rows) // max(size, 1)))


def as_reader(batches: Iterator[pa.RecordBatch]) -> pa.RecordBatchReader:
    """There is at least one batch. Fetching it now makes a wrong query fail at once."""
    first = next(batches)
    return pa.RecordBatchReader.from_batches(first.schema, itertools.chain([first], batches))


def value_type(of: pa.DataType) -> pa.DataType:
    return of.value_type if pa.types.is_dictionary(of) else of


def as_rows(batch: pa.RecordBatch, as_text: Iterable[bool]) -> Iterator[tuple[Any, ...]]:
    columns = [as_texts(it) if text else it.to_pylist() for it, text in zip(batch.columns, as_text, strict=True)]
    return zip(*columns, strict=True)
