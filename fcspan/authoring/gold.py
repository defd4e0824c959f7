"""Gold data, as users have it, to a table with the columns and the types of a result."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ..errors import InputError
from ..result import Result
from ..runtime import frames
from ..runtime.input_arrays import is_null
from ..runtime.sources import as_reader
from ..view.labels import LABEL_NAMES
from ..wording import suggest

Cells = dict[str, list[Any]]  # by column

_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null")  # in a column of numbers or dates


def read_cells(gold: Any, relation: str | None) -> Cells:
    """The columns of any kind of table, as lists."""
    if isinstance(gold, Result):
        gold = gold.to_arrow(relation if relation in gold.names else None)
    if frames.is_pandas(gold, "DataFrame"):
        return {str(name): frames.column_of(gold, name).tolist() for name in frames.labels_of(gold)}
    if isinstance(gold, list | tuple) and all(isinstance(record, Mapping) for record in gold):
        names = {name: None for record in gold for name in record}
        return {name: [record.get(name) for record in gold] for name in names}
    if isinstance(gold, Mapping) and not any(isinstance(it, str) or not hasattr(it, "__len__") for it in gold.values()):
        cells = {name: it.to_pylist() if hasattr(it, "to_pylist") else list(it) for name, it in gold.items()}
        if len(set(map(len, cells.values()))) > 1:
            raise InputError(f"the gold has columns of different lengths: { {k: len(v) for k, v in cells.items()} }")
        return cells
    if not isinstance(gold, Mapping) and (reader := as_reader(gold)) is not None:
        return dict(reader.read_all().to_pydict())
    raise InputError(
        f"the gold can't be a {type(gold).__name__}; pass a DataFrame, an Arrow table, a Result, a dict of columns "
        "or a list of dicts"
    )


def span_columns(names: Sequence[str]) -> list[str]:
    """Each x for which there are `x_start` and `x_end`."""
    stems = (name.removesuffix("_start") for name in names if name.endswith("_start"))
    return [stem for stem in stems if f"{stem}_end" in names]


def string_columns(schema: pa.Schema) -> list[str]:
    """The columns of strings that aren't an id or a span's text, with the likeliest label first."""
    taken = {"doc_id", *(stem + suffix for stem in span_columns(schema.names) for suffix in ("", "_prefix"))}
    names = [it.name for it in schema if _is_text(it.type) and it.name not in taken]
    return sorted(names, key=lambda name: LABEL_NAMES.index(name) if is_label(name) else len(LABEL_NAMES))


def is_label(name: str) -> bool:
    return name in LABEL_NAMES


def is_labelled(cells: Cells, schema: pa.Schema) -> bool:
    """Whether each record is a text with a list of its spans, as labelling tools export them."""
    return "spans" in cells and "text" in cells and "spans" not in schema.names


def labelled_rows(
    cells: Cells, ids_by_text: Mapping[str, list[Any]], schema: pa.Schema, relation: str, offsets: str
) -> Cells:
    """A row for each labelled span, in each document that has its text."""
    if not (spans := span_columns(schema.names)):
        raise InputError(f"the gold has spans, but {relation} has no span column; put a span in its head")
    rows = []
    for number, (text, listed) in enumerate(zip(cells["text"], cells["spans"], strict=True), 1):
        if not isinstance(text, str) or text not in ids_by_text:
            raise InputError(
                f"record {number} of the gold has the text {text!r:.60}, but no document has; "
                "score the documents that were labelled, with their line ends as they were"
            )
        for start, end, label in _labelled_spans(listed, text, number):
            place = [len(text[:it].encode()) for it in (start, end)] if offsets == "bytes" else [start, end]
            rows += [(doc_id, text[start:end], *place, label) for doc_id in ids_by_text[text]]
    names = ["doc_id", spans[0], f"{spans[0]}_start", f"{spans[0]}_end"]
    if any(row[-1] is not None for row in rows):
        if labels := string_columns(schema):
            names.append(labels[0])
        elif named := [row for row in rows if str(row[-1]).lower() == relation.lower()]:
            rows = named  # with a relation for each label, its name is the label
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def _labelled_spans(listed: Any, text: str, number: int) -> Iterable[tuple[int, int, Any]]:
    is_list = hasattr(listed, "__len__") and not isinstance(listed, str | Mapping)
    for span in listed if is_list else [] if is_null(listed) else [listed]:
        start, end = (_whole(span.get(key)) if isinstance(span, Mapping) else None for key in ("start", "end"))
        if start is None or end is None or not 0 <= start <= end <= len(text):
            raise InputError(
                f"record {number} of the gold has the span {span!r:.80}; `spans` is a list, and each of them "
                f"needs a `start` and an `end` from 0 to {len(text)}, the length of its text"
            )
        yield start, end, span.get("label")


def conform(cells: Cells, schema: pa.Schema, relation: str) -> pa.Table:
    """The gold's columns that the result has too, in the result's order and types."""
    if not cells:
        return schema.empty_table()
    cells = renamed(cells, schema)
    spans = span_columns(schema.names)
    for stem in spans:
        if (f"{stem}_start" in cells) != (f"{stem}_end" in cells):
            raise InputError(f"the gold has only one of {stem}_start and {stem}_end; give it both, or neither")
    implied = {"doc_id", *(stem + end for stem in spans if f"{stem}_start" in cells for end in ("", "_prefix"))}
    lacking = [name for name in schema.names if name not in cells and name not in implied]
    # Other columns are notes, unless they could be misspellings, which would make the score too good.
    if (unknown := [name for name in cells if name not in schema.names]) and lacking:
        raise InputError(
            f"the gold has a column {unknown[0]!r}, but {relation} hasn't; rename or drop it: "
            f"{suggest(unknown[0], schema.names)}"
        )
    return pa.table({it.name: _typed(it.name, cells[it.name], it.type) for it in schema if it.name in cells})


def renamed(cells: Cells, schema: pa.Schema) -> Cells:
    """`start`, `end` and `label` stand for the first span and the label, whatever the rules call them."""
    aliases = dict(zip(["label"], string_columns(schema), strict=False))
    aliases |= {end: f"{stem}_{end}" for stem in span_columns(schema.names)[:1] for end in ("start", "end")}
    aliases = {old: new for old, new in aliases.items() if old not in schema.names and new not in cells}
    return {aliases.get(name, name): values for name, values in cells.items()}


def _typed(name: str, values: list[Any], to: pa.DataType) -> pa.Array:
    to = to.value_type if pa.types.is_dictionary(to) else to
    values = [None if is_null(it) else it for it in values]
    if not _is_text(to):
        values = [None if isinstance(it, str) and it.strip().lower() in _NO_VALUE else it for it in values]
    if pa.types.is_integer(to):
        values = [it if (whole := _whole(it)) is None else whole for it in values]
    try:
        return _cast(values, to)
    except (pa.ArrowException, OverflowError):
        pass  # its values have several types, or one is wrong
    cells = []
    for number, value in enumerate(values, 1):
        try:
            cells.append(_cast([value.strip() if isinstance(value, str) and not _is_text(to) else value], to))
        except (pa.ArrowException, OverflowError):
            fix = "choose the documents' ids with id= (--id)" if name == "doc_id" else "correct it, or leave it empty"
            raise InputError(
                f"row {number} of the gold has {value!r:.60} in the column {name}, but the result has {to} there; {fix}"
            ) from None
    return pa.concat_arrays(cells)


def _cast(values: list[Any], to: pa.DataType) -> pa.Array:
    array = pa.array(values)
    return array if array.type == to else array.cast(to)


def _whole(value: Any) -> int | None:
    """Also 12.0, which is what pandas makes of an int in a column with nulls."""
    try:
        whole = int(value.removesuffix(".0") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return None
    return whole if isinstance(value, str) or whole == value else None


def _is_text(of: pa.DataType) -> bool:
    return bool(pa.types.is_string(of) or pa.types.is_large_string(of) or pa.types.is_string_view(of))
