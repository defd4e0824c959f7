"""The values of an explanation, which point into one document rather than copy from it."""

from __future__ import annotations

import datetime
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import regex

from ...analysis.model import Const, Term, Type, Var
from ...view.letters import escape_controls

_TOKEN = regex.compile(r"\w+|\S")
_QUOTED = 60  # the code points of a text that are shown
_EXPORTED = 1000  # and those that tools get


class Place(NamedTuple):
    """A span, in bytes."""

    start: int
    end: int

    def overlaps(self, other: Place) -> bool:
        return self.start < other.end and other.start < self.end


class Text:
    """A string, as a slice of UTF-8. Each step of a long recursion holds most of the document, so copies won't do."""

    __slots__ = ("end", "source", "start")

    def __init__(self, source: bytes, start: int = 0, end: int | None = None) -> None:
        self.source, self.start, self.end = source, start, len(source) if end is None else end

    def __len__(self) -> int:
        return self.end - self.start

    def __bytes__(self) -> bytes:
        return self.source[self.start : self.end]

    def __str__(self) -> str:
        return bytes(self).decode()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and len(self) == len(other) and bytes(self) == bytes(other)

    def __lt__(self, other: Text) -> bool:
        return bytes(self) < bytes(other)

    def __hash__(self) -> int:
        return hash((len(self), self.source[self.start : min(self.start + 256, self.end)]))

    def shortened(self, most: int) -> str:
        """With an ellipsis for its middle, if it has more code points than this."""
        if len(self) <= 4 * most and len(whole := str(self)) <= most:
            return whole
        head = self.source[self.start : min(self.start + 4 * most, self.end)].decode(errors="ignore")
        tail = self.source[max(self.end - 4 * most, self.start) : self.end].decode(errors="ignore")
        return f"{head[: 2 * most // 3]}…{tail[-(most // 3) + 1 :]}"


Value = Place | Text | int | float | datetime.date | None
Row = tuple[Value, ...]
Assignment = dict[Var, Value]


class Document:
    def __init__(self, data: bytes) -> None:
        self.data, self.text, self.whole = data, data.decode(), Place(0, len(data))
        starts = np.frombuffer(data + b"\0", np.int8) >= -64
        self._starts = None if len(self.text) == len(data) else np.flatnonzero(starts)  # of each code point

    def offsets(self, place: Place) -> tuple[int, int]:
        """In code points."""
        start, end = place if self._starts is None else np.searchsorted(self._starts, place).tolist()
        return start, end

    def place(self, start: int, end: int) -> Place:
        return Place(start, end) if self._starts is None else Place(*self._starts[[start, end]].tolist())

    def letter_at(self, start: int) -> Place:
        return Place(start, start + len(self.data[start : start + 4].decode(errors="ignore")[:1].encode()))

    def widened(self, place: Place, before: int, after: int) -> Place:
        """By so many code points."""
        start, end = self.offsets(place)
        return self.place(max(start - before, 0), min(end + after, len(self.text)))

    def token_after(self, at: int) -> Place:
        """Roughly the next token, which is empty at the end of the text."""
        match = _TOKEN.search(self.text, self.offsets(Place(at, at))[0])
        return self.place(*match.span()) if match else Place(len(self.data), len(self.data))

    def text_of(self, value: Value) -> Text:
        assert isinstance(value, Place | Text)
        return Text(self.data, *value) if isinstance(value, Place) else value

    def value_of(self, term: Term, values: Assignment, wanted: Type | None = None) -> Value:
        """Where a string is wanted, a span gives its text."""
        if isinstance(term, Const):
            return Text(term.value.encode()) if isinstance(term.value, str) else term.value
        value = self.whole if term.name == "doc" else values[term]
        return self.text_of(value) if wanted is Type.STRING and value is not None else value

    def literal(self, value: Value) -> str:
        """As a rule would have it, with a span as its text."""
        if isinstance(value, Place | Text):
            return quoted(self.text_of(value).shortened(_QUOTED))
        return "null" if value is None else str(value)

    def show(self, value: Value) -> str:
        """With a span's offsets."""
        place = " at {}–{}".format(*self.offsets(value)) if isinstance(value, Place) else ""
        return self.literal(value) + place

    def show_row(self, relation: str, row: Iterable[Value]) -> str:
        return f"{relation}({', '.join(map(self.show, row))})"

    def export(self, value: Value) -> Any:
        """As JSON has it: a span is an object, and a very long text loses its middle."""
        if isinstance(value, Place):
            start, end = self.offsets(value)
            return {"text": self.text_of(value).shortened(_EXPORTED), "start": start, "end": end}
        if isinstance(value, Text):
            return value.shortened(_EXPORTED)
        return str(value) if isinstance(value, datetime.date) else value


def quoted(text: str) -> str:
    return escape_controls(json.dumps(text, ensure_ascii=False))
