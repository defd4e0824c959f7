"""Streams the records of a JSON or JSON Lines file."""

import json
import re
from typing import Any

from fcspan.errors import InputError

from .columns import Broken
from .cursor import Cursor

Record = tuple[int, Any]  # the line that it starts on, and its value

DECODER = json.JSONDecoder(strict=False, parse_constant=lambda _: None)
SURROGATE = re.compile("[\ud800-\udfff]")

_SPACE = re.compile(r"[ \t\n\x1e]*")
_AFTER_A_KEY = re.compile(r"[ \t]*[:,}\]]")
_SAFE_CUT = re.compile(rb"[\n}]")  # it is inside no number or word
_CONTINUATION = re.compile(r"[}\]]|[ \t]++(?!\{.*\})")
_PIECE = 1 << 10


class _Fault(Exception):
    """Its arguments are the cause and the line."""


class Records:
    """The values that stand one after another in a file, with each array's members in its place.

    Where records have a line each, a broken one costs only that line. Elsewhere it ends the file.
    """

    def __init__(self, label: str, cursor: Cursor, is_by_line: bool) -> None:
        self._label, self._cursor, self._is_by_line = label, cursor, is_by_line
        self._text, self._at, self._line = "", 0, 1  # what has been taken from the cursor, and the place in it
        self._array_line = 0  # where the array that is open began

    @property
    def in_array(self) -> bool:
        return self._array_line > 0

    def take(self, count: int) -> list[Record | Broken]:
        """At most so many. The cursor is left where the next begins."""
        self._line = self._cursor.line
        records: list[Record | Broken] = []
        while len(records) < count and (record := self._next()):
            records.append(record)
        self._cursor.put_back(self._text[self._at :].encode(errors="surrogateescape"))
        self._text, self._at = "", 0
        return records

    def _next(self) -> Record | Broken | None:
        line = self._line
        try:
            while (letter := self._peek()) == "[]"[self.in_array]:
                self._at += 1
                self._array_line = 0 if self.in_array else self._line
            if not letter and not self.in_array:
                return None
            line = self._line
            record = self._record()
            if self.in_array and self._peek() != "]":
                if self._peek() != ",":
                    raise _Fault("expecting ',' or ']'", self._line)
                self._at += 1
            self._is_by_line |= not self.in_array and line == self._line
            return record
        except _Fault as fault:
            cause, where = fault.args
            if self._is_by_line and self._array_line in (0, line):
                self._array_line = 0
                if self._line == line:
                    self._skip_record()
                return Broken(line, self._complaint(line, cause))
            raise InputError(self._complaint(where, f"in the record from line {line}, {cause}")) from None

    def _record(self) -> Record | Broken:
        line = self._line
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._at)
                break
            except json.JSONDecodeError as error:
                cut_short = error.pos >= len(self._text) or error.msg.startswith("Unterminated")
                if not (cut_short and self._extend()):
                    where = line if cut_short else line + self._text.count("\n", self._at, error.pos)
                    raise _Fault(error.msg.lower().removesuffix(" at"), where) from None
            except (RecursionError, ValueError):
                raise _Fault("a value is nested too deeply or a number is too long", line) from None
        if not self.in_array and not isinstance(value, dict) and _AFTER_A_KEY.match(self._text, end):
            raise _Fault("a record's beginning is missing", line)
        is_undecodable = self._cursor.was_invalid and SURROGATE.search(self._text, self._at, end)
        self._move(end)
        if is_undecodable:
            return Broken(line, f"{self._label}, line {line}: this can't be decoded; see --encoding")
        return line, value

    def _skip_record(self) -> None:
        """The rest of the line, and the lines after it that by their indentation belong to the same record."""
        while True:
            while (end := self._text.find("\n", self._at)) < 0 and self._extend():
                pass
            self._move(end + 1 if end >= 0 else len(self._text))
            if self._at == len(self._text) and not self._extend():
                return
            if not _CONTINUATION.match(self._text, self._at):
                return

    def _complaint(self, line: int, cause: str) -> str:
        return (
            f"{self._label}, line {line}: this is not valid JSON ({cause}). "
            "Mend it, or pass --input-format text to read the file as it stands"
        )

    def _peek(self) -> str:
        """The next character that isn't space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._move(space.end())
            if self._at < len(self._text) or not self._extend():
                return self._text[self._at : self._at + 1]

    def _move(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        """At least double what is left, so that a long value is parsed in linear time."""
        pieces = [self._text[self._at :]]
        size = 0
        while size <= len(pieces[0]) and (data := self._cursor.take(max(_PIECE, len(pieces[0])), _SAFE_CUT)):
            pieces.append(data.decode(errors="surrogateescape"))
            size += len(pieces[-1])
        if size:
            self._text, self._at = "".join(pieces), 0
        return size > 0
