"""Reads the wanted columns of a file of any tabular format."""

import importlib
import re
from dataclasses import replace
from urllib.parse import unquote

import pyarrow as pa

from ..arrays import string
from .columns import Broken, Wanted, folded
from .options import Options
from .small_tables import Reading, Template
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
_PARTITION = re.compile(r"(?:^|(?<=[/\\!]))([^/\\=!]+)=([^/\\]*)(?=[/\\])")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def path_columns(source: Source) -> dict[str, str | None]:
    """What a file's path says of all its rows, by folded name: `_file`, and the partitions of Hive."""
    pairs = _PARTITION.findall(source.name) if "=" in source.name else []
    return {folded(unquote(key)): None if it == _NO_VALUE else unquote(it) for key, it in pairs} | {
        "_file": source.name
    }


def read_columns(source: Source, wanted: Wanted, options: Options) -> Reading:
    """The path gives the columns that the file lacks."""
    module, name = _READERS[source.format(options.format)]
    reader = getattr(importlib.import_module(f".{module}", __package__), name)
    known = path_columns(source)
    spare = {name: column for name, column in wanted.required.items() if folded(column) in known and name != "text"}
    if not spare:
        template: Template | None = yield from reader(source, wanted, options)
        return template
    required = {name: column for name, column in wanted.required.items() if name not in spare}
    for batch in reader(source, replace(wanted, required=required, optional=wanted.optional | spare), options):
        for name, column in spare.items():
            if not isinstance(batch, Broken) and name not in batch.schema.names:
                batch = batch.append_column(name, repeated(known[folded(column)], batch.num_rows))
        yield batch
    return None


def repeated(value: str | None, count: int) -> pa.Array:
    return pa.nulls(count, pa.large_string()) if value is None else pa.repeat(string(value), count)
