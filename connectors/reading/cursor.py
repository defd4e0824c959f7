"""A place in a file's text, at which native code and Python take turns to read records.

Native code reads the regular ones. It stops before any other, which Python then reads or reports.
"""

import re
from collections.abc import Callable, Iterator

import pyarrow as pa

from .columns import Broken
from .lines import Block, count_ends
from .options import BATCH_ROWS

_LINE_END = re.compile(rb"\r\n?|\n")
_WORTHWHILE = 32  # records, for which a call of native code pays
_LONGEST_TURN = 1 << 12


class Cursor:
    def __init__(self, blocks: Iterator[Block]) -> None:
        self._blocks = blocks
        self.data, self.at, self.line = b"", 0, 1
        self.is_valid = True  # whether the data is known to be UTF-8
        self.doubted = 0  # the last line that a broken record ran into
        self.was_invalid = False  # whether any so far wasn't

    def has_more(self) -> bool:
        while self.at == len(self.data):
            if not (block := next(self._blocks, None)):
                return False
            self.data, self.at, self.is_valid = block.data, 0, block.is_valid
            self.was_invalid |= not block.is_valid
        return True

    def advance(self, to: int) -> None:
        self.line += count_ends(self.data, self.at, to)
        self.at = to

    def take(self, size: int, end: re.Pattern[bytes]) -> bytes:
        """The next `size` bytes, and more up to a match of `end`; but no more than the block has."""
        if not self.has_more():
            return b""
        start, found = self.at, end.search(self.data, self.at + size)
        self.advance(found.end() if found else len(self.data))
        return self.data[start : self.at]

    def take_line(self) -> bytes:
        if not self.has_more():
            return b""
        start, found = self.at, _LINE_END.search(self.data, self.at)
        self.at = found.end() if found else len(self.data)
        self.line += bool(found)
        return self.data[start : self.at]

    def peek_lines(self, count: int) -> list[bytes]:
        lines: list[bytes] = []
        taken = []
        while len(lines) < count and self.has_more():
            taken.append(self.data[self.at :])
            self.advance(len(self.data))
            lines += taken[-1].splitlines(True)
        self.put_back(b"".join(taken))
        return lines[:count]

    def put_back(self, taken: bytes) -> None:
        """Undo the taking of the last bytes."""
        self.line -= count_ends(taken)
        if len(taken) <= self.at:
            self.at -= len(taken)
        else:
            self.data, self.at, self.is_valid = taken + self.data[self.at :], 0, not self.was_invalid


def take_turns(
    cursor: Cursor,
    natively: Callable[[], pa.RecordBatch | None],
    in_python: Callable[[int], Iterator[pa.RecordBatch | Broken]],
) -> Iterator[pa.RecordBatch | Broken]:
    """Python's turns grow while native code gets nowhere, so an odd file costs no more than Python alone would."""
    turn = 1
    while cursor.has_more():
        batch = natively() if cursor.is_valid and cursor.line > cursor.doubted else None
        count = batch.num_rows if batch is not None else 0
        if count:
            yield batch
        if count < BATCH_ROWS and cursor.at < len(cursor.data):
            turn = 1 if count >= _WORTHWHILE else min(2 * turn, _LONGEST_TURN)
            yield from in_python(turn)
