"""Programs as functions of DuckDB's SQL."""

from __future__ import annotations

import inspect
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from fcspan import Program

from .column_function import ColumnFunction
from .problems import UsageError, require

__all__ = ["register"]


def register(
    connection: Any, name: str, program: Program | str, *, relation: str | None = None, **options: Any
) -> None:
    """Define the SQL function `name(text)`, which gives a text's rows as a list of structs.

    Each input relation that `tables` doesn't give is one more argument, in the order of their declarations: a list of
    structs. A relation without columns gives a boolean. The other options are those of `Program.run`.
    """
    duckdb = require("duckdb", "duckdb", "DuckDB")
    if connection is duckdb:
        connection = duckdb.default_connection()
    if not isinstance(connection, duckdb.DuckDBPyConnection):
        raise UsageError(f"register takes a DuckDB connection first, not {type(connection).__name__}")
    if "text" in options:
        raise UsageError("text= has no use here, since the text is the function's first argument")
    function = ColumnFunction(program, relation, options)
    names, is_test = ["text", *function.inputs], not function.type.value_type.num_fields

    def call(*columns: pa.ChunkedArray) -> pa.Array:
        lists = function(pa.table(columns, names)).combine_chunks()  # DuckDB may read only the first
        return pc.list_value_length(lists).cast(pa.bool_()) if is_test else lists

    # DuckDB counts the parameters. They have no types, as its cast would fill a misspelt field with nulls.
    parameters = [inspect.Parameter(f"column{at}", inspect.Parameter.POSITIONAL_ONLY) for at in range(len(names))]
    vars(call)["__signature__"] = inspect.Signature(parameters)
    returned = pa.table({"rows": pa.nulls(0, pa.bool_() if is_test else function.type)})
    try:
        with duckdb.connect() as other:  # a query on the caller's connection would end its pending result
            (of,) = other.from_arrow(returned).types
        connection.create_function(name, call, None, of, type="arrow", null_handling="special")
    except duckdb.Error as error:
        raise UsageError(f"DuckDB can't define the function {name}: {error}") from error
