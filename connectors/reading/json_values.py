"""Streams the records of a JSON or JSON Lines file."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fcspan.errors import InputError

from .lines import Block, normalize_newlines

Record = tuple[int, Any]  # the line that it starts on, and its value

_SPACE = re.compile(r"[ \t\n\x1e]*")
_DECODER = json.JSONDecoder(strict=False, parse_constant=lambda _: None)


class _Scanner:
    """A place in a text that comes in blocks of whole lines."""

    def __init__(self, label: str, blocks: Iterator[Block]) -> None:
        self._label, self._blocks = label, blocks
        self._text, self._at = "", 0
        self.line = 1

    def peek(self) -> str:
        """The next character that isn't space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._move(space.end())
            if self._at < len(self._text) or not self._extend():
                return self._text[self._at : self._at + 1]

    def take(self, character: str) -> bool:
        if found := self.peek() == character:
            self._at += 1
        return found

    def record(self) -> Record:
        self.peek()
        line = self.line
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                cut_short = error.pos >= len(self._text) or error.msg.startswith("Unterminated")
                if not (cut_short and self._extend()):
                    if not cut_short:
                        self._move(error.pos)
                    raise self.fault(
                        f"in the record from line {line}, {error.msg.lower().removesuffix(' at')}"
                    ) from None
            except (RecursionError, ValueError):
                raise self.fault("a value is nested too deeply or a number is too long") from None
            else:
                self._move(end)
                return line, value

    def fault(self, cause: str) -> InputError:
        return InputError(
            f"{self._label}, line {self.line}: this is not valid JSON ({cause}). "
            "Mend it, or pass --input-format text to read the file as it stands"
        )

    def _move(self, to: int) -> None:
        self.line += self._text.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        """At least double what is left, so that a value of many blocks is parsed in linear time."""
        pieces = [self._text[self._at :]]
        size = 0
        while size <= len(pieces[0]) and (block := next(self._blocks, None)):
            pieces.append(normalize_newlines(block.data).decode())
            size += len(pieces[-1])
        if size:
            self._text, self._at = "".join(pieces), 0
        return size > 0


def json_records(label: str, blocks: Iterator[Block]) -> Iterator[Record]:
    """The values that stand one after another in a file, with each array's members in its place."""
    scanner = _Scanner(label, blocks)
    while scanner.peek():
        if not scanner.take("["):
            yield scanner.record()
            continue
        while not scanner.take("]"):
            yield scanner.record()
            if not scanner.take(",") and scanner.peek() != "]":
                raise scanner.fault("expecting ',' or ']'")
