"""Reads a file as one of a program's `input` relations."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import pyarrow as pa

from fcspan.analysis.model import Relation, Type
from fcspan.errors import InputError

from ..arrays import integers, is_text, strings
from ..problems import UsageError, warn
from .columns import Broken, Wanted
from .decoding import decode
from .lines import split_lines
from .options import Options
from .sources import Source
from .tables import read_columns
from .widening import Widening, conform

_NO_NUMBER = ("", "na", "n/a", "#n/a", "nan", "null")
_NO_TIME = (*_NO_NUMBER, "nat")
_ARROW = {Type.INT: pa.int64(), Type.FLOAT: pa.float64(), Type.DATE: pa.date32(), Type.TIMESTAMP: pa.timestamp("us")}


def read_input(relation: Relation, sources: Sequence[Source], id_type: pa.DataType, options: Options) -> pa.Table:
    """The declared columns. Those that a file holds as text get the declared type, and an empty cell is null."""
    types: dict[str, pa.DataType] = {}
    optional = {"doc_id": id_type}
    for column in relation.columns:
        if column.type is Type.SPAN:
            types |= {"doc_id": id_type, f"{column.name}_start": pa.int64(), f"{column.name}_end": pa.int64()}
            optional[column.name] = pa.large_string()
        else:
            types[column.name] = _ARROW.get(column.type, pa.large_string())
    numeric = frozenset(name for name, to in types.items() if not is_text(to))
    wanted = Wanted({name: name for name in types}, {name: name for name in optional}, numeric=numeric)
    batches: list[tuple[Source, pa.RecordBatch]] = []
    for source in sources:
        format = source.format(options.format)
        if format == "archive" or source.kind in ("pdf", "word"):
            raise UsageError(f"{source.label} is no table; name a file such as a .csv, or a list of terms in a .txt")
        for batch in _term_list(source, types, options) if format == "text" else read_columns(source, wanted, options):
            if isinstance(batch, Broken):
                raise InputError(batch.message)
            for at, name in enumerate(batch.schema.names):
                blank_is_null = format in ("text", "csv", "tsv", "xlsx") and name not in optional
                column = _typed(source, name, batch.column(at), (optional | types)[name], blank_is_null)
                batch = batch.set_column(at, name, column)
            batches.append((source, batch))
    if not batches:
        return pa.Table.from_batches([], pa.schema(types))
    widening = Widening(batches[0][1].schema)
    for _, batch in batches:
        widening.see(batch, widening.open_names)
    schema = widening.schema
    return pa.Table.from_batches([conform(source, batch, schema) for source, batch in batches])


def _term_list(source: Source, types: dict[str, pa.DataType], options: Options) -> list[pa.RecordBatch]:
    if len(types) != 1:
        raise UsageError(
            f"{source.label} is plain text, which gives one column, but the input has {', '.join(types)}. "
            "Use a table with a header, such as a .csv file"
        )
    lines = [line.strip() for block in decode(source, options) for line in split_lines(block)[0].to_pylist()]
    return [pa.RecordBatch.from_arrays([strings([line for line in lines if line])], names=list(types))]


def _typed(source: Source, name: str, column: pa.Array, to: pa.DataType, blank_is_null: bool) -> pa.Array:
    if pa.types.is_null(column.type):
        return pa.nulls(len(column), to)
    if not is_text(column.type):
        return column
    if is_text(to):
        return _cells(source, name, column.to_pylist()) if blank_is_null else column
    if pa.types.is_temporal(to) and name != "doc_id":  # the table reads ISO 8601 itself
        return strings([None if it and it.strip().lower() in _NO_TIME else it for it in column.to_pylist()])
    parse: Callable[[str], Any] = _integer if pa.types.is_integer(to) else float if pa.types.is_floating(to) else str
    values = []
    for value in column.to_pylist():
        try:
            values.append(parse(value) if value and value.strip().lower() not in _NO_NUMBER else None)
        except ValueError:
            kind = "a whole number such as 1234" if parse is _integer else "a number such as 1234.5"
            raise InputError(f"{source.label}: {value!r} in the column {name} is not {kind}") from None
    try:
        typed = integers(values) if parse is _integer else pa.array(values)
        return typed if typed.type == to else typed.cast(to)
    except (OverflowError, pa.ArrowException) as error:
        raise InputError(f"{source.label}: the column {name} can't be read as {to} ({error})") from None


def _cells(source: Source, name: str, values: list[str | None]) -> pa.Array:
    if padded := next((value for value in values if value and value != value.strip()), None):
        warn(f"{source.label}: the space round {padded[:40]!r}, in the column {name}, is part of the value")
    return strings([value or None for value in values])


def _integer(text: str) -> int:
    """Also 12.0, as pandas writes an int column with nulls, and 1.2E+01; but not 12.000, which may be thousands."""
    if (
        re.fullmatch(r"[-+]?\d+\.0|[-+]?\d(\.\d+)?[eE]\+?\d\d?", text.strip())
        and (number := Fraction(text)).denominator == 1
    ):
        return int(number)
    return int(text)
