"""Extraction on Spark DataFrames."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from fcspan import Program

from .partitions import Task, choose_columns, columns_read
from .problems import UsageError, require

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
    **options: Any,
) -> Any:
    """A lazy DataFrame of one output relation, with the columns of a local run. Every executor needs fcspan.

    Spark's rows have no order, so the id must be a column: `id`, else `doc_id`. A table that is a Spark DataFrame
    is collected at once. With `on_error="skip"`, `error_column` adds a column of that name, and a row that fills it
    for each skipped document. The other options are those of `Program.run`.
    """
    types = require("pyspark.sql.pandas.types", "pyspark>=4.0", "Spark")
    from pyspark import cloudpickle

    if not hasattr(df, "mapInArrow"):
        raise UsageError(f"spark.extract takes a Spark DataFrame, not {type(df).__name__}")
    if id is None and "doc_id" not in df.columns:
        raise UsageError("name the column that identifies a document, with id=: a row's number depends on partitioning")
    textual = [name for name, of in df.dtypes if of.startswith("string")]
    chosen = choose_columns(df.columns, textual, text, id or "doc_id", keep)
    names = columns_read(chosen)
    df = df.select(*(f"`{name.replace('`', '``')}`" for name in names))
    if tables is not None:
        options["tables"] = {name: it.toArrow() if hasattr(it, "mapInArrow") else it for name, it in tables.items()}
    # PySpark's releases differ in whether this must be told a time zone.
    zone = {"timezone": "UTC"} if "timezone" in inspect.signature(types.to_arrow_schema).parameters else {}
    columns = types.to_arrow_schema(df.schema, **zone)
    task = Task.plan(program, columns, relation, error_column, options | chosen, cloudpickle.dumps)
    schema = types.from_arrow_schema(task.schema, prefer_timestamp_ntz=True)
    large = df.sparkSession.conf.get("spark.sql.execution.arrow.useLargeVarTypes", "false") == "true"
    returned = types.to_arrow_schema(schema, **zone, prefers_large_types=large)

    def run(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        batches = (batch.rename_columns(names) for batch in batches)
        if (first := next(batches, None)) is not None:
            for rows in task.run(pa.RecordBatchReader.from_batches(first.schema, itertools.chain([first], batches))):
                yield from (batch.cast(returned) for batch in rows.to_batches(1 << 16))

    # mapInArrow would take a dot in a name for a struct's field.
    return df.toDF(*(f"c{at}" for at in range(len(names)))).mapInArrow(run, schema)
