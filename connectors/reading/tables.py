"""Reads the wanted columns of a file of any tabular format."""

import importlib
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import is_text
from .columns import Wanted
from .options import Options
from .sources import Source

# Imported when needed.
_READERS = {
    "csv": ("delimited", "read_delimited"),
    "tsv": ("delimited", "read_delimited"),
    "json": ("json_tables", "read_json"),
    "jsonl": ("json_tables", "read_json"),
    "xlsx": ("sheets", "read_sheet"),
    "parquet": ("columnar", "read_parquet"),
    "arrow": ("columnar", "read_arrow"),
}


def read_columns(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    module, name = _READERS[source.format(options.format)]
    reader = getattr(importlib.import_module(f".{module}", __package__), name)
    yield from reader(source, wanted, replace(options, pass_invalid=False))


def conform(source: Source, batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """The batch with the types of those before it, where that changes no value."""
    columns = []
    for field in schema:
        if field.name not in batch.schema.names:
            raise InputError(f"{source.label} has no column {field.name}, as the files before it have")
        column = batch.column(field.name)
        try:
            columns.append(_cast(column, field.type))
        except pa.ArrowException:
            raise InputError(
                f"{source.label}: the column {field.name} holds {column.type} after rows that held {field.type}. "
                "Give it one type throughout"
            ) from None
    return pa.RecordBatch.from_arrays(columns, schema=schema)


def _cast(column: pa.Array, to: pa.DataType) -> pa.Array:
    if column.type == to:
        return column
    if column.null_count == len(column):
        return pa.nulls(len(column), to)
    if is_text(column.type) and not is_text(to):  # "007" is not 7
        raise pa.ArrowInvalid()
    if pa.types.is_boolean(to):
        raise pa.ArrowInvalid()
    return column.cast(to)
