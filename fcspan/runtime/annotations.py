"""Reads an annotation column, which holds a list of an input relation's rows for each document, as a table.

The lists are Arrow's, or JSON text as a CSV file or a database holds them.
"""

from __future__ import annotations

import contextlib
import json
import reprlib
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..analysis.model import Relation, Type
from ..errors import InputError
from ..wording import suggest
from .frames import item_fields
from .input_arrays import as_text, from_numbers, holds_strings, numbers_of, presence_of, selectable
from .table_columns import Columns

_LISTS = pa.ListType | pa.LargeListType | pa.FixedSizeListType | pa.ListViewType | pa.LargeListViewType
_MANGLED = (
    "it looks like Python's list as a string. Dask does that to a column of objects, "
    "so give it a pandas.ArrowDtype first, or turn off Dask's setting dataframe.convert-string"
)


class Items(Columns):
    """The items of one batch's lists, end to end. Null items, and those of null documents, are left out."""

    def __init__(self, relation: Relation, lists: pa.Array, ids: pa.Array | range, present: NDArray[np.bool_]) -> None:
        self.name, self._ids = relation.name, ids
        items: Any
        if holds_strings(lists.type):
            texts = as_text(lists).cast(pa.large_binary()).to_pylist()
            parsed = [self._parse(text, place) if text and present[place] else [] for place, text in enumerate(texts)]
            items, counts = [item for row in parsed for item in row], np.array(list(map(len, parsed)), np.int64)
            is_item = np.array([item is not None for item in items], bool)
        elif isinstance(lists.type, _LISTS):
            items, lengths = lists.flatten(), lists.value_lengths()
            counts, is_item = np.where(presence_of(lengths), numbers_of(lengths), 0), presence_of(items)
        elif len(lists) == lists.null_count:  # a column of nulls may have any type
            items, counts, is_item = [], np.zeros(len(lists), np.int64), np.full(0, False)
        else:
            raise _wrong_shape(relation, lists.type)
        self.bounds = self._given_bounds = np.concatenate([[0], counts.cumsum()]).astype(np.int64)
        self._wanted = wanted = None
        if not (is_item.all() and present.all()):
            self._wanted = wanted = np.flatnonzero(is_item & present.repeat(counts))
            self.bounds = wanted.searchsorted(self._given_bounds).astype(np.int64)
        if isinstance(items, list):
            table: object = self._from_json(relation, [item for item in items if item is not None])
        else:
            items = selectable(items).take(from_numbers(wanted)) if wanted is not None else items
            table = _as_table(relation, items, lists.type)
        super().__init__(relation.name, table)

    def error(self, column: str, row: int, problem: str) -> InputError:
        given = row if self._wanted is None else self._wanted[row]
        place = int(self._given_bounds.searchsorted(given, "right")) - 1
        item = given - self._given_bounds[place]
        return InputError(f"{self._place(column)}, item {item} of {self._document(place)}: {problem}")

    def _parse(self, text: bytes, document: int) -> list[Any]:
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(items := json.loads(text), list | None):
                return items or []
        place, shown = self._document(document), reprlib.repr(text.decode(errors="replace"))
        fix = _MANGLED if text.startswith((b"[{'", b"['")) else "give a list of structs, or its JSON"
        raise InputError(f"the annotation column {self.name!r}, {place}: {shown} is no JSON list; {fix}")

    def _from_json(self, relation: Relation, items: list[Any]) -> dict[str, list[Any]]:
        """Writers of JSON may leave out a null, so a missing field is a fault only beside one that is unknown."""
        fields, spans = item_fields(relation), [it.name for it in relation.columns if it.type is Type.SPAN]
        needed, known = set(fields), {*fields, *spans}
        for row, item in enumerate(items):
            if not isinstance(item, dict):
                if len(fields) != 1:
                    raise self.error(next(iter(fields), ""), row, f"{reprlib.repr(item)} is no JSON object")
                items[row] = {fields[0]: item}
            elif not item.keys() >= needed and not item.keys() <= known:
                missing = next(name for name in fields if name not in item)
                raise self.error(missing, row, f"it is missing; {suggest(missing, list(item), 'fields')}")
        columns = {name: [item.get(name) for item in items] for name in [*fields, *spans]}
        for name in (it.name for it in relation.columns if it.type in (Type.SPAN, Type.STRING)):
            for row, value in enumerate(columns[name]):
                if not isinstance(value, str | None):
                    raise self._wrong_type(name, row, value, type(value).__name__, "string")
        return columns or {"": items}  # a relation without columns still has rows

    def _document(self, place: int) -> str:
        return f"document {self._ids[place] if isinstance(self._ids, range) else self._ids[place].as_py()!r}"

    def _missing(self, column: str) -> str:
        return f"the annotation column {self.name!r} has no field {column!r}; {suggest(column, self.names, 'fields')}"

    def _place(self, column: str) -> str:
        return f"the annotation column {self.name!r}, field {column!r}"


def _as_table(relation: Relation, items: pa.Array, of: pa.DataType) -> object:
    if pa.types.is_null(items.type):
        return []
    if isinstance(items, pa.StructArray):
        return pa.RecordBatch.from_struct_array(items)
    if len(relation.columns) == 1 and relation.columns[0].type is not Type.SPAN:
        return {relation.columns[0].name: items}
    raise _wrong_shape(relation, of)


def _wrong_shape(relation: Relation, of: pa.DataType) -> InputError:
    fields = ", ".join(item_fields(relation))
    return InputError(
        f"the column {relation.name!r} of docs has type {of}, but to supply the input {relation.name} it must hold "
        f"a list of structs ({fields}) for each document; convert it, or give the relation in tables="
    )
