"""The text of a program, places in it, and how a place is shown."""

from __future__ import annotations

import bisect
import functools
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

_SHOWN = 100  # code points of a long line, on each side of the caret


@dataclass(frozen=True, eq=False)
class Source:
    text: str
    file: str | None = None
    packaged: bool = False  # a file of the standard library

    @functools.cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and the column, from 1."""
        line = bisect.bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1


class Spot(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def brief(self) -> str:
        """The text, fit to be quoted in a message."""
        text = " ".join(self.text.split())
        return text if len(text) <= 40 else text[:37] + "..."

    @property
    def where(self) -> str:
        line, _ = self.source.locate(self.start)
        return f"{self.source.file}:{line}" if self.source.file else f"line {line}"


class Fault(NamedTuple):
    """Something to tell the author of a program."""

    spot: Spot | None
    message: str
    fix: str | None = None


def render(severity: str, fault: Fault) -> str:
    """The message, the line with carets under the place, and the fix."""
    lines, margin = [f"{severity}: {fault.message}"], " "
    if spot := fault.spot:
        line, column = spot.source.locate(spot.start)
        margin = " " * len(str(line))
        place = f"{spot.source.file}:{line}:{column}" if spot.source.file else f"line {line}, column {column}"
        before = spot.source.text[spot.start - min(column - 1, _SHOWN) : spot.start]
        before = _printable(before if column - 1 <= _SHOWN else "..." + before)
        rest = spot.source.text[spot.start : spot.start + _SHOWN + 1].partition("\n")[0].rstrip("\r")
        rest = rest if len(rest) <= _SHOWN else rest[:_SHOWN] + "..."
        carets = "^" * max(1, _width(_printable(rest[: spot.end - spot.start])))
        lines += [
            f"{margin}--> {place}",
            f"{margin} |",
            f"{line} | {before}{_printable(rest)}",
            f"{margin} | {' ' * _width(before)}{carets}",
        ]
    if fault.fix:
        lines.append(f"{margin} = help: {fault.fix}")
    return "\n".join(map(_printable, lines))


def _printable(text: str) -> str:
    """The text without anything that a terminal would obey."""
    text = text.replace("\t", "    ")
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _width(text: str) -> int:
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
