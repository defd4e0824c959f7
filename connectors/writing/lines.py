"""CSV, JSON Lines and plain text, built a column at a time."""

import json
import math
import re
from typing import Any

import pyarrow as pa

from fcspan.runtime.compute import JoinOptions, MatchSubstringOptions, ReplaceSubstringOptions, cast, compute

from ..arrays import is_text, string, strings, text_bytes
from ..problems import warn

_FORMULA = r"^[=+\-@\t\r]"
_PLAIN_NUMBER = r"^[+\-]([0-9]+(\.[0-9]+)?)?$"  # or a bare sign
_ESCAPED_IN_JSON = re.compile(rb'["\\\0-\x1f]')
_ROWS = 1 << 15  # at a time, which bounds the copies


class Formulas:
    """What to do about cells that a spreadsheet would evaluate. One warning serves all the files of a run."""

    def __init__(self, escape: bool) -> None:
        self._escape, self._warned = escape, False

    def handle(self, name: str, texts: pa.Array) -> pa.Array:
        if self._warned or not compute("any", risky := _matches(texts, _FORMULA)).as_py():
            return texts
        risky = compute("and_not", risky, _matches(texts, _PLAIN_NUMBER))
        if self._escape:
            return compute("if_else", risky, _concat(string("'"), texts), texts)
        if len(examples := compute("filter", texts, risky)):
            self._warned = True
            warn(
                f"a spreadsheet would take {examples[0].as_py()[:40]!r}, in the column {name}, for a formula. "
                "If this file is for one, pass --escape-formulas or write .xlsx"
            )
        return texts


class CsvWriter:
    """Cells are quoted only where they must be. A null is nothing, and an empty string is `""`."""

    def __init__(self, file: Any, schema: pa.Schema, formulas: Formulas, delimiter: str = ",") -> None:
        self._file, self._formulas, self._delimiter = file, formulas, delimiter
        self._write([self._quoted(formulas.handle(name, strings([name]))) for name in schema.names])

    def write(self, table: pa.Table) -> None:
        for batch in table.to_batches(_ROWS):
            self._write([self._cells(*pair) for pair in zip(batch.schema.names, batch.columns, strict=True)])

    def close(self) -> None:
        pass

    def _cells(self, name: str, column: pa.Array) -> pa.Array:
        if pa.types.is_integer(column.type):
            return cast(column, pa.large_string())
        if pa.types.is_floating(column.type):
            return strings([None if it is None else repr(it) for it in column.to_pylist()])
        return self._quoted(self._formulas.handle(name, _texts(column)))

    def _quoted(self, texts: pa.Array) -> pa.Array:
        data = text_bytes(texts).to_pybytes()
        if not any(it.encode() in data for it in f'"\r\n{self._delimiter}'):
            if compute("min", compute("binary_length", texts)).as_py() != 0:
                return texts
        needed = _matches(texts, f'["\r\n{self._delimiter}]|^$')
        return compute("if_else", needed, _concat(string('"'), _replaced(texts, '"', '""'), string('"')), texts)

    def _write(self, cells: list[pa.Array]) -> None:
        if len(cells) == 1:  # readers drop a blank line
            cells = [compute("coalesce", cells[0], string('""'))]
        pieces = [piece for cell in cells for piece in (cell, string(self._delimiter))]
        lines = _concat(*pieces[:-1], string("\n"), null="")
        self._file.write(text_bytes(lines))


class JsonLinesWriter:
    def __init__(self, file: Any, schema: pa.Schema) -> None:
        self._file = file
        self._keys = [string(f"{', ' if at else '{'}{_json(name)}: ") for at, name in enumerate(schema.names)]

    def write(self, table: pa.Table) -> None:
        for batch in table.to_batches(_ROWS):
            pairs = zip(self._keys, map(_json_values, batch.columns), strict=True)
            pieces = [*(piece for pair in pairs for piece in pair), string("}\n")]
            lines = _concat(*pieces, null="null")
            self._file.write(text_bytes(lines))

    def close(self) -> None:
        pass


class TextWriter:
    """Each row's last column as it is, and a line end. A span is one column, whose text is written."""

    def __init__(self, file: Any, schema: pa.Schema) -> None:
        self._file, self._place = file, text_column(schema)

    def write(self, table: pa.Table) -> None:
        for column in table.column(self._place).chunks:
            lines = _concat(_texts(column), string("\n"), null="")
            self._file.write(text_bytes(lines))

    def close(self) -> None:
        pass


def text_column(schema: pa.Schema) -> int:
    """The place of the last column, not counting the offsets and the prefix of a span."""
    for place, name in enumerate(schema.names):
        if set(schema.names[place + 1 :]) - {f"{name}_prefix"} == {f"{name}_start", f"{name}_end"}:
            return place
    return len(schema) - 1


def as_texts(column: pa.Array) -> list[str | None]:
    """Values of any type as text: lists and structs as JSON, dates as in ISO 8601."""
    return [
        it if it is None else _json(it) if isinstance(it, list | dict | bool) else _spelled(it)
        for it in column.to_pylist()
    ]


def _texts(column: pa.Array) -> pa.Array:
    """Like `as_texts`, without a call of Python for each value where Arrow can do the same."""
    if column.type == pa.timestamp("us"):
        texts = _replaced(cast(column, pa.large_string()), ".000000", "")
        return _replaced(texts, " ", "T")
    if is_text(column.type) or column.type == pa.date32():
        return cast(column, pa.large_string())
    return strings(as_texts(column))


def _json_values(column: pa.Array) -> pa.Array:
    if pa.types.is_integer(column.type):
        return cast(column, pa.large_string())
    if is_text(column.type) or column.type in (pa.date32(), pa.timestamp("us")):
        column = _texts(column)
        if not _ESCAPED_IN_JSON.search(text_bytes(column).to_pybytes()):
            return _concat(string('"'), column, string('"'))
    return strings([_json(it) for it in column.to_pylist()])


def _concat(*pieces: Any, null: str | None = None) -> pa.Array:
    """`null` stands in for a null piece, which otherwise makes the whole null."""
    options = None if null is None else JoinOptions("replace", null)
    return compute("binary_join_element_wise", *pieces, string(""), options=options)


def _matches(texts: pa.Array, pattern: str) -> pa.Array:
    return compute("match_substring_regex", texts, options=MatchSubstringOptions(pattern))


def _replaced(texts: pa.Array, old: str, new: str) -> pa.Array:
    return compute("replace_substring", texts, options=ReplaceSubstringOptions(old, new))


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


_encode = json.JSONEncoder(ensure_ascii=False, default=_spelled).encode


def _json(value: Any) -> str:
    return _encode(value if isinstance(value, str) else _finite(value))


def _finite(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _finite(it) for key, it in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(it) for it in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
