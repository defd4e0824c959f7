"""Polars' frames and series, lazy ones too, with only those columns converted that a run uses."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from ..errors import InputError


def is_polars(value: object, *classes: str) -> bool:
    polars = sys.modules.get("polars")
    return any(isinstance(value, getattr(polars, name, ())) for name in classes)


def schema_of(frame: Any) -> pa.Schema:
    """The Arrow types of the columns, from which to choose. A column of Python objects has the null type."""
    import polars as pl

    types = {name: pl.Null if of == pl.Object else of for name, of in frame.collect_schema().items()}
    return _reader(pl.DataFrame(schema=types)).schema


def read_columns(frame: Any, names: Sequence[str]) -> pa.RecordBatchReader:
    """A lazy frame is computed as its batches are read, where Polars can stream."""
    import polars as pl

    order = frame.collect_schema().names()
    frame = frame.select(pl.nth([order.index(name) for name in dict.fromkeys(names)]))  # a name might be a regex
    if isinstance(frame, pl.DataFrame):
        return _reader(frame)

    def batches() -> Iterator[pa.RecordBatch]:
        parts = frame.collect_batches(lazy=True) if hasattr(frame, "collect_batches") else None
        # Before those spoke Arrow, in Polars 1.38, batches that were left unread could keep Python from exiting.
        for part in parts if parts is not None and hasattr(parts, "__arrow_c_stream__") else [frame.collect()]:
            yield from _reader(part)

    return pa.RecordBatchReader.from_batches(_reader(pl.DataFrame(schema=frame.collect_schema())).schema, batches())


def exportable(data: Any) -> Any:
    """A Polars frame or series with types that Arrow has, and anything else as it is."""
    if is_polars(data, "Series"):
        return _exportable_series(data)
    if is_polars(data, "DataFrame"):
        return type(data)([_exportable_series(series) for series in data.get_columns()])
    return data


def _reader(frame: Any) -> pa.RecordBatchReader:
    return pa.RecordBatchReader.from_stream(exportable(frame))


def _exportable_series(series: Any) -> Any:
    import polars as pl

    if series.dtype == pl.Object:  # Polars would hand over their addresses, as bytes
        raise InputError(f"the column {series.name!r} holds Python objects; convert them, as with map_elements(str)")
    if (wanted := _exportable_type(series.dtype)) == series.dtype:
        return series
    try:
        return series.cast(wanted)
    except pl.exceptions.PolarsError:
        raise InputError(
            f"the column {series.name!r} has an int of more than 38 digits, which Arrow can't hold; cast it to String"
        ) from None


def _exportable_type(of: Any) -> Any:
    """Ints of 128 bits become decimals, as they do in DuckDB."""
    import polars as pl

    if isinstance(of, pl.Struct):
        return pl.Struct({field.name: _exportable_type(field.dtype) for field in of.fields})
    if isinstance(of, pl.List):
        return pl.List(_exportable_type(of.inner))
    if isinstance(of, pl.Array):
        return pl.Array(_exportable_type(of.inner), of.size)
    return pl.Decimal(38, 0) if str(of) in ("Int128", "UInt128") else of
