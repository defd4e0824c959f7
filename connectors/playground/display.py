"""A result as the page shows it: each document with its spans drawn, and each relation's rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.result import Result
from fcspan.view.highlight import Mark, highlight
from fcspan.view.labels import label_column, tag_of
from fcspan.view.letters import escape_controls, shortened
from fcspan.view.style import COLOURS

from ..reading.gold import Record
from .gold import Gold

ROWS = 500  # of each relation, that are listed and drawn
_JUDGED = 20_000  # with more rows than this, the score would hold up the typing
_CELL = 200
_CONTEXT = 5000  # characters that are shown at either end of a stretch without spans
_MISSED = len(COLOURS) - 1  # the colour of the gold rows that weren't found


class Display:
    def __init__(self, texts: Mapping[Any, str]) -> None:
        self._texts, self._places = texts, {doc_id: place for place, doc_id in enumerate(texts)}
        self._marks: dict[Any, dict[Mark, list[str]]] = {doc_id: {} for doc_id in texts}
        self._colours: dict[str, int] = {}
        self.rows: dict[str, tuple[str, Record]] = {}  # by the key that the page knows it by

    def relation(self, result: Result, name: str, gold: Gold) -> dict[str, Any]:
        table, spans = result.to_arrow(name), result._spans[name]
        shown = table[:ROWS].to_pylist()
        verdicts, missed, summary = self._judged(table, gold)
        names = [it for it in table.column_names[1:] if not any(it in (f"{s}_start", f"{s}_end") for s in spans)]
        judged = [*zip(shown, verdicts, strict=False), *((it, "missed") for it in missed[:ROWS])]
        judged.sort(key=lambda it: self._places.get(it[0].get("doc_id"), 0))
        return {
            "name": name,
            "count": table.num_rows,
            "columns": [{"name": it, "span": it in spans, "number": _is_number(table[it].type)} for it in names],
            "rows": [self._row(name, names, spans, row, verdict) for row, verdict in judged],
            "changed": gold.is_changed,
            **summary,
        }

    def documents(self, own: Sequence[Any]) -> list[dict[str, Any]]:
        """`own` are the ids of those that were typed into the page."""
        found = []
        for doc_id, text in self._texts.items():
            marks = [mark._replace(keys=" ".join(keys)) for mark, keys in self._marks[doc_id].items()]
            found.append(
                {
                    "id": _text(doc_id),
                    "html": highlight(text, marks, context=_CONTEXT, placed=True),
                    "text": text if doc_id in own else None,
                }
            )
        return found

    def _judged(self, table: pa.Table, gold: Gold) -> tuple[list[str], list[Record], dict[str, Any]]:
        try:
            if table.num_rows > _JUDGED:
                return [""] * ROWS, [], {"score": None, "unscored": f"more than {_JUDGED:,} rows are too many to score"}
            verdicts, missed, score, documents = gold.judge(table, self._texts)
            compared = gold.compared(table.schema, self._texts)
        except InputError as error:
            return [""] * ROWS, [], {"score": None, "unscored": str(error)}
        figures = ("precision", "recall", "f1", "right", "found", "expected")
        summary = score and {"documents": documents, **{it: getattr(score, it) for it in figures}}
        return verdicts, missed, {"score": summary, "compared": compared}

    def _row(self, relation: str, names: list[str], spans: Sequence[str], row: Record, verdict: str) -> dict[str, Any]:
        key, doc_id = f"r{len(self.rows)}", row.get("doc_id")
        self.rows[key] = relation, row
        label = row.get(label_column(names, spans) or "")
        cells = []
        for name in names:
            cell: dict[str, Any] = {"text": "" if name not in row else None if row[name] is None else _text(row[name])}
            if name in spans and doc_id in self._texts and (start := row.get(f"{name}_start")) is not None:
                end, tag = row[f"{name}_end"], tag_of(relation, name, spans, label)
                colour = _MISSED if verdict == "missed" else self._colours.setdefault(tag, len(self._colours) % _MISSED)
                cell = {
                    "text": _text(self._texts[doc_id][start:end][: _CELL + 1]),
                    "start": start,
                    "end": end,
                    "colour": colour,
                }
                if 0 <= start <= end <= len(self._texts[doc_id]):
                    mark = Mark(start, end, colour, f"{relation}.{name}", "missed" if verdict == "missed" else tag)
                    self._marks[doc_id].setdefault(mark, []).append(key)
            cells.append(cell)
        return {"key": key, "document": self._places.get(doc_id), "verdict": verdict, "cells": cells}


def _text(value: object) -> str:
    return escape_controls(shortened(str(value), _CELL))


def _is_number(of: pa.DataType) -> bool:
    return bool(pa.types.is_integer(of) or pa.types.is_floating(of))
