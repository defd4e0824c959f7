"""JSON and JSON Lines as tables: each object is a row, and a bare string is a row with a `text`."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from fcspan.wording import counted

from ..arrays import booleans, floats, integers, strings
from ..problems import UsageError, warn
from .cell_routines import ESCAPED, INTEGER, NESTED, PLAIN
from .cells import Cells
from .columns import Broken, Wanted, folded
from .cursor import Cursor, take_turns
from .decoding import decode
from .json_routines import FLAT, NEEDED, PARENT, scan_objects
from .json_shapes import MISSING, check_guess, member, records_at, unwrap
from .json_values import DECODER, SURROGATE, Record, Records
from .lines import normalize_newlines
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .small_tables import Reading
from .sources import Source

_SAMPLE = 1000
_STEP = 16  # records that Python holds at a time, however long they are
EXACT_IN_FLOATS = 1 << 53


def read_json(source: Source, wanted: Wanted, options: Options) -> Reading:
    cursor = Cursor(replace(it, data=normalize_newlines(it.data)) for it in decode(source, options))
    records = Records(source.label, cursor, is_by_line=source.format(options.format) == "jsonl")

    def take(count: int) -> Iterator[Record | Broken]:
        while count > 0 and (taken := records.take(min(count, _STEP))):
            count -= len(taken)
            for record in taken:
                yield from records_at(source.label, record, options.records) if options.records else [record]

    sample = list(take(1 if options.records else _SAMPLE))
    if options.records:
        if sample and isinstance(sample[0], Broken) and "--records" in sample[0].message:
            raise UsageError(sample[0].message)
        while len(sample) < _SAMPLE and cursor.has_more():
            sample += take(1)
    elif len(sample) == 1 and not isinstance(sample[0], Broken):
        sample = list(unwrap(source.label, sample[0], wanted))
    rows = [it for record in sample if isinstance(it := _as_object(source.label, record), dict)]
    table = _Table(source.label, _find_keys(source.label, rows, wanted) if rows else {}, wanted, options)
    yield from table.batches(sample)
    if cursor.has_more() and not rows:
        raise UsageError(f"none of the first {_SAMPLE:,} records of {source.label} can be read; see --input-format")
    scanner = _Scanner(table.keys, rows, wanted) if rows and not options.records else None
    del sample, rows
    yield from take_turns(
        cursor, lambda: scanner and scanner.scan(cursor, records.in_array), lambda count: table.batches(take(count))
    )
    yield from table.batches(take(1))  # an array that is still open is a fault
    table.finish()
    return scanner if "text" in wanted.required or folded(table.keys.get("text", "")) == "text" else None


def _find_keys(label: str, rows: Sequence[dict[str, Any]], wanted: Wanted) -> dict[str, str]:
    """For each wanted column, its key or path."""
    keys = dict.fromkeys(name for row in rows for name in row)
    names = list({folded(name): name for name in keys}.values())
    names += [name for name in {*wanted.required.values(), *wanted.annotations} if name not in names and name in keys]
    textual = [at for at, name in enumerate(names) if any(isinstance(row.get(name), str) for row in rows)]
    known = set(map(folded, names))
    names += [
        it
        for it in set(wanted.paths)
        if folded(it) not in known and any(member(row, it) is not MISSING for row in rows)
    ]
    is_guessed = wanted.needs_text and "text" not in wanted.required and "text" not in known
    if is_guessed and not textual:
        check_guess(label, rows, None, wanted)
    found = {name: names[at] for name, at in wanted.locate(label, names, textual).items()}
    if is_guessed:
        check_guess(label, rows, found["text"], wanted)
    return found


def _as_object(label: str, record: Record | Broken) -> dict[str, Any] | Broken:
    if isinstance(record, Broken):
        return record
    line, value = record
    if isinstance(value, dict):
        return value
    if value is None or isinstance(value, str):
        return {"text": value}
    return Broken(line, f"{label}, line {line}: a record must be an object or a string, not {_json(value)[:40]}")


class _Table:
    """Makes columns of the records that Python has parsed."""

    def __init__(self, label: str, keys: dict[str, str], wanted: Wanted, options: Options) -> None:
        self._label, self.keys, self._wanted, self._options = label, keys, wanted, options
        self._textless = self._first_textless = 0
        self._has_replaced = False

    def batches(self, records: Iterable[Record | Broken]) -> Iterator[pa.RecordBatch | Broken]:
        rows: list[list[Any]] = []
        size = 0
        for record in records:
            row = _as_object(self._label, record)
            values = row if isinstance(row, Broken) else self._values(record[0], row)  # type: ignore[index]
            if not isinstance(values, Broken):
                rows.append(values)
                size += sum(len(it) for it in values if isinstance(it, str))
            if rows and (isinstance(values, Broken) or size >= BATCH_BYTES or len(rows) >= BATCH_ROWS):
                yield self._batch(rows)
                rows, size = [], 0
            if isinstance(values, Broken):
                yield values
        if rows:
            yield self._batch(rows)

    def finish(self) -> None:
        if self._textless:
            where = f"{self._label}, line {self._first_textless}"
            warn(f"{where}: there is no {self.keys['text']!r}, in {counted(self._textless, 'record')}")

    def _values(self, line: int, row: dict[str, Any]) -> list[Any] | Broken:
        values = []
        for name, key in self.keys.items():
            value = row[key] if key in row else member(row, key)
            if value is MISSING:
                value = None
                if name == "text" and row:
                    self._textless, self._first_textless = self._textless + 1, self._first_textless or line
            elif isinstance(value, dict | list):
                value = _json(value)
                if name == "text" and self._wanted.needs_text:
                    return Broken(line, f"{self._label}, line {line}: the text is {value[:40]}; see --text")
            if isinstance(value, str) and not value.isascii() and SURROGATE.search(value):
                cause = f"{self._label}, line {line}: a \\u escape is half of a surrogate pair"
                if self._options.encoding_errors != "replace":
                    return Broken(line, f"{cause}. Mend it, or pass --encoding-errors replace")
                if not self._has_replaced:
                    warn(f"{cause}, and was replaced with U+FFFD")
                value, self._has_replaced = SURROGATE.sub("\ufffd", value), True
            values.append(value)
        return values

    def _batch(self, rows: list[list[Any]]) -> pa.RecordBatch:
        columns = [_column(name, values) for name, values in zip(self.keys, zip(*rows, strict=True), strict=True)]
        return pa.RecordBatch.from_arrays(columns, names=list(self.keys))


class _Scanner:
    """Makes the same columns in native code."""

    def __init__(self, keys: dict[str, str], rows: Sequence[dict[str, Any]], wanted: Wanted) -> None:
        self._verbatim = set(wanted.annotations) - set(wanted.required)  # the run parses these, so spacing is free
        paths: dict[tuple[str, ...], int] = {}
        self._keys: list[pa.Buffer] = []
        fields: list[list[int]] = []
        self._places = {}
        for name, key in keys.items():
            path = _path(key, rows)
            place = -1
            for depth in range(1, len(path) + 1):
                if place >= 0:
                    fields[place][3] |= PARENT
                if path[:depth] not in paths:
                    paths[path[:depth]] = len(fields)
                    # As JSON spells it, or a key with a backslash would match the wrong one.
                    self._keys.append(pa.py_buffer(_json(path[depth - 1])[1:-1].encode(errors="surrogatepass")))
                    fields.append([self._keys[-1].address, self._keys[-1].size, place, 0])
                place = paths[path[:depth]]
            if name == "text":
                fields[place][3] |= NEEDED | FLAT
            elif not all(it.isascii() and it == it.strip() and "." not in it for it in path):
                fields[place][3] |= NEEDED
            self._places[name] = place
        self._fields, self._cells = np.array(fields, np.int64), Cells(len(fields))
        self._needed = self._fields | [0, 0, 0, NEEDED]  # in another file, a missing key may be a missing column
        self._absent = [it.lower().encode() for it in (*wanted.optional, *wanted.annotations) if it not in keys]

    def scan(self, cursor: Cursor, in_array: bool) -> pa.RecordBatch | None:
        return self._batch() if self._cells.scan(cursor, scan_objects, self._fields.ctypes.data, in_array) else None

    def records_of(self, data: bytes) -> bytes | None:
        return None if any(name in data.lower() for name in self._absent) else normalize_newlines(data)

    def scan_files(self, files: Sequence[bytes]) -> tuple[pa.RecordBatch, int]:
        count = self._cells.scan_files(files, scan_objects, self._needed.ctypes.data, False)
        return self._batch(), count

    def _batch(self) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays([self._column(*it) for it in self._places.items()], names=list(self._places))

    def _column(self, name: str, place: int) -> pa.Array:
        kinds = self._cells.kinds(place)
        if not kinds and name != "text":
            return pa.nulls(self._cells.count)
        if kinds <= {PLAIN, ESCAPED} or (kinds == {NESTED} and name in self._verbatim):
            return self._cells.texts(place)
        if kinds == {INTEGER} and name != "text":
            return self._cells.integers(place)
        spelt = (
            b'"%s"' % it if kind in (PLAIN, ESCAPED) else it or b"null" for kind, it in self._cells.spellings(place)
        )
        return _column(name, DECODER.decode(f"[{b','.join(spelt).decode()}]"))


def _path(key: str, rows: Sequence[dict[str, Any]]) -> tuple[str, ...]:
    """The keys that lead to a column, as the first record that has it spells them."""
    if "." not in key or any(key in row for row in rows):
        return (key,)
    value: Any = next((row for row in rows if member(row, key) is not MISSING), {})
    path = []
    for step in key.split("."):
        keys = value if isinstance(value, dict) else {}
        path.append(step if step in keys else next((it for it in keys if folded(it) == folded(step)), step))
        value = keys.get(path[-1])
    return tuple(path)


def _column(name: str, values: Sequence[Any]) -> pa.Array:
    """Numbers and booleans keep their type; a column of anything else, or of a mixture, holds text."""
    types = {str} if name == "text" else set(map(type, values)) - {type(None)}
    if not types:
        return pa.nulls(len(values))
    if types == {int} and all(it is None or -(1 << 63) <= it < 1 << 63 for it in values):
        return integers(values)
    if types in ({float}, {int, float}) and all(type(it) is not int or abs(it) <= EXACT_IN_FLOATS for it in values):
        return floats(values)
    if types == {bool}:
        return booleans(values)
    return strings([it if it is None or isinstance(it, str) else _json(it) for it in values])


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
