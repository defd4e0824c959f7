"""Cuts a text into documents: whole, by line, by paragraph or by record."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow as pa
import regex

from fcspan.errors import InputError

from ..arrays import from_utf8, strings
from .lines import Block, line_ids, normalize_newlines, split_lines
from .options import Options

_PATIENCE = 60.0  # seconds for --record-start on one line

# For each document that a block completes, its first line's number and its lines.
Groups = Iterator[list[tuple[int, list[bytes]]]]


def split_text(name: str, blocks: Iterable[Block], options: Options) -> Iterator[tuple[pa.Array, pa.Array]]:
    """Batches of ids and texts. A piece of a text doesn't hold the line end after it."""
    tidy = bytes if options.newlines == "keep" else normalize_newlines
    if not options.splits:
        yield strings([name]), from_utf8([b"".join([tidy(block.data) for block in blocks])])
    elif options.split == "line":
        for block in blocks:
            texts = split_lines(block)
            yield line_ids(name, np.arange(block.line, block.line + len(texts), dtype=np.int64)), texts
    else:
        pattern = options.record_start
        for groups in _paragraphs(blocks) if pattern is None else _records(blocks, _matcher(pattern, name)):
            numbers = np.array([number for number, _ in groups], np.int64)
            yield line_ids(name, numbers), from_utf8([tidy(_join(lines)) for _, lines in groups])


def _join(lines: list[bytes]) -> bytes:
    lines[-1] = lines[-1].rstrip(b"\r\n")
    return b"".join(lines)


def _paragraphs(blocks: Iterable[Block]) -> Groups:
    first = 0
    lines: list[bytes] = []
    for block in blocks:
        done = []
        for number, line in enumerate(block.data.splitlines(keepends=True), block.line):
            if not line.isspace():
                if not lines:
                    first = number
                lines.append(line)
            elif lines:
                done.append((first, lines))
                lines = []
        yield done
    if lines:
        yield [(first, lines)]


def _records(blocks: Iterable[Block], starts_record: Callable[[bytes, int], bool]) -> Groups:
    """The lines before the first start are a record too, unless they are blank."""
    first = 1
    lines: list[bytes] = []
    for block in blocks:
        done = []
        for number, line in enumerate(block.data.splitlines(keepends=True), block.line):
            if starts_record(line, number):
                if first > 1 or b"".join(lines).strip():
                    done.append((first, lines))
                first, lines = number, []
            lines.append(line)
        yield done
    if lines:
        yield [(first, lines)]


def _matcher(pattern: str, name: str) -> Callable[[bytes, int], bool]:
    match = regex.compile(pattern).match

    def starts_record(line: bytes, number: int) -> bool:
        try:
            return match(line.rstrip(b"\r\n").decode(errors="replace"), timeout=_PATIENCE) is not None
        except TimeoutError:
            raise InputError(f"{name}, line {number}: --record-start takes too long; simplify the regex") from None

    return starts_record
