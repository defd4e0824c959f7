"""Gives a column one type throughout a stream, though its values and its files may differ."""

from collections.abc import Collection, Iterable

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.runtime.input_arrays import numbers_of

from ..arrays import is_text
from .sources import Source

_EXACT_IN_FLOATS = 1 << 53


class Widening:
    """For each column, the narrowest type that holds all the values seen: ints and floats are floats, and a mixture
    with anything else is text. A column that begins as text stays so, and one of nothing but nulls is text.
    """

    def __init__(self, first: pa.Schema, fixed: Collection[str] = ()) -> None:
        self._types, self._fixed = {field.name: field.type for field in first}, fixed
        self._inexact: set[str] = set()  # those with ints that no float holds

    @property
    def open_names(self) -> list[str]:
        """The columns whose type may still change."""
        return [name for name, of in self._types.items() if not is_text(of) and name not in self._fixed]

    def type_of(self, name: str) -> pa.DataType:
        return self._types[name]

    @property
    def schema(self) -> pa.Schema:
        spoilt = {name for name in self._inexact if pa.types.is_floating(self._types[name])}
        spoilt |= {name for name, of in self._types.items() if pa.types.is_null(of)}
        return pa.schema([(name, pa.large_string() if name in spoilt else of) for name, of in self._types.items()])

    def see(self, batch: pa.RecordBatch, names: Iterable[str]) -> None:
        for name in names:
            if name not in batch.schema.names:
                continue
            column = batch.column(name)
            if len(column) and column.null_count == len(column):
                continue
            if column.type == pa.int64() and len(column) and _is_inexact(column):
                self._inexact.add(name)
            self._types[name] = _wider(self._types[name], column.type)


def _is_inexact(column: pa.Array) -> bool:
    numbers = numbers_of(column)
    return bool(numbers.max() > _EXACT_IN_FLOATS or numbers.min() < -_EXACT_IN_FLOATS)


def _wider(a: pa.DataType, b: pa.DataType) -> pa.DataType:
    if a == b or is_text(a):
        return a
    try:
        return pa.unify_schemas([pa.schema([("", it)]) for it in (a, b)], promote_options="permissive")[0].type
    except pa.ArrowException:
        return a if pa.types.is_nested(a) or pa.types.is_nested(b) else pa.large_string()


def conform(source: Source, batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """The batch with the stream's types, where that changes no value."""
    columns = []
    for field in schema:
        if field.name not in batch.schema.names:
            raise InputError(f"{source.label} has no column {field.name}, as the files before it have")
        column = batch.column(field.name)
        try:
            columns.append(_cast(column, field.type))
        except pa.ArrowException:
            fix = "Give it one type throughout" + (", or read it from a file" if source.size is None else "")
            raise InputError(
                f"{source.label}: the column {field.name} holds {column.type} after rows that held {field.type}. {fix}"
            ) from None
    return pa.RecordBatch.from_arrays(columns, schema=schema)


def _cast(column: pa.Array, to: pa.DataType) -> pa.Array:
    if column.type == to:
        return column
    if column.null_count == len(column):
        return pa.nulls(len(column), to)
    if is_text(column.type) and not is_text(to):  # "007" is not 7
        raise pa.ArrowInvalid()
    if pa.types.is_boolean(to) or (pa.types.is_boolean(column.type) and not is_text(to)):
        raise pa.ArrowInvalid()
    return column.cast(to)
