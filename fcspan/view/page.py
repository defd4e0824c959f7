"""A self-contained page for a result: a legend with counts, and the first documents with their spans and rows."""

from __future__ import annotations

import bisect
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from ..wording import counted
from .highlight import Mark, escape, highlight
from .labels import label_column, tag_of
from .style import stylesheet

_ROWS_OF_A_DOCUMENT = 1000  # of each relation
_LISTED_ROWS = 50
_LISTED_ERRORS = 20
_CELL = 200


class Part(Protocol):
    """What the view reads of the results of one batch of documents."""

    @property
    def ids(self) -> pa.Array | range: ...
    @property
    def origin(self) -> int: ...
    @property
    def texts(self) -> pa.Array | None: ...
    @property
    def rows(self) -> Mapping[str, pa.RecordBatch]: ...
    @property
    def documents(self) -> Mapping[str, pa.Array]: ...
    @property
    def errors(self) -> pa.RecordBatch: ...
    def id_at(self, place: int) -> object: ...


class View:
    """Takes results one after another. It counts them all, but keeps only what it will show."""

    def __init__(self, names: Sequence[str], most_documents: int = 500, most_bytes: int = 3 << 20) -> None:
        self._names, self._most_documents, self._room = names, most_documents, most_bytes
        self._kinds: dict[tuple[str, str], int] = {}  # the place in the legend of each relation's span columns
        self._rows: Counter[str] = Counter()
        self._spans: Counter[tuple[str, str]] = Counter()
        self._documents = self._matched = self._skipped = 0
        self._sections: list[str] = []
        self._errors: list[str] = []

    def add(self, parts: Sequence[Part], spans: Mapping[str, Sequence[str]], offsets: str) -> None:
        """Take one result. `spans` names each relation's span columns, and `offsets` is the unit of their ends."""
        for name in self._names:
            for column in spans[name]:
                self._kinds.setdefault((name, column), len(self._kinds))
        for part in parts:
            self._add_part(part, offsets)

    def fragment(self) -> str:
        """An element that brings its own style, as for a notebook, whose MathJax must leave the text alone."""
        counts = [counted(self._rows.total(), "row")]
        if self._documents:
            counts.append(f"in {self._matched:,} of {counted(self._documents, 'document')}")
        notes = ""
        if len(self._sections) < self._matched:
            notes = f'<p class="note">The first {len(self._sections):,} documents with rows are shown.</p>'
        if self._skipped:
            listed = "".join(f"<li>{it}</li>" for it in self._errors) + "<li>…</li>" * (self._skipped > _LISTED_ERRORS)
            notes += (
                f"<details><summary>{counted(self._skipped, 'document')} skipped</summary><ul>{listed}</ul></details>"
            )
        return (
            f'<div class="fcspan tex2jax_ignore mathjax_ignore"><style>{stylesheet(len(self._kinds))}</style>'
            f'<header><p class="total">{" ".join(counts)}</p>{self._legend()}</header>{notes}\n'
            f"{''.join(self._sections)}</div>"
        )

    def page(self) -> str:
        return (
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(', '.join(self._names))} · fcspan</title><style>:root{{color-scheme:light dark}}"
            "body{max-width:64rem;margin:0 auto;padding:0 1rem 2rem}"
            "body .fcspan header{position:sticky;top:0;z-index:1;background:Canvas;max-height:40vh;overflow:auto}"
            f"</style></head>\n<body>{self.fragment()}</body></html>\n"
        )

    def _add_part(self, part: Part, offsets: str) -> None:
        self._documents += len(part.ids)
        self._skipped += part.errors.num_rows
        errors = part.errors[: _LISTED_ERRORS - len(self._errors)].to_pylist()
        self._errors += [f"<b>{_cell(it['doc_id'])}</b> {escape(it['error'])}" for it in errors]
        for name in self._names:
            self._rows[name] += part.rows[name].num_rows
        for name, column in self._kinds:
            starts = part.rows[name].column(f"{column}_start")
            self._spans[name, column] += len(starts) - starts.null_count
        if not part.documents:  # a plain table
            if (rows := part.rows[self._names[0]]).num_rows and not self._sections:
                self._sections.append(_table(self._names[0], rows))
            return
        owners = {name: _integers(part.documents[name]) - part.origin for name in self._names}
        has_rows = np.zeros(len(part.ids), bool)
        for places in owners.values():
            has_rows[places] = True
        matched = np.flatnonzero(has_rows)
        self._matched += len(matched)
        for document in matched[: self._most_documents - len(self._sections)].tolist():
            if self._room <= 0:
                break
            rows = {}
            for name, places in owners.items():
                first, last = bisect.bisect_left(places, document), bisect.bisect_right(places, document)
                if first < last:
                    rows[name] = part.rows[name][first:last]
            self._sections.append(self._section(part, document, rows, offsets))
            self._room -= len(self._sections[-1])

    def _section(self, part: Part, document: int, rows: dict[str, pa.RecordBatch], offsets: str) -> str:
        marks = []
        for (name, column), kind in self._kinds.items():
            if name in rows:
                starts, ends = (rows[name].column(column + it)[:_ROWS_OF_A_DOCUMENT] for it in ("_start", "_end"))
                spans = [it for relation, it in self._kinds if relation == name]
                label = label_column(rows[name].schema.names, spans)
                labels = rows[name].column(label)[: len(starts)] if label else pa.nulls(len(starts))
                marks += [
                    Mark(start, end, kind, f"{name}.{column}", tag_of(name, column, spans, value))
                    for start, end, value in zip(*(it.to_pylist() for it in (starts, ends, labels)), strict=True)
                    if start is not None
                ]
        body = ""
        if part.texts is not None:
            text = part.texts[document].as_buffer().to_pybytes()
            marked = highlight(text if offsets == "bytes" else text.decode(), marks)
            body = f'<div class="text" dir="auto">{marked}</div>'
        if marks and any(batch.num_rows > _ROWS_OF_A_DOCUMENT for batch in rows.values()):
            body += f'<p class="note">The first {_ROWS_OF_A_DOCUMENT:,} rows of each relation are marked.</p>'
        count = counted(sum(batch.num_rows for batch in rows.values()), "row")
        tables = "".join(_table(name, batch.drop_columns("doc_id")) for name, batch in rows.items())
        return (
            f"<section><h3>{_cell(part.id_at(document))}</h3>{body}"
            f"<details{'' if marks and body else ' open'}><summary>{count}</summary>{tables}</details></section>\n"
        )

    def _legend(self) -> str:
        lines = []
        for name in self._names:
            keys = [
                f'<label style="background:var(--t{kind});border-color:var(--k{kind})">'
                f'<input type="checkbox" class="k{kind}" checked> {escape(column)} '
                f"<small>{self._spans[name, column]:,}</small></label>"
                for (relation, column), kind in self._kinds.items()
                if relation == name
            ]
            lines.append(f"<li><b>{escape(name)}</b> <small>{counted(self._rows[name], 'row')}</small> {''.join(keys)}")
        return f'<ul class="legend">{"".join(lines)}</ul>'


def _table(name: str, rows: pa.RecordBatch) -> str:
    columns = [column[:_LISTED_ROWS].to_pylist() for column in rows.columns]
    header = "".join(f"<th>{escape(it)}</th>" for it in rows.schema.names)
    lines = ["".join(f"<td>{_cell(it)}</td>" for it in row) for row in zip(*columns, strict=True)]
    caption = escape(name) + (f", the first {_LISTED_ROWS} rows" if rows.num_rows > _LISTED_ROWS else "")
    return f"<table><caption>{caption}</caption>{''.join(f'<tr>{it}</tr>' for it in [header, *lines])}</table>"


def _cell(value: Any) -> str:
    if value is None:
        return "<i>null</i>"
    text = str(value)
    return escape(text[:_CELL]) + "…" * (len(text) > _CELL)


def _integers(array: pa.Array) -> Any:
    return np.frombuffer(array.buffers()[1], np.int64, len(array), 8 * array.offset) if len(array) else np.zeros(0, int)
