"""Reads an annotation column, which holds a list of an input relation's rows for each document, as a table."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..analysis.model import Relation, Type
from ..errors import InputError
from .input_arrays import from_numbers, holds_strings, numbers_of, presence_of, selectable, suggest
from .table_columns import Columns

_LISTS = pa.ListType | pa.LargeListType | pa.FixedSizeListType | pa.ListViewType | pa.LargeListViewType


class Items(Columns):
    """The items of one batch's lists, end to end. Null items, and those of null documents, are left out."""

    def __init__(self, relation: Relation, lists: pa.Array, ids: pa.Array | range, present: NDArray[np.bool_]) -> None:
        self._ids = ids
        if isinstance(lists.type, _LISTS):
            items, lengths = lists.flatten(), lists.value_lengths()
            counts = np.where(presence_of(lengths), numbers_of(lengths), 0)
        elif len(lists) == lists.null_count and not holds_strings(lists.type):  # a column of nulls may have any type
            items, counts = pa.nulls(0), np.zeros(len(lists), np.int64)
        else:
            raise _wrong_shape(relation, lists.type)
        documents = np.repeat(np.arange(len(lists)), counts)
        wanted = np.flatnonzero(presence_of(items) & present[documents])
        self._places = wanted - (counts.cumsum() - counts)[documents[wanted]]
        self.documents = documents[wanted]
        self.bounds = self.documents.searchsorted(np.arange(len(lists) + 1)).astype(np.int64)
        if len(wanted) < len(items):
            items = selectable(items).take(from_numbers(wanted))
        super().__init__(relation.name, _as_table(relation, items, lists.type))

    def error(self, column: str, row: int, problem: str) -> InputError:
        doc_id = self._ids[self.documents[row]]
        doc_id = doc_id if isinstance(self._ids, range) else doc_id.as_py()
        return InputError(f"{self._place(column)}, item {self._places[row]} of document {doc_id!r}: {problem}")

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
    fields = ", ".join(
        f"{it.name}_start, {it.name}_end" if it.type is Type.SPAN else it.name for it in relation.columns
    )
    return InputError(
        f"the column {relation.name!r} of docs has type {of}, but to supply the input {relation.name} it must hold "
        f"a list of structs ({fields}) for each document; convert it, or give the relation in tables="
    )
