"""How a reader of files tells a run about documents that it couldn't read.

An Arrow stream has no place for a failed row. So the reader raises `Unreadable` instead of giving the batch, which
stops any other consumer, and can then be read on. A run takes the batch from the exception. In it, a failed
document's text is its cause behind a byte that is never UTF-8, so the engine fails it like any invalid text.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ..errors import InputError

_MARK = b"\xffunreadable: "


class Unreadable(InputError):
    """Some documents of `batch` couldn't be read. The message is the first one's cause."""

    batch: pa.RecordBatch

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def stand_in(cause: str) -> bytes:
    """The text of a document that couldn't be read."""
    return _MARK + cause.encode(errors="backslashreplace")


def cause_of(text: pa.Scalar) -> str | None:
    """Why a document couldn't be read, if this text stands in for one."""
    data = text.as_buffer()
    if data[: len(_MARK)].to_pybytes() != _MARK:
        return None
    return str(data[len(_MARK) :].to_pybytes().decode(errors="replace"))


def all_batches(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    while True:
        try:
            batch = reader.read_next_batch()
        except StopIteration:
            return
        except Unreadable as error:
            batch = error.batch
        yield batch
