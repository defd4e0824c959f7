"""Cuts the documents of a run into batches, lazily and without copying where it can."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..errors import InputError
from .input_arrays import (
    VIEWS,
    as_text,
    concatenate,
    concatenate_texts,
    from_numbers,
    numbers_of,
    offsets_of,
    presence_of,
    run_numbers,
    selectable,
)
from .sources import BATCH_BYTES, BATCH_ROWS, Piece, Source, Wanted, open_source

_LEAST_BYTES = 1 << 15  # below this, handing a batch to a thread costs more than it gains
_BATCHES_PER_THREAD = 4
_WINDOW = 1 << 20  # the rows whose sizes are held at once


@dataclass(frozen=True)
class Batch:
    texts: pa.Array  # string or large_string, maybe sliced and with nulls; not yet known to be UTF-8
    first_row: int
    ids: pa.Array | range  # a range for row numbers, which most runs never need as an array
    kept: list[pa.Array]
    is_ascii: bool = False  # whether the texts are known to be
    annotations: Mapping[str, pa.Array] = field(default_factory=dict)  # by input relation: a list for each document


def id_array(ids: pa.Array | range) -> pa.Array:
    return from_numbers(np.arange(ids.start, ids.stop)) if isinstance(ids, range) else ids


class Documents:
    """At least one batch, to be read once. If the source raises, the documents that it gave before come first."""

    def __init__(self, source: Source, batch_size: int | None, threads: int) -> None:
        self.id_type: pa.DataType = pa.int64() if source.id_type is None else source.id_type
        self.kept, self.annotations = source.kept, source.annotations
        self.in_code_points, self.id_metadata = source.in_code_points, source.id_metadata
        self._source, self._batch_size, self._threads = source, batch_size, threads

    def __iter__(self) -> Iterator[Batch]:
        pieces = map(_checked, (piece for piece in self._source.pieces if len(piece[0])))
        row = 0
        for group in _by_count(pieces, self._batch_size) if self._batch_size else _by_size(pieces, self._threads):
            texts, *columns = zip(*group, strict=True)
            text = concatenate_texts([as_text(part) for part in texts])
            ids = range(row, row + len(text)) if self._source.id_type is None else _joined(columns.pop())
            kept = [_joined(column) for column in columns[: len(self.kept)]]
            annotations = dict(zip(self.annotations, map(concatenate, columns[len(kept) :]), strict=True))
            yield Batch(text, row, ids, kept, self._source.is_ascii, annotations)
            row += len(text)
        if row == 0:
            yield Batch(as_text(pa.nulls(0)), 0, pa.nulls(0, self.id_type), [pa.nulls(0, it.type) for it in self.kept])


def open_documents(
    docs: Any,
    *,
    text: Any = None,
    id: Any = None,
    keep: Any = (),
    wanted: Wanted | None = None,
    batch_size: int | None = None,
    threads: int = 1,
) -> Documents:
    """Check the arguments, and find the columns. No document is read yet."""
    if batch_size is not None and (not isinstance(batch_size, Integral) or batch_size < 1):
        raise InputError(f"batch_size counts documents, so it must be an int of at least 1, not {batch_size!r}")
    keep = [] if keep is None else list(keep) if isinstance(keep, Iterable) and not isinstance(keep, str) else [keep]
    names = ["doc_id", *map(str, keep)]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"keep= would give the result two columns named {twice!r}; drop or rename one")
    return Documents(open_source(docs, text, id, keep, wanted or {}, batch_size), batch_size, threads)


def _joined(parts: Iterable[pa.Array]) -> pa.Array:
    return concatenate([selectable(part) for part in parts])


def _checked(piece: Piece) -> Piece:
    """Ready a piece for slicing. Native code trusts offsets, so a corrupt array stops here."""
    texts = piece[0]
    try:
        texts.validate()
    except pa.ArrowInvalid as error:
        raise InputError(f"the text of docs is not a valid Arrow array: {error}") from None
    if isinstance(texts, pa.DictionaryArray) and texts.null_count < len(texts):
        # Once, not for each batch; and large, as a batch's decoded text may pass 2 GB.
        texts = pa.DictionaryArray.from_arrays(texts.indices, as_text(texts.dictionary).cast(pa.large_string()))
    elif len(texts) > 1 and _has_offsets(texts):
        for start in range(0, len(texts), _WINDOW):
            offsets = offsets_of(texts.slice(start, _WINDOW))
            if (offsets[1:] < offsets[:-1]).any():
                raise InputError("the text of docs is not a valid Arrow array: its offsets decrease")
    return [texts, *piece[1:]]


def _by_count(pieces: Iterator[Piece], size: int) -> Iterator[list[Piece]]:
    group: list[Piece] = []
    room = size
    try:
        for piece in pieces:
            start = 0
            while taken := min(room, len(piece[0]) - start):
                group.append(_slice(piece, start, start + taken))
                start, room = start + taken, room - taken
                if not room:
                    yield group
                    group, room = [], size
    except Exception:
        if group:
            yield group
        raise
    if group:
        yield group


def _by_size(pieces: Iterator[Piece], threads: int) -> Iterator[list[Piece]]:
    """Equal batches of each piece: small ones until the input has proved large enough to keep every thread busy."""
    seen = 0
    for piece in pieces:
        if len(piece[0]) == 1:
            yield [piece]
            continue
        for first in range(0, len(piece[0]), _WINDOW):
            ends = _ends(piece[0].slice(first, _WINDOW)).data
            total, rows, start = ends[-1] - ends[0], len(ends) - 1, 0
            seen += total
            share = seen // (threads * _BATCHES_PER_THREAD) if threads > 1 else BATCH_BYTES
            size = -(-total // max(1, round(total / min(max(share, _LEAST_BYTES), BATCH_BYTES))))
            while start < rows:
                stop = bisect_left(ends, ends[start] + max(size, 1), start + 1, min(rows, start + BATCH_ROWS))
                yield [_slice(piece, first + start, first + stop)]
                start = stop


def _slice(piece: Piece, start: int, stop: int) -> Piece:
    return [array.slice(start, stop - start) for array in piece]


def _has_offsets(texts: pa.Array) -> bool:
    return isinstance(texts, pa.StringArray | pa.LargeStringArray | pa.BinaryArray | pa.LargeBinaryArray)


def _ends(texts: pa.Array) -> NDArray[Any]:
    """A running total of the texts' bytes, with one entry before the first."""
    return offsets_of(texts) if _has_offsets(texts) else np.concatenate([[0], _sizes(texts).cumsum(dtype=np.int64)])


def _sizes(texts: pa.Array) -> NDArray[Any]:
    """The bytes of each text once decoded."""
    if texts.null_count == len(texts):
        return np.zeros(len(texts), np.int64)
    if isinstance(texts, pa.DictionaryArray):
        return _sizes(texts.dictionary).take(numbers_of(texts.indices).astype(np.int64), mode="clip")
    if isinstance(texts, pa.RunEndEncodedArray):
        return _sizes(texts.values)[run_numbers(texts)]
    if isinstance(texts, pa.ExtensionArray):
        return _sizes(texts.storage)
    if texts.type in VIEWS:  # of 16 bytes each, the size first
        views = np.frombuffer(texts.buffers()[1], np.int32, 4 * len(texts), 16 * texts.offset)
        return np.where(presence_of(texts), views[::4], 0)
    return np.diff(offsets_of(texts)) if _has_offsets(texts) else np.full(len(texts), texts.type.byte_width)
