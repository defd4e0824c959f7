"""Cuts an mbox file into its messages."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

from .lines import blocks_of, normalize_newlines

# Not every writer escapes a body's line that starts with "From ". A real one has a date or a bare address, and a
# header follows it.
_ENVELOPE = re.compile(
    rb"(?m)^(?:\xef\xbb\xbf)?From (?:(?=[^\n]*\d:\d\d)(?=[^\n]*\d{4})[^\n]*|(?:\S+@\S+|-|MAILER-DAEMON)[ \r]*)\n"
    rb"(?=[!-9;-~]+:|\Z)"
)
_ESCAPED = re.compile(rb"(?m)^>(>*From )")


def messages(chunks: Iterator[bytes], most: int) -> Iterator[tuple[int, bytes | None]]:
    """The first line of each, and its bytes, or None if it has more than `most`."""
    held, first = io.BytesIO(), 1

    def add(data: bytes) -> None:
        if held.tell() <= most:
            held.write(data)

    def finished() -> Iterator[tuple[int, bytes | None]]:
        if held.tell() > most:
            yield first, None
        elif (data := held.getvalue()).strip():
            blank = 2 if data.endswith(b"\n\r\n") else int(data.endswith(b"\n\n"))  # the line between messages
            data = data[: len(data) - blank]
            yield first, _ESCAPED.sub(rb"\1", data) if b">From " in data else data

    for block in blocks_of(chunks):
        if b"\n" not in block.data:  # its lines end with CR alone
            block = replace(block, data=normalize_newlines(block.data))
        start, line = 0, block.line
        for envelope in _ENVELOPE.finditer(block.data):
            add(block.data[start : envelope.start()])
            yield from finished()
            line += block.data.count(b"\n", start, envelope.end())
            held, first, start = io.BytesIO(), line - 1, envelope.end()
        add(block.data[start:])
    yield from finished()
