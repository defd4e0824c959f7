"""Puts a document's text together, and notes where its parts lie."""

import re
from dataclasses import dataclass
from typing import Any

from .model import Layout, Parsed

# The gaps between pieces of text. Where several meet, the widest stands for all.
SPACE, LINE, PARAGRAPH = 1, 2, 3
_GAPS = ("", " ", "\n", "\n\n")

_COLLAPSIBLE = re.compile(r"[ \t\r\n\f]+")


@dataclass
class Mark:
    """A row of the layout whose span has begun."""

    relation: str
    values: tuple[Any, ...]
    start: int | None = None  # None until it has some text


class Builder:
    """A gap is written only once text follows it, so no span begins or ends with one."""

    def __init__(self) -> None:
        self._pieces: list[str] = []
        self._size = self._gap = 0
        self._cell_start = -1  # a gap is dropped here, as at the start of the text
        self._waiting: list[Mark] = []
        self._layout: Layout = {}
        self.tables = 0

    def write(self, text: str) -> None:
        """Add text as it stands, less the soft hyphens that nobody sees."""
        if text := text.replace("\xad", ""):
            self._begin()
            self._append(text)

    def flow(self, text: str) -> None:
        """Add text in which each run of white space counts as one space."""
        text = _COLLAPSIBLE.sub(" ", text)
        if text.startswith(" "):
            self.gap(SPACE)
        self.write(text.strip(" "))
        if text.endswith(" "):
            self.gap(SPACE)

    def gap(self, width: int) -> None:
        self._gap = max(self._gap, width)

    def line_break(self) -> None:
        self._gap = PARAGRAPH if self._gap >= LINE else LINE

    def open(self, relation: str, *values: Any) -> Mark:
        self._waiting.append(mark := Mark(relation, values))
        return mark

    def open_cell(self, table: int, row: int, column: int, is_first: bool) -> Mark:
        """A tab stands between the cells of a row, even empty ones."""
        if is_first:
            self.gap(LINE)
        else:
            self._gap = 0
            self._append("\t")
        mark = self.open("Cell", table, row, column)
        self._begin()
        self._cell_start = self._size
        return mark

    def close(self, mark: Mark) -> None:
        if mark.start is None:
            self._waiting = [it for it in self._waiting if it is not mark]
        else:
            self._layout.setdefault(mark.relation, []).append((mark.start, self._size, *mark.values))
        if mark.relation == "Cell":
            self._gap, self._cell_start = 0, -1

    def describe(self, name: str, value: str | None) -> None:
        if value := _COLLAPSIBLE.sub(" ", value or "").strip():
            self._layout.setdefault("Property", []).append((name, value))

    def finish(self, warnings: list[str]) -> Parsed:
        return Parsed("".join(self._pieces), self._layout, warnings)

    def _begin(self) -> None:
        if self._gap and self._size not in (0, self._cell_start):
            gap = _GAPS[self._gap]
            self._append(gap[1:] if self._pieces[-1].endswith("\n") else gap)
        self._gap = 0
        for mark in self._waiting:
            mark.start = self._size
        self._waiting.clear()

    def _append(self, text: str) -> None:
        if text:
            self._pieces.append(text)
            self._size += len(text)
