"""Extraction on Spark DataFrames."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from fcspan import Program
from fcspan.runtime.frames import item_fields

from .partitions import Task, choose_columns
from .problems import UsageError, require, warn
from .programs import as_program, choose_relation, open_inputs

__all__ = ["extract"]


def extract(
    df: Any,
    program: Program | str,
    *,
    text: str | None = None,
    id: str | None = None,
    keep: str | Sequence[str] = (),
    tables: Mapping[str, Any] | None = None,
    relation: str | None = None,
    error_column: str | None = None,
    nested: bool = False,
    **options: Any,
) -> Any:
    """A lazy DataFrame of one output relation, with the columns of a local run. Every executor needs fcspan.

    Spark's rows have no order, so the id must be a column: `id`, else `doc_id`. A table that is a Spark DataFrame
    is collected at once, but a column named like an input relation supplies it on the executors.

    With `on_error="skip"`, `error_column` adds a column of that name, and a row that fills it
    for each skipped document. With `nested`, there is a row for each document, with a list of the relation's rows.
    The other options are those of `Program.run`.
    """
    types = require("pyspark.sql.pandas.types", "pyspark>=3.5", "Spark")
    from pyspark import cloudpickle

    from .spark_names import Names

    if not hasattr(df, "mapInArrow"):
        raise UsageError(f"spark.extract takes a Spark DataFrame, not {type(df).__name__}")
    program, known = as_program(program), Names(df)
    relation = choose_relation(program, relation, options)
    if id is None and not known.spelling("doc_id"):
        raise UsageError("name the column that identifies a document, with id=: a row's number depends on partitioning")
    textual = [name for name, of in df.dtypes if of.startswith("string")]
    wanted = open_inputs(program, relation, tables)
    chosen, names = choose_columns(df.columns, textual, known.spelling, wanted, text, id or "doc_id", keep)
    df = known.select(names, {name: it for name, it in wanted.items() if name not in chosen["keep"]})
    if tables is not None:
        options["tables"] = {name: _collected(table, program, name) for name, table in tables.items()}
    columns = _arrow_schema(df.schema, large=False)
    columns = pa.schema([field.with_name(name) for field, name in zip(columns, names, strict=True)])
    task = Task.plan(program, columns, relation, error_column, nested, options | chosen, cloudpickle.dumps)
    folded = list(map(known.fold, task.schema.names))
    if alike := [name for name in task.schema.names if folded.count(known.fold(name)) > 1]:
        warn(f"Spark can't tell the columns {' and '.join(alike)} apart by name; rename the one that is kept")
    schema = types.from_arrow_schema(task.schema, prefer_timestamp_ntz=True)
    large = df.sparkSession.conf.get("spark.sql.execution.arrow.useLargeVarTypes", "false") == "true"
    returned = _arrow_schema(schema, large)

    def run(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        batches = (batch.rename_columns(names) for batch in batches)
        if (first := next(batches, None)) is not None:
            for rows in task.run(pa.RecordBatchReader.from_batches(first.schema, itertools.chain([first], batches))):
                yield from (batch.cast(returned) for batch in rows.to_batches(1 << 16))

    return df.mapInArrow(run, schema)


def _collected(table: Any, program: Program, name: str) -> Any:
    """A table that is a Spark DataFrame as Arrow, with only the relation's columns, as the rules spell them."""
    from .spark_names import Names

    relation = program._checked.inputs.get(name)
    if not hasattr(table, "mapInArrow") or relation is None:
        return table
    known, needed = Names(table), item_fields(relation)
    if missing := next((it for it in needed if not known.spelling(it)), None):
        raise UsageError(f"table {name} has no column {missing!r}; the columns are {', '.join(table.columns)}")
    names = [
        it for it in dict.fromkeys(["doc_id", *needed, *(it.name for it in relation.columns)]) if known.spelling(it)
    ]
    table = known.select(names, {})
    if hasattr(table, "toArrow"):
        return table.toArrow().rename_columns(names)
    rows = [dict(zip(table.columns, row, strict=True)) for row in table.collect()]  # before Spark 4
    return pa.Table.from_pylist(rows, _arrow_schema(table.schema, large=False)).rename_columns(names)


def _arrow_schema(schema: Any, large: bool) -> pa.Schema:
    """PySpark's releases differ in what they can and must be told."""
    from pyspark.sql.pandas.types import to_arrow_schema

    settings = {"timezone": "UTC", "prefers_large_types": large}
    taken = inspect.signature(to_arrow_schema).parameters
    return to_arrow_schema(schema, **{name: value for name, value in settings.items() if name in taken})
