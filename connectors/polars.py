"""Importing this module gives Polars' expressions and series the namespace `.fcspan`."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from fcspan import Program
from fcspan.runtime.polars_frames import exportable

from .column_function import ColumnFunction
from .programs import as_program

Texts = TypeVar("Texts", pl.Expr, pl.Series)


class _Namespace(Generic[Texts]):
    """It works on strings, or on structs of a text and its annotation columns."""

    def __init__(self, texts: Texts) -> None:
        self._texts: Texts = texts

    def extract(self, program: Program | str, *, relation: str | None = None, **options: Any) -> Texts:
        """For each text, its rows as a list of structs. That is null for a null or a skipped text.

        The other options, such as `tables` and `on_error`, are those of `Program.run`.
        """
        function = ColumnFunction(program, relation, options)
        return self._map(function, pl.Series(pa.nulls(0, function.type)).dtype, options)

    def accepts(self, program: Program | str, *, relation: str | None = None, **options: Any) -> Texts:
        """Whether the first output relation, or the one named, has a row. That is null for a null or a skipped text."""
        program = as_program(program)
        function = ColumnFunction(program, relation or (None if "outputs" in options else program.outputs[0]), options)
        return self._map(lambda table: pc.list_value_length(function(table)).cast(pa.bool_()), pl.Boolean(), options)

    def _map(self, function: Any, of: pl.DataType, options: dict[str, Any]) -> Texts:
        text = options.get("text", "text")

        def apply(series: pl.Series) -> pl.Series:
            frame = series.struct.unnest() if isinstance(series.dtype, pl.Struct) else series.to_frame(text)
            return pl.Series(series.name, function(pa.table(exportable(frame))), of)

        if isinstance(self._texts, pl.Series):
            return apply(self._texts)
        return self._texts.map_batches(apply, of, is_elementwise=True)


pl.api.register_expr_namespace("fcspan")(_Namespace)
pl.api.register_series_namespace("fcspan")(_Namespace)
