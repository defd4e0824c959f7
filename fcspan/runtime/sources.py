"""Reads each form of `docs` as pieces of Arrow columns, of whatever size the source gives."""

from __future__ import annotations

import itertools
import operator
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa

from ..analysis.model import Relation
from ..errors import InputError
from ..wording import suggest
from . import frames, polars_frames
from .input_arrays import (
    VIEWS,
    from_texts,
    from_values,
    holds_bytes,
    holds_strings,
    is_null,
    is_spacy_doc,
    selectable_type,
    view_of_ascii,
)
from .polars_frames import exportable, is_polars
from .spacy_docs import annotations_of, supplied_by_docs
from .unreadable import all_batches

BATCH_BYTES = 1 << 21
BATCH_ROWS = 1 << 16
_SMALL_CHUNK = 1 << 16
_TOKEN_BYTES = 128  # about what spaCy holds for a token

Piece = list[pa.Array]  # of one length: the texts, the kept columns, the annotations, and any ids
Wanted = Mapping[str, Relation]  # the input relations that annotation columns may supply


@dataclass(frozen=True)
class Source:
    pieces: Iterator[Piece]
    id_type: pa.DataType | None  # None for row numbers
    kept: list[pa.Field]
    is_ascii: bool = False  # whether all the texts are known to be
    annotations: Mapping[str, pa.DataType] = field(default_factory=dict)
    in_code_points: frozenset[str] = frozenset()  # the annotations whose offsets don't follow the run's option
    id_metadata: Mapping[bytes, bytes] | None = None


def open_source(docs: Any, text: Any, id: Any, keep: Sequence[Any], wanted: Wanted, batch_size: int | None) -> Source:
    if text is None and id is None and not keep:  # the plainest input is spared the questions below
        if type(docs) is str and docs.isascii():
            return Source(iter([[view_of_ascii(docs)]]), None, [], is_ascii=True)
        if isinstance(docs, pa.StringArray | pa.LargeStringArray):
            return Source(iter([[docs]]), None, [])
    if isinstance(docs, pa.Table | pa.RecordBatch):
        texts, ids = _choose_arrow(docs.schema, text, id, keep, wanted)
        annotations = {name: docs[name] for name in _annotating(docs.schema.names, wanted)}
        kept = {name: docs[name] for name in keep}
        source = _columns(docs.column(texts), None if ids is None else docs.column(ids), kept, None, annotations)
        return _with_metadata(source, docs.schema, ids)
    if frames.is_pandas(docs, "DataFrame"):
        return _frame(docs, text, id, keep, wanted, batch_size)
    if is_polars(docs, "DataFrame", "LazyFrame"):
        schema = polars_frames.schema_of(docs)
        text, id = _choose_arrow(schema, text, id, keep, wanted)
        docs = polars_frames.read_columns(docs, _used(text, id, keep, _annotating(schema.names, wanted)))
    if (reader := as_reader(docs)) is not None:
        return _stream(reader, text, id, keep, wanted)
    docs = frames.unless_frame(docs)

    named = text is not None and text != getattr(docs, "name", None)
    if option := "text" if named else "id" if id is not None else "keep" if keep else None:
        raise InputError(
            f"{option}= names a column, but docs is a {type(docs).__name__}, which has none; "
            f"pass a DataFrame or an Arrow table, or leave {option}= out"
        )
    if isinstance(docs, np.ndarray) and not docs.ndim:
        docs = docs.item()
    if is_spacy_doc(docs):
        return _columns([docs], None, {}, wanted=wanted)
    if isinstance(docs, str | bytes | bytearray):
        return Source(iter([[from_texts([docs], "docs")]]), None, [])
    if frames.is_pandas(docs, "Series", "Index"):
        ids = frames.index_of(docs) if frames.is_pandas(docs, "Series") else None
        return _columns(frames.arrow_or_objects(docs), ids, {}, batch_size, wanted=wanted)
    if isinstance(docs, Mapping):
        ids = from_values(list(docs), "the keys of docs") if docs else pa.nulls(0, pa.large_string())
        return _columns(
            list(docs.values()) if isinstance(docs, dict) else docs.values(), ids, {}, batch_size, wanted=wanted
        )
    if hasattr(docs, "__arrow_c_stream__") or hasattr(docs, "__arrow_c_array__"):
        return _columns(as_column(docs), None, {})
    if isinstance(docs, Iterable) or hasattr(type(docs), "__getitem__") and not hasattr(docs, "collect"):
        return _columns(docs, None, {}, batch_size, wanted=wanted)
    fix = "pass a string, an iterable or a dict of strings, a DataFrame or Arrow data"
    if isinstance(docs, os.PathLike):
        fix = "read files with fcspan.connectors.read(path)"
    elif hasattr(docs, "to_batches"):
        fix = "pass a reader, as from dataset.scanner().to_reader()"
    elif hasattr(docs, "collect"):
        fix = "collect it first"
    raise InputError(f"docs can't be a {type(docs).__name__}; {fix}")


def as_reader(data: Any) -> pa.RecordBatchReader | None:
    """The data as record batches, if it is a table that speaks Arrow."""
    if isinstance(data, pa.RecordBatchReader):
        return data  # through the C interface, its exceptions would lose their types
    if not hasattr(data, "__arrow_c_stream__") or frames.is_pandas(data, "Series"):
        return None
    try:
        return pa.RecordBatchReader.from_stream(exportable(data))
    except pa.ArrowInvalid as error:
        if "non-struct" in str(error):
            return None
        raise InputError(f"Arrow can't read this {type(data).__name__} ({error}); drop or cast that column") from error


def as_column(data: Any) -> pa.Array | pa.ChunkedArray:
    if isinstance(data, pa.Array | pa.ChunkedArray):
        return data
    return pa.chunked_array(exportable(data)) if hasattr(data, "__arrow_c_stream__") else pa.array(data)


def _choose(
    names: list[Any], is_text: Callable[[Any], bool], text: Any, id: Any, keep: Sequence[Any]
) -> tuple[Any, Any]:
    """The text column, and the id column or None."""
    if id is None and "doc_id" in names:
        id = "doc_id"
    if text is None and "text" in names:
        text = "text"
    for option, name in [("text", text), ("id", id), *(("keep", name) for name in keep)]:
        if (name is not None or option == "keep") and name not in names:
            raise InputError(f"docs has no column {name!r} for {option}=; {suggest(name, names)}")
        if name is not None:
            _require_once(name, names)
    if text is not None:
        return text, id
    found = [name for name in names if name != id and (names.count(name) > 1 or is_text(name))]
    if len(found) == 1:
        return found[0], id
    cause = "several string columns" if found else "no string column"
    listed = ", ".join(map(repr, found or names)) or "none"
    raise InputError(f"docs has {cause} and none named 'text'; choose one with text= (columns: {listed})")


def _choose_arrow(schema: pa.Schema, text: Any, id: Any, keep: Sequence[Any], wanted: Wanted) -> tuple[Any, Any]:
    others = [field for field in schema if field.name not in (*wanted, "doc_id" if id is None else id)]
    strings = {field.name for field in others if holds_strings(field.type)}
    untyped = {field.name for field in others if pa.types.is_null(field.type)}  # as from a query without rows
    return _choose(schema.names, (strings or untyped).__contains__, text, id, keep)


def _used(text: Any, id: Any, keep: Sequence[Any], annotations: Iterable[str]) -> list[Any]:
    """The names of a piece's columns."""
    return [text, *keep, *annotations, *([] if id is None else [id])]


def _annotating(names: list[Any], wanted: Wanted) -> list[str]:
    """The columns that supply input relations."""
    for name in wanted:
        _require_once(name, names)
    return [name for name in wanted if name in names]


def _require_once(name: Any, names: list[Any]) -> None:
    if names.count(name) > 1:
        raise InputError(f"docs has {names.count(name)} columns named {name!r}; rename all but one")


def _frame(frame: Any, text: Any, id: Any, keep: Sequence[Any], wanted: Wanted, batch_size: int | None) -> Source:
    def is_text(label: Any) -> bool:
        return label in frame.columns and label not in wanted and frames.looks_like_text(frame[label])

    text, id = _choose(frames.labels_of(frame), is_text, text, id, keep)
    annotations = {name: frames.lists_of(frame[name], wanted[name]) for name in _annotating([*frame.columns], wanted)}
    ids = frames.index_of(frame) if id is None else from_values(frames.column_of(frame, id), f"the id column {id!r}")
    kept = {str(name): from_values(frames.column_of(frame, name), f"the kept column {name!r}") for name in keep}
    return _columns(frames.arrow_or_objects(frames.column_of(frame, text)), ids, kept, batch_size, annotations, wanted)


def _stream(reader: pa.RecordBatchReader, text: Any, id: Any, keep: Sequence[Any], wanted: Wanted) -> Source:
    schema = reader.schema
    text, id = _choose_arrow(schema, text, id, keep, wanted)
    annotations = {name: schema.field(name).type for name in _annotating(schema.names, wanted)}
    names = _used(text, id, keep, annotations)

    def pieces() -> Iterator[Piece]:
        for batch in all_batches(reader):
            if not batch.schema.equals(schema):
                raise InputError(f"a batch of docs has other columns than its reader's schema:\n{batch.schema}")
            _require_text(batch.column(text))
            yield [batch.column(name) for name in names]

    kept = [pa.field(name, selectable_type(schema.field(name).type)) for name in keep]
    id_type = None if id is None else selectable_type(schema.field(id).type)
    return _with_metadata(Source(pieces(), id_type, kept, False, annotations), schema, id)


def _with_metadata(source: Source, schema: pa.Schema, id: Any) -> Source:
    """What one connector notes on the id or a kept column, such as its type in a database, reaches the next."""

    def ours(name: str) -> dict[bytes, bytes]:
        return {key: it for key, it in (schema.field(name).metadata or {}).items() if key.startswith(b"fcspan.")}

    kept = [field.with_metadata(metadata) if (metadata := ours(field.name)) else field for field in source.kept]
    return replace(source, kept=kept, id_metadata=None if id is None else ours(id) or None)


def _columns(
    texts: Any,
    ids: Any,
    kept: dict[str, Any],
    batch_size: int | None = None,
    annotations: dict[str, Any] | None = None,
    wanted: Wanted | None = None,
) -> Source:
    """Texts from Arrow or from Python, beside Arrow columns that are whole in memory."""
    annotations = annotations or {}
    from_docs: list[Relation] = []
    if isinstance(texts, pa.Array | pa.ChunkedArray):
        _require_text(texts)
        heads = ([it] for it in (_merge_small(texts.chunks) if isinstance(texts, pa.ChunkedArray) else [texts]))
    else:
        if supplied := supplied_by_docs({name: it for name, it in (wanted or {}).items() if name not in annotations}):
            first, texts = _first_present(texts)
            from_docs = supplied if first is None or is_spacy_doc(first) else []
        is_whole = isinstance(texts, list | tuple) or (isinstance(texts, np.ndarray) and texts.dtype == object)
        heads = (
            [from_texts(values, "docs", row), *(annotations_of(values, relation, row) for relation in from_docs)]
            for row, values in (_cut(texts) if is_whole else _gather(iter(texts), batch_size))
        )
    before, after = list(kept.values()), [*annotations.values(), *([] if ids is None else [ids])]

    def pieces() -> Iterator[Piece]:
        row = 0
        for array, *lists in heads:
            cut = operator.methodcaller("slice", row, len(array))
            columns = [array, *map(cut, before), *lists, *map(cut, after)]
            yield from (batch.columns for batch in pa.Table.from_arrays(columns, [""] * len(columns)).to_batches())
            row += len(array)

    fields = [pa.field(name, selectable_type(column.type)) for name, column in kept.items()]
    id_type = None if ids is None else selectable_type(ids.type)
    in_docs = {relation.name: annotations_of([], relation).type for relation in from_docs}
    types = in_docs | {name: column.type for name, column in annotations.items()}
    return Source(pieces() if before or after else heads, id_type, fields, False, types, frozenset(in_docs))


def _first_present(values: Iterable[Any]) -> tuple[Any, Iterator[Any]]:
    """The first value that isn't null, or else None, and all the values."""
    ahead, behind = itertools.tee(values)
    return next((value for value in ahead if not is_null(value)), None), behind


def _require_text(column: pa.Array | pa.ChunkedArray) -> None:
    if not (holds_strings(column.type) or holds_bytes(column.type) or column.null_count == len(column)):
        raise InputError(
            f"the text of docs has type {column.type}; cast it to strings, or name another column with text="
        )


def _merge_small(chunks: list[pa.Array]) -> Iterator[pa.Array]:
    """Join runs of tiny chunks, which would each pay for a batch."""

    def is_small(chunk: pa.Array) -> bool:
        if chunk.type in VIEWS:  # older releases of Arrow have no nbytes for these
            return bool(chunk.get_total_buffer_size() < _SMALL_CHUNK)
        return not hasattr(chunk, "dictionary") and chunk.nbytes < _SMALL_CHUNK

    for small, run in itertools.groupby(chunks, is_small):
        while group := list(itertools.islice(run, BATCH_BYTES // _SMALL_CHUNK * 8 if small else 1)):
            yield group[0] if len(group) == 1 else pa.concat_arrays(group)


def _cut(texts: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    """Python's texts in groups, each with its first row's number, without a turn of Python's loop for each text."""
    for first in range(0, len(texts), BATCH_ROWS):
        values = texts[first : first + BATCH_ROWS]
        values = values.tolist() if isinstance(values, np.ndarray) else values
        ends = np.fromiter(map(operator.length_hint, values), np.int64, len(values)).cumsum()
        start = 0
        while start < len(values):
            stop = int(ends.searchsorted(BATCH_BYTES + (ends[start - 1] if start else 0))) + 1
            yield first + start, values[start:stop]
            start = stop


def _gather(items: Iterator[Any], batch_size: int | None) -> Iterator[tuple[int, Sequence[Any]]]:
    """Like `_cut`, for an iterator. If that raises, the texts that it gave before are still yielded first."""
    row, most = 0, batch_size or BATCH_ROWS
    while True:
        values: list[Any] = []
        room = BATCH_BYTES
        try:
            for value in itertools.islice(items, most - row % most if batch_size else most):
                values.append(value)
                if isinstance(value, (str, bytes, bytearray)):
                    room -= len(value)
                elif is_spacy_doc(value):
                    room -= _TOKEN_BYTES * len(value)
                if room < 0:
                    break
        except Exception:
            yield row, values
            raise
        if not values:
            return
        yield row, values
        row += len(values)
