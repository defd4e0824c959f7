"""The `input` tables of a run: checked and indexed once, then handed to native code as rows of values."""

from __future__ import annotations

import copy
import threading
from collections.abc import Mapping, Set
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..analysis.model import Relation, Type
from ..errors import InputError
from ..result import Result
from ..wording import suggest
from .annotations import Items
from .documents import Batch, id_array
from .frames import is_pandas, item_fields
from .input_arrays import decoded, holds_strings, numbers_of, presence_of, value_type
from .table_columns import Columns
from .table_spans import Numbers, SpanColumn


class Cells(NamedTuple):
    rows: Numbers  # two words for each column
    bounds: Numbers  # document i of a batch has rows bounds[i] to bounds[i + 1]; a shared table has one such range
    owned: list[Any]  # the text that the rows point into


class _Rows:
    """The rows of a relation as native values, but for the spans, which wait for a batch's text."""

    def __init__(self, relation: Relation, columns: Columns, offsets: str) -> None:
        self._offsets = offsets
        self._owned: list[Any] = []
        self._spans: dict[int, SpanColumn] = {}
        self.regexes: dict[int, list[str | None]] = {}  # by column
        self._rows = np.empty((columns.size, 2 * max(len(relation.columns), 1)), np.int64)
        if not relation.columns:
            self._rows[:] = 0, 1  # Native code holds a row without columns as one dummy value.
        for index, column in enumerate(relation.columns):
            if column.type is Type.SPAN:
                self._spans[index] = SpanColumn(columns, column.name)
                continue
            if column.type is Type.STRING:
                values, texts = columns.strings(column.name)
                self._owned.append(texts)
                if column.is_regex:
                    self.regexes[index] = texts.to_pylist()
            elif not column.type.is_number:
                values = columns.dates(column.name) if column.type is Type.DATE else columns.timestamps(column.name)
            else:
                values = columns.ints(column.name) if column.type is Type.INT else columns.floats(column.name)
            self._rows[:, 2 * index : 2 * index + 2] = values

    def placed(self, batch: Batch, chosen: Numbers | None, bounds: Numbers) -> Cells:
        """The chosen rows, with their spans pointing into the batch's text. `bounds` has each document's range of them.

        If `chosen` is None, all rows are taken and changed in place, so they serve no other batch.
        """
        rows = self._rows if chosen is None else self._rows.take(chosen, axis=0)
        if self._spans and len(rows):
            for index, column in self._spans.items():
                column.place(rows[:, 2 * index :], batch.texts, self._offsets, chosen, bounds)
        return Cells(rows, bounds, [*self._owned, batch.texts])


class Table(_Rows):
    """One input relation's rows, from the `tables` of a run. Threads may share it."""

    def __init__(self, relation: Relation, columns: Columns, offsets: str, id_type: pa.DataType) -> None:
        super().__init__(relation, columns, offsets)
        self.per_document = bool(self._spans) or "doc_id" in columns.names
        if self.per_document:
            self._index = _IdIndex(columns, id_type)

    def shared(self) -> Cells:
        """All the rows of a table without `doc_id`."""
        return Cells(self._rows, np.array([0, len(self._rows)]), self._owned)

    def for_batch(self, batch: Batch) -> Cells:
        """The rows that belong to a batch's documents, in their order."""
        return self.placed(batch, *self._index.rows_of(batch))


class BoundTable(Table):
    """A table that serves many runs. `offsets` is None unless it was a `Result`, which knows what its own count."""

    def __init__(self, relation: Relation, data: Mapping[str, Any], offsets: str | None) -> None:
        self._columns = Columns(relation.name, data)
        super().__init__(relation, self._columns, offsets or "chars", pa.null())
        self.data, self.offsets = data, offsets
        self._indexes: dict[pa.DataType, _IdIndex] = {}

    @staticmethod
    def copy_of(relation: Relation, given: Any) -> BoundTable:
        offsets = given._offsets if isinstance(given, Result) else None
        columns = Columns(relation.name, _unwrap(relation.name, given, relation, offsets or "chars"))
        spans = [column.name for column in relation.columns if column.type is Type.SPAN]
        data = columns.copy(item_fields(relation) + ["doc_id"] * bool(spans), [*spans, "doc_id"])
        return BoundTable(relation, data, offsets)

    def for_run(self, offsets: str, id_type: pa.DataType) -> Table:
        if not self.per_document:
            return self
        if id_type not in self._indexes:
            self._indexes[id_type] = _IdIndex(self._columns, id_type)
        table = copy.copy(self)
        table._offsets, table._index = self.offsets or offsets, self._indexes[id_type].unclaimed()
        return table


class Annotations:
    """One input relation's rows, from a column of the documents. Each batch brings its own."""

    def __init__(self, relation: Relation, of: pa.DataType, offsets: str) -> None:
        self._relation, self._offsets = relation, offsets
        _Rows(relation, Items(relation, pa.nulls(0, of), range(0), np.full(0, True)), offsets)  # checks the type

    def for_batch(self, batch: Batch) -> Cells:
        items = Items(self._relation, batch.annotations[self._relation.name], batch.ids, presence_of(batch.texts))
        rows = _Rows(self._relation, items, self._offsets)
        return rows.placed(batch, None, items.bounds)


def open_tables(
    declared: Mapping[str, Relation], tables: Any, *, offsets: str, id_type: pa.DataType
) -> dict[str, Table]:
    """A table for each input relation of a program, from the `tables` argument of a run."""
    tables = {} if tables is None else tables
    check_table_names(declared, tables)
    if missing := [name for name in declared if name not in tables]:
        wanted = ", ".join(f"{column.name}: {column.type.value}" for column in declared[missing[0]].columns)
        raise InputError(
            f"table {missing[0]}({wanted}) is missing; "
            f'pass tables={{"{missing[0]}": frame}}, or --table {missing[0]}=PATH on the command line, '
            f"or give the documents a column {missing[0]} with a list of such rows for each"
        )
    return {
        name: Table(relation, Columns(name, _unwrap(name, tables[name], relation, offsets)), offsets, id_type)
        for name, relation in declared.items()
    }


def check_table_names(declared: Mapping[str, Relation], tables: Any) -> None:
    if not isinstance(tables, Mapping):
        example = next(iter(declared), "Name")
        raise InputError(
            f'tables must map names to tables, as in {{"{example}": frame}}, not be a {type(tables).__name__}'
        )
    for name in tables:
        if name not in declared:
            likely = [it for it in declared if it not in tables] or list(declared)
            raise InputError(f"the rules declare no input {name}; {suggest(name, likely, 'inputs')}")


def _unwrap(name: str, data: Any, relation: Relation, offsets: str) -> Any:
    """Of a `Result`, its only relation or the one of this name. Plain values are a relation's only column."""
    if len(relation.columns) == 1 and relation.columns[0].type is not Type.SPAN and _is_values(data):
        return {relation.columns[0].name: data}
    if not isinstance(data, Result):
        return data
    if data._offsets != offsets and any(column.type is Type.SPAN for column in relation.columns):
        raise InputError(f'table {name} is a result with offsets="{data._offsets}"; give both runs the same offsets=')
    if name not in data.names and len(data.names) > 1:
        raise InputError(f"table {name} is a result with several relations; pass one, as in result[{data.names[0]!r}]")
    return data.to_arrow(name if name in data.names else None)


def _is_values(data: Any) -> bool:
    if isinstance(data, list | tuple | Set):
        return not isinstance(next(iter(data), None), Mapping)
    return isinstance(data, np.ndarray) and data.ndim == 1 or is_pandas(data, "Series", "Index")


class _IdIndex:
    """A table's rows, grouped by `doc_id`. Rows of documents that the run doesn't have are never asked for."""

    def __init__(self, columns: Columns, id_type: pa.DataType) -> None:
        self._columns, self._ids = columns, columns.ids()
        ids, id_type = self._ids, value_type(id_type)
        columns.refuse("doc_id", ~presence_of(ids), lambda row: "a null names no document; drop the row")
        if len(ids) and _family(ids.type) != _family(id_type) and not pa.types.is_null(id_type):
            problem = f"{ids[0].as_py()!r} has type {ids.type}, but the documents' ids have type {id_type}"
            raise columns.error("doc_id", 0, f"{problem}; cast the column, or choose the documents' ids with id=")
        self._sorted: Numbers | None = None
        if pa.types.is_signed_integer(ids.type) and pa.types.is_signed_integer(id_type):
            self._sorted, groups = np.unique(numbers_of(ids).astype(np.int64), return_inverse=True)
        else:
            self._groups: dict[Any, int] = {}
            groups = np.array([self._groups.setdefault(key, len(self._groups)) for key in _keys(ids)], np.int64)
        self._order = np.argsort(groups, kind="stable")
        self._counts = np.append(np.bincount(groups), 0)  # group -1 is that of documents without rows
        self._starts = self._counts.cumsum() - self._counts
        self._forget_claims()

    def _forget_claims(self) -> None:
        # For each group, 1 + the document that was given its rows. Zeros cost nothing until they are touched.
        self._claims, self._lock = np.zeros(len(self._counts), np.int64), threading.Lock()

    def unclaimed(self) -> _IdIndex:
        """A copy for another run, in which no document has claimed an id yet."""
        twin = copy.copy(self)
        twin._forget_claims()
        return twin

    def rows_of(self, batch: Batch) -> tuple[Numbers, Numbers]:
        """The rows of a batch's documents, and where each document's rows start and stop."""
        groups = self._find(decoded(id_array(batch.ids)))
        found = np.flatnonzero(groups >= 0)
        self._claim(groups[found], found + batch.first_row)
        counts = self._counts[groups] * presence_of(batch.texts)
        bounds = np.concatenate([[0], counts.cumsum()])
        return self._order[np.arange(bounds[-1]) + np.repeat(self._starts[groups] - bounds[:-1], counts)], bounds

    def _find(self, ids: pa.Array) -> Numbers:
        if not len(self._order):
            return np.full(len(ids), -1)
        if self._sorted is None:
            return np.fromiter(map(self._groups.get, _keys(ids), repeat(-1)), np.int64, len(ids))
        numbers = numbers_of(ids)
        places = np.searchsorted(self._sorted, numbers)
        return np.where((self._sorted.take(places, mode="clip") == numbers) & presence_of(ids), places, -1)

    def _claim(self, groups: Numbers, documents: Numbers) -> None:
        """Refuse an id that two documents share, as its rows could belong to either."""
        with self._lock:
            earlier = self._claims[groups]
            self._claims[groups] = documents + 1
            rivals = np.where(earlier > 0, earlier, self._claims[groups]) - 1
        if (clashes := rivals != documents).any():
            at = clashes.argmax()
            row, (first, second) = self._order[self._starts[groups[at]]], sorted([rivals[at], documents[at]])
            problem = f"documents {first} and {second} share the id {self._ids[row].as_py()!r}"
            raise self._columns.error(
                "doc_id", row, f"{problem}; give each document its own, or choose others with id="
            )


def _family(of: pa.DataType) -> object:
    """What two types must share for their ids to be compared: writing a table out and reading it keeps this much."""
    if isinstance(of, pa.StructType):
        return [_family(value_type(field.type)) for field in of]
    if isinstance(of, pa.TimestampType):
        return "timestamp", of.tz is None
    if of in (pa.binary(), pa.large_binary()):
        return "bytes"
    if pa.types.is_decimal(of):
        return "decimal"
    return "int" if pa.types.is_integer(of) else "string" if holds_strings(of) else of


def _keys(ids: pa.Array) -> list[Any]:
    """The ids as hashable objects."""
    if isinstance(ids, pa.ExtensionArray):
        return _keys(ids.storage)
    if isinstance(ids, pa.StructArray):
        return list(zip(*map(_keys, ids.flatten()), strict=True))
    return list(map(repr, ids.to_pylist()) if pa.types.is_nested(ids.type) else ids.to_pylist())
