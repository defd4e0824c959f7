"""JSON and JSON Lines as tables: each object is a row, and a bare string is a row with a `text`."""

import itertools
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import integers, strings
from ..problems import counted, warn
from .columns import Wanted, folded
from .decoding import decode
from .json_values import Record, json_records
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .sources import Source

_SAMPLE = 1000
_SURROGATE = re.compile("[\ud800-\udfff]")


def read_json(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    records = json_records(source.label, decode(source, options))
    sample = list(itertools.islice(records, _SAMPLE))
    if len(sample) == 1:
        sample = _unwrap(sample[0], wanted)
    if not sample:
        return
    rows = [_as_object(source, record) for record in sample]
    names = list({folded(name): name for row in rows for name in row}.values())
    names += [name for name in wanted.required.values() if name not in names and any(name in row for row in rows)]
    textual = [at for at, name in enumerate(names) if any(isinstance(row.get(name), str) for row in rows)]
    keys = {name: names[at] for name, at in wanted.locate(source.label, names, textual).items()}

    lines: list[int] = []
    columns: dict[str, list[Any]] = {name: [] for name in keys}
    size = 0
    textless = []
    for record in itertools.chain(sample, records):
        row = _as_object(source, record)
        lines.append(record[0])
        for name, key in keys.items():
            if key in row:
                value = row[key]
            else:
                found = [value for it, value in row.items() if folded(it) == folded(key)]
                value = found[0] if found else None
                if name == "text" and row and not found:
                    textless.append(record[0])
            columns[name].append(value)
            size += len(value) if isinstance(value, str) else 0
        if size >= BATCH_BYTES or len(lines) >= BATCH_ROWS:
            yield _batch(source, lines, columns, wanted, options)
            lines, columns, size = [], {name: [] for name in keys}, 0
    if lines:
        yield _batch(source, lines, columns, wanted, options)
    if textless:
        warn(f"{source.label}, line {textless[0]}: there is no {keys['text']!r}, in {counted(len(textless), 'record')}")


def _unwrap(record: Record, wanted: Wanted) -> list[Record]:
    """A file of one object may hold its records under a key, or by column, as pandas writes them."""
    line, value = record
    if not isinstance(value, dict):
        return [record]
    members = list(value.values())
    if members and all(isinstance(it, dict) for it in members) and wanted.count_named(list(value)):
        return [(line, {name: it.get(key) for name, it in value.items()}) for key in members[0]]
    if not wanted.count_named(list(value)):
        lists = [it for it in members if isinstance(it, list) and it and isinstance(it[0], dict)]
        if len(lists) == 1:
            return [(line, it) for it in lists[0]]
    elif all(isinstance(it, list) and len(it) == len(members[0]) for it in members):
        return [(line, dict(zip(value, cells, strict=True))) for cells in zip(*members, strict=True)]
    return [record]


def _as_object(source: Source, record: Record) -> dict[str, Any]:
    line, value = record
    if isinstance(value, dict):
        return value
    if value is None or isinstance(value, str):
        return {"text": value}
    raise InputError(f"{source.label}, line {line}: a record must be an object or a string, not {_json(value)[:40]}")


def _batch(
    source: Source, lines: list[int], columns: dict[str, list[Any]], wanted: Wanted, options: Options
) -> pa.RecordBatch:
    if wanted.needs_text:
        for line, value in zip(lines, columns["text"], strict=True):
            if isinstance(value, dict | list):
                raise InputError(f"{source.label}, line {line}: the text is {_json(value)[:40]}; see --text")
    arrays = []
    for name, values in columns.items():
        try:
            arrays.append(strings(_texts(values)) if name == "text" else _column(values))
        except UnicodeEncodeError:
            texts = _texts(values)
            line = next(line for line, it in zip(lines, texts, strict=True) if it and _SURROGATE.search(it))
            cause = f"{source.label}, line {line}: a \\u escape is half of a surrogate pair"
            if options.encoding_errors == "replace":
                warn(f"{cause}, and was replaced with U+FFFD")
                arrays.append(strings([it and _SURROGATE.sub("\ufffd", it) for it in texts]))
            else:
                raise InputError(f"{cause}. Mend it, or pass --encoding-errors replace") from None
    return pa.RecordBatch.from_arrays(arrays, names=list(columns))


def _column(values: Sequence[Any]) -> pa.Array:
    """Numbers and booleans keep their type; a column of anything else, or of a mixture, holds text."""
    types = set(map(type, values)) - {type(None)}
    try:
        if types == {int}:
            return integers(values)
        if types in ({bool}, {float}, {int, float}):
            return pa.array(values)
    except (OverflowError, pa.ArrowException):
        pass
    return strings(_texts(values))


def _texts(values: Sequence[Any]) -> list[str | None]:
    return [it if it is None or isinstance(it, str) else _json(it) for it in values]


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)
