"""The gold rows of one relation, as marking builds them. A file keeps its own form, and all that no mark touches."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa
from python_calamine import CalamineWorkbook

from fcspan.authoring.gold import conform, is_labelled, labelled_rows, renamed, span_columns, string_columns
from fcspan.authoring.scoring import Score, score_table
from fcspan.errors import InputError

from ..formats import format_of
from ..reading.gold import GoldFile, Record
from ..writing import write
from ..writing.atomic import create

Key = tuple[tuple[str, Any], ...]  # a row's values in the compared columns


class Gold:
    """A document is reviewed once a row of it is marked, or if the file covers it. Only those count in the score, and
    there each row that isn't marked right counts as extra, as it will for `fcspan score`."""

    def __init__(self, relation: str, file: GoldFile | None) -> None:
        self.relation, self.is_changed = relation, False
        self._records: list[Record] = list(file.records) if file else []
        self._columns: list[str] = list(file.columns) if file else []
        self._covers_all = bool(self._records)
        self._wrong: list[Record] = []

    def judge(self, found: pa.Table, texts: Mapping[Any, str]) -> tuple[list[str], list[Record], Score | None, int]:
        """Each row's verdict, the rows that were missed, the score, and the number of documents that it is over."""
        gold = self._table(found.schema, texts)
        names, rows = gold.column_names, found.to_pylist()
        right = {_key(it, names) for it in gold.to_pylist()}
        wrong = {_key(it, names) for it in self._wrong}
        covered = self._covered(found.schema, texts)
        reviewed = covered | ({it.get("doc_id") for it in [*gold.to_pylist(), *self._wrong]} & texts.keys())
        verdicts = [
            "right" if key in right else "wrong" if key in wrong or row["doc_id"] in covered else ""
            for row in rows
            for key in [_key(row, names)]
        ]
        if not reviewed:
            return verdicts, [], None, 0
        score = score_table(found.filter(pa.array([it["doc_id"] in reviewed for it in rows], pa.bool_())), gold)
        return verdicts, score.missed.to_pylist(), score, len(reviewed)

    def compared(self, schema: pa.Schema, texts: Mapping[Any, str]) -> list[str]:
        return list(self._table(schema, texts).column_names)

    def mark(self, row: Record, verdict: str, schema: pa.Schema, texts: Mapping[Any, str]) -> None:
        """Make a row "right" or "wrong", or with "" neither."""
        names = self.compared(schema, texts)
        self._wrong = [it for it in self._wrong if _key(it, names) != _key(row, names)] + [row] * (verdict == "wrong")
        self.is_changed = True
        if self._is_labelled(schema):
            self._mark_span(row, verdict == "right", names, schema, texts[row["doc_id"]])
            return
        self._columns = self._columns if self._records else list(schema.names)
        own = conform(self._cells(), schema, self.relation).to_pylist()
        if verdict != "right":
            self._records = [
                it for it, as_row in zip(self._records, own, strict=True) if _key(as_row, names) != _key(row, names)
            ]
        elif _key(row, names) not in {_key(it, names) for it in own}:
            aliases = zip(self._columns, renamed(self._cells(), schema), strict=True)
            self._records.append({column: row.get(name) for column, name in aliases})

    def clear(self) -> None:
        """Forget the marks of this sitting, if no file stands behind them."""
        if self._covers_all:
            raise InputError("these rows come from the gold file; rename its columns there, or those of the rules")
        self._records, self._columns, self._wrong, self.is_changed = [], [], [], False

    def save(self, path: str, schema: pa.Schema) -> None:
        if format_of(path) == "jsonl":
            with create(path) as file:
                file.write(
                    "".join(json.dumps(it, ensure_ascii=False, default=str) + "\n" for it in self._records).encode()
                )
        elif format_of(path) == "json":
            with create(path) as file:
                file.write(json.dumps(self._records, ensure_ascii=False, default=str, indent=1).encode())
        elif format_of(path) == "xlsx" and os.path.exists(path) and _filled_sheets(path) > 1:
            raise InputError(f"saving would lose the other sheets of {path}; download the gold instead")
        else:
            write(self._as_table(schema), path)
        self.is_changed = False

    def as_lines(self) -> str:
        return "".join(json.dumps(it, ensure_ascii=False, default=str) + "\n" for it in self._records)

    def _cells(self) -> dict[str, list[Any]]:
        return GoldFile(self._records, self._columns, False).cells()

    def _as_table(self, schema: pa.Schema) -> pa.Table:
        cells = self._cells() or {name: [] for name in schema.names}
        typed = conform(cells, schema, self.relation)
        names = zip(cells, renamed(cells, schema), strict=True)
        return pa.table({old: typed[new] if new in typed.column_names else cells[old] for old, new in names})

    def _is_labelled(self, schema: pa.Schema) -> bool:
        return is_labelled(self._cells(), schema)

    def _covered(self, schema: pa.Schema, texts: Mapping[Any, str]) -> set[Any]:
        if self._is_labelled(schema):
            labelled = {it["text"] for it in self._records}
            return {doc_id for doc_id, text in texts.items() if text in labelled}
        return set(texts) if self._covers_all else set()

    def _table(self, schema: pa.Schema, texts: Mapping[Any, str]) -> pa.Table:
        """The gold of the documents at hand, which may be only the first of many."""
        cells = self._cells() if self._records else {}
        if self._is_labelled(schema):
            ids: dict[str, list[Any]] = {it["text"]: [] for it in self._records}
            for doc_id, text in texts.items():
                ids.setdefault(text, []).append(doc_id)
            cells = labelled_rows(cells, ids, schema, self.relation, "chars")
        table = conform(cells, schema, self.relation)
        if "doc_id" not in table.column_names:
            return table
        return table.filter(pa.array([it in texts for it in table["doc_id"].to_pylist()], pa.bool_()))

    def _mark_span(self, row: Record, is_right: bool, names: list[str], schema: pa.Schema, text: str) -> None:
        stem, labels = span_columns(schema.names)[0], string_columns(schema)
        span = {"start": row[f"{stem}_start"], "end": row[f"{stem}_end"]}
        if span["start"] is None:
            raise InputError(f"this gold file lists spans, but the row's {stem} is null")
        if not any(it["text"] == text for it in self._records):
            self._records.append({"text": text, "spans": []})
        compared = span | {"label": row.get(labels[0])} if labels and labels[0] in names else span
        for at, record in enumerate(self._records):
            if record["text"] == text:
                own = list(record.get("spans") or [])
                others = [it for it in own if any(it.get(key) != value for key, value in compared.items())]
                new = span | {"label": row.get(labels[0]) if labels else self.relation}
                self._records[at] = record | {"spans": (own if others != own else [*own, new]) if is_right else others}


def _filled_sheets(path: str) -> int:
    with CalamineWorkbook.from_path(path) as book:
        return sum(book.get_sheet_by_name(name).start is not None for name in book.sheet_names)


def _key(row: Record, names: Iterable[str]) -> Key:
    return tuple((name, row.get(name)) for name in names)


def stamp(path: str | None) -> tuple[int, int] | None:
    """Changes when someone else writes the file."""
    if not path or not os.path.exists(path):
        return None
    status = os.stat(path)
    return status.st_mtime_ns, status.st_size
