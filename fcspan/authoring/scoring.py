"""Precision, recall and F1 of a result's rows against gold rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from ..errors import InputError
from ..result import Result
from ..view.grid import Grid
from .gold import conform, is_label, is_labelled, labelled_rows, read_cells, renamed, span_columns, string_columns
from .matching import Spans, pair_overlapping

_MOST_LABELS = 40  # a column of strings with more values than this holds data, unless its name says otherwise

_Row = tuple[Any, ...]


@dataclass(frozen=True)
class Counts:
    """`right` of the `found` rows are among the `expected` ones. With none of either, all three figures are 1."""

    right: int
    found: int
    expected: int

    @property
    def precision(self) -> float:
        """The share of the found rows that are right."""
        return self.right / self.found if self.found else float(not self.expected)

    @property
    def recall(self) -> float:
        """The share of the gold rows that were found."""
        return self.right / self.expected if self.expected else float(not self.found)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return 2 * self.right / (self.found + self.expected) if self.found or self.expected else 1.0


@dataclass(frozen=True, repr=False)
class Score(Counts):
    """How well rows agree with gold rows. `missed` has the gold's columns, and `extra` the result's."""

    missed: pa.Table
    extra: pa.Table
    labels: Mapping[str | None, Counts]  # empty if no label is compared

    def __repr__(self) -> str:
        return self._grid().text()

    def _repr_html_(self) -> str:
        return self._grid().html()

    def _grid(self) -> Grid:
        lines = []
        for label, it in [*self.labels.items(), ("all", self)]:
            shares = (f"{share:.3f}" for share in (it.precision, it.recall, it.f1))
            counts = (f"{count:,}" for count in (it.right, it.expected - it.right, it.found - it.right))
            lines.append(["null" if label is None else label, *shares, *counts])
        header = ["label" if self.labels else "", "precision", "recall", "F1", "right", "missed", "extra"]
        return Grid(header, lines, "<>>>>>>")


def check_match(match: object) -> None:
    if match not in ("exact", "overlap"):
        raise InputError(f'match must be "exact" or "overlap", not {match!r:.80}')


def score_results(results: Iterable[Result], gold: Any, relation: str, match: str, blurs_blanks: bool = False) -> Score:
    """Score the batches of a run. Gold that lists texts with their spans judges only the documents that it lists.

    With `blurs_blanks`, as for a CSV file, an empty string and null count as the same.
    """
    cells = read_cells(gold, relation)
    ids_by_text: dict[str, list[Any]] = {}
    labelled_texts = {text for text in cells.get("text", ()) if isinstance(text, str)}
    ids: list[Any] = []
    tables = []
    for result in results:
        table, offsets = result.to_arrow(relation), result._offsets
        for part in result._parts:
            ids += (own := list(part.ids) if isinstance(part.ids, range) else part.ids.to_pylist())
            if is_labelled(cells, table.schema) and part.texts is not None:
                for doc_id, text in zip(own, part.texts.cast(pa.large_binary()).to_pylist(), strict=True):
                    if text is not None and (text := text.decode(errors="replace")) in labelled_texts:
                        ids_by_text.setdefault(text, []).append(doc_id)
        tables.append(table)
    found = pa.concat_tables(tables)
    if is_labelled(cells, found.schema):
        cells = labelled_rows(cells, ids_by_text, found.schema, relation, offsets)
        judged = {_hashable(doc_id) for own in ids_by_text.values() for doc_id in own}
        found = _taken(found, (row for row, (it,) in enumerate(_rows(found, ["doc_id"])) if it in judged))
    expected = conform(cells, found.schema, relation)
    if "doc_id" not in expected.column_names and (len(ids) > 1 or not expected.column_names):
        # Such a column may name the documents. Without it, a row would be right in the wrong document too.
        if unknown := [name for name in renamed(cells, found.schema) if name not in found.column_names]:
            raise InputError(
                f"the gold has a column {unknown[0]!r}, but no doc_id; rename the column that names the documents "
                "to doc_id, or drop the unknown ones to compare rows whatever their document"
            )
    if "doc_id" in expected.column_names and expected.num_rows and ids:
        if set(map(_hashable, ids)).isdisjoint(it for (it,) in _rows(expected, ["doc_id"])):
            raise InputError(
                f"no document has an id of the gold, such as {expected['doc_id'][0].as_py()!r}: the first has the id "
                f"{ids[0]!r}; choose the documents' ids with id= (--id), or correct the gold's"
            )
    return _compare(found, expected, match, blurs_blanks)


def score_table(found: pa.Table, gold: Any, match: str = "exact") -> Score:
    """Score any table that is laid out like a result, such as another tool's rows."""
    check_match(match)
    return _compare(found, conform(read_cells(gold, None), found.schema, "the result"), match)


def _compare(found: pa.Table, gold: pa.Table, match: str, blurs_blanks: bool = False) -> Score:
    names = gold.column_names
    spans = span_columns(names) if match == "overlap" else []
    if match == "overlap" and not spans:
        raise InputError('match="overlap" needs the places of spans, but the gold has no x_start and x_end columns')
    of_spans = {stem + suffix for stem in spans for suffix in ("", "_start", "_end", "_prefix")}
    keys = [name for name in names if name not in of_spans]
    compared = [*keys, *(f"{stem}_{end}" for stem in spans for end in ("start", "end"))]
    ours, theirs = (_first_places(_rows(table, compared, blurs_blanks)) for table in (found, gold))
    if spans:
        our_right, their_right = _overlapping(ours, theirs, len(keys))
    else:
        our_right = their_right = ours.keys() & theirs.keys()
    labels = {}
    if (label := _label_column(gold, found.schema)) is not None:
        place = compared.index(label)
        right, got, wanted = (Counter(row[place] for row in rows) for rows in (our_right, ours, theirs))
        for value in sorted(got | wanted, key=lambda it: (it is None, it)):
            labels[value] = Counts(right[value], got[value], wanted[value])
    missed = _taken(gold, (place for row, place in theirs.items() if row not in their_right))
    extra = _taken(found, (place for row, place in ours.items() if row not in our_right))
    return Score(len(our_right), len(ours), len(theirs), missed, extra, labels)


def _overlapping(ours: Iterable[_Row], theirs: Iterable[_Row], keys: int) -> tuple[set[_Row], set[_Row]]:
    """The rows of each side that have a partner. A row is its `keys` other values, and then its spans' ends."""

    def spans_of(row: _Row) -> Spans:
        return tuple(None if None in it else it for it in zip(row[keys::2], row[keys + 1 :: 2], strict=True))

    groups: dict[_Row, tuple[list[_Row], list[_Row]]] = {}
    for side, rows in enumerate((ours, theirs)):
        for row in rows:
            groups.setdefault(row[:keys], ([], []))[side].append(row)
    our_right, their_right = set(), set()
    for found, gold in groups.values():
        for wanted, got in pair_overlapping([*map(spans_of, found)], [*map(spans_of, gold)]).items():
            our_right.add(found[got])
            their_right.add(gold[wanted])
    return our_right, their_right


def _label_column(gold: pa.Table, schema: pa.Schema) -> str | None:
    names = [name for name in string_columns(schema) if name in gold.column_names]
    if names and is_label(names[0]):
        return names[0]
    labels_spans = len(names) == 1 and any(
        stem in gold.column_names or f"{stem}_start" in gold.column_names for stem in span_columns(schema.names)
    )
    return names[0] if labels_spans and len(set(gold[names[0]].to_pylist())) <= _MOST_LABELS else None


def _rows(table: pa.Table, names: Sequence[str], blurs_blanks: bool = False) -> Iterable[_Row]:
    columns = [table[name].to_pylist() for name in names]
    for place, name in enumerate(names):
        if pa.types.is_nested(table[name].type):
            columns[place] = list(map(_hashable, columns[place]))
        elif blurs_blanks:
            columns[place] = [None if it == "" else it for it in columns[place]]
    return zip(*columns, strict=True)


def _hashable(value: Any) -> Any:
    return repr(value) if isinstance(value, list | dict) else value


def _first_places(rows: Iterable[_Row]) -> dict[_Row, int]:
    places: dict[_Row, int] = {}
    for place, row in enumerate(rows):
        places.setdefault(row, place)
    return places


def _taken(table: pa.Table, places: Iterable[int]) -> pa.Table:
    return table.take(pa.array(list(places), pa.int64()))
