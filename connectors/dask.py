"""Extraction on Dask DataFrames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from fcspan import Program

from .partitions import Task, choose_columns
from .problems import UsageError, require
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
    """A lazy DataFrame of one output relation, with the columns of a local run. Every worker needs fcspan.

    The id is the column `id`, else `doc_id`, else the index, unless that may start again in each partition. A table
    that is a Dask DataFrame is computed at once, but a column named like an input relation supplies it on the workers.

    With `on_error="skip"`, `error_column` adds a column of that name, and a row that fills it for each skipped
    document. With `nested`, there is a row for each document, with a list of the relation's rows. The other options
    are those of `Program.run`.
    """
    dd = require("dask.dataframe", "dask[dataframe]", "Dask")
    import cloudpickle
    import dask

    if isinstance(df, dd.Series):
        df = df.to_frame("text" if df.name is None else df.name)
    if not isinstance(df, dd.DataFrame):
        raise UsageError(f"dask.extract takes a Dask DataFrame or Series, not {type(df).__name__}")
    if id is None and "doc_id" not in df.columns and df.index.name is None and not df.known_divisions:
        raise UsageError(
            "name the column that identifies a document, with id=: "
            "this index may start again in each partition, as its divisions are unknown"
        )
    if (id or "doc_id") not in df.columns and id in (None, df.index.name):
        df, id = df.assign(doc_id=df.index), None
    textual = [name for name, of in df.dtypes.items() if pd.api.types.is_string_dtype(of)]
    program, labels = as_program(program), {label: label for label in df.columns}
    relation = choose_relation(program, relation, options)
    wanted = open_inputs(program, relation, tables)
    chosen, names = choose_columns(list(labels), textual, labels.get, wanted, text, id or "doc_id", keep)
    df = df[names]
    if tables is not None:
        options["tables"] = {name: it.compute() if dask.is_dask_collection(it) else it for name, it in tables.items()}
    columns = pa.Schema.from_pandas(dd.utils.meta_nonempty(df._meta).astype(_objects_as_strings(df)), False)
    task = Task.plan(program, columns, relation, error_column, nested, options | chosen, cloudpickle.dumps)
    dtypes = {name: _dtype(df.dtypes[name], error_column is not None) for name in chosen["keep"]}
    dtypes["doc_id"] = _dtype(df.dtypes[chosen["id"]], False)
    if nested:  # Dask would turn a column of Python's lists into strings
        dtypes[relation] = pd.ArrowDtype(task.schema.field(relation).type)
    meta = _to_pandas(task.schema.empty_table(), dtypes)
    # As a task of its own, the program and its tables travel once to each worker.
    shared = dask.delayed(task, traverse=False)
    return df.map_partitions(_extract_partition, shared, dtypes, meta=meta, clear_divisions=True)


def _objects_as_strings(df: Any) -> dict[str, str]:
    """Dask doesn't know what a column of objects holds, so the trial run takes it for strings."""
    return {name: "string" for name, of in df.dtypes.items() if pd.api.types.is_object_dtype(of)}


def _extract_partition(partition: pd.DataFrame, task: Task, dtypes: dict[str, Any]) -> pd.DataFrame:
    rows = pa.concat_tables(task.run(partition)) if len(partition) else task.schema.empty_table()
    return _to_pandas(rows, dtypes)


def _to_pandas(rows: pa.Table, dtypes: dict[str, Any]) -> pd.DataFrame:
    """Every partition must have the same dtypes, with nulls or without."""
    nullable: dict[pa.DataType, Any] = {pa.int64(): pd.Int64Dtype(), pa.large_string(): pd.StringDtype("pyarrow")}
    nullable[pa.date32()] = pd.ArrowDtype(pa.date32())  # Dask can't tell what a column of objects holds
    nullable |= {of.pyarrow_dtype: of for of in dtypes.values() if isinstance(of, pd.ArrowDtype) and of.type is list}
    frame: pd.DataFrame = rows.to_pandas(types_mapper=nullable.get, integer_object_nulls=True)
    return frame.astype(dtypes)


def _dtype(of: Any, may_be_null: bool) -> Any:
    """That of an input column in the output."""
    if isinstance(of, pd.CategoricalDtype):
        return object  # each partition may have its own categories
    return pd.Series([], dtype=of).convert_dtypes().dtype if may_be_null and of.kind in "iub" else of
