"""Turns files into one stream of documents."""

import itertools
from collections.abc import Generator, Iterator, Sequence

import numpy as np
import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import is_text, sequence
from ..background import read_ahead
from ..problems import UsageError
from .columns import Wanted
from .decoding import decode
from .lines import blocks_of, line_ids
from .options import BATCH_BYTES, Options
from .sources import Source
from .splitting import split_text
from .tables import conform, read_columns

_TEXTS = pa.schema([("doc_id", pa.large_string()), ("text", pa.large_string())])


def read_documents(sources: Sequence[Source], options: Options, skip: int = 0) -> pa.RecordBatchReader:
    """The documents after the first `skip`. The first table is opened at once, for its types."""
    formats = {source.format(options.format) for source in sources}
    if "text" in formats:
        _check_text_options(next(it for it in sources if it.format(options.format) == "text"), formats, options)
    batches = _all_batches(sources, options, formats)
    schema = _TEXTS
    if "text" not in formats:
        first = next(batches, None)
        names = dict.fromkeys(["doc_id", "text", *options.keep])
        schema = first[1].schema if first else pa.schema([(name, pa.large_string()) for name in names])
        batches = itertools.chain([first] if first else [], batches)
    return pa.RecordBatchReader.from_batches(schema, read_ahead(_gathered(batches, schema, skip)))


def _check_text_options(source: Source, formats: set[str], options: Options) -> None:
    columns = [name for name in options.keep if name not in _TEXTS.names]
    if len(formats) == 1:
        columns += [name for name in (options.text, options.id) if name and name not in _TEXTS.names]
    if columns:
        raise UsageError(
            f"{source.label} is read as plain text, so it has no column {columns[0]}. "
            "If it is a table, pass --input-format"
        )


def _all_batches(
    sources: Sequence[Source], options: Options, formats: set[str]
) -> Iterator[tuple[Source, pa.RecordBatch]]:
    wanted = Wanted.of_documents(options)
    names = list(dict.fromkeys(["doc_id", "text", *options.keep]))
    rows = 0
    has_ids = None
    for source in sources:
        if source.format(options.format) == "text":
            for ids, texts in split_text(source.name, decode(source, options), options):
                yield source, pa.RecordBatch.from_arrays([ids, texts], schema=_TEXTS)
        else:
            start = rows
            for batch in read_columns(source, wanted, options):
                columns = dict(zip(batch.schema.names, batch.columns, strict=True))
                if "text" not in formats and has_ids not in (None, "doc_id" in columns):
                    raise InputError(f"{source.label}: only some of the files have a doc_id column; pass --id")
                has_ids = "doc_id" in columns
                if not has_ids and "text" in formats:  # beside paths, a bare number would say nothing
                    columns["doc_id"] = line_ids(source.name, np.arange(batch.num_rows, dtype=np.int64) + rows - start)
                elif not has_ids:
                    columns["doc_id"] = sequence(rows, batch.num_rows)
                elif len(formats) > 1:
                    columns["doc_id"] = columns["doc_id"].cast(pa.large_string())
                columns["text"] = _as_text(source, columns["text"])
                rows += batch.num_rows
                batch = pa.RecordBatch.from_arrays([columns[name] for name in names], names=names)
                yield source, _split_cells(batch, options) if options.splits else batch
        source.position = source.size or source.position


def _as_text(source: Source, column: pa.Array) -> pa.Array:
    if column.type in (pa.binary(), pa.large_binary()):  # the engine checks that it is UTF-8
        return column.cast(pa.large_binary()).view(pa.large_string())
    if not is_text(column.type) and not pa.types.is_null(column.type):
        raise UsageError(f"the text column of {source.label} holds {column.type}, not strings; see --text")
    return column if column.type == pa.large_string() else column.cast(pa.large_string())


def _split_cells(batch: pa.RecordBatch, options: Options) -> pa.RecordBatch:
    """Each row's text is cut as a file is, with the row's id for a name."""
    pieces = [pa.RecordBatch.from_arrays([pa.nulls(0, pa.large_string())] * 2, schema=_TEXTS)]
    parents: list[int] = []
    for row, (name, text) in enumerate(zip(batch.column("doc_id").to_pylist(), batch.column("text"), strict=True)):
        data = text.as_buffer().to_pybytes() if text.is_valid else b""
        for ids, texts in split_text(str(name), blocks_of([data]), options):
            pieces.append(pa.RecordBatch.from_arrays([ids, texts], schema=_TEXTS))
            parents += [row] * len(ids)
    kept = batch.drop_columns(_TEXTS.names)
    columns = pa.concat_batches(pieces).columns + [it.take(np.array(parents, np.int64)) for it in kept.columns]
    return pa.RecordBatch.from_arrays(columns, names=batch.schema.names)


def _gathered(
    batches: Iterator[tuple[Source, pa.RecordBatch]], schema: pa.Schema, skip: int
) -> Generator[pa.RecordBatch, None, None]:
    """Joins the batches of small files, since each batch costs the engine some Python."""
    held: list[pa.RecordBatch] = []
    size = 0
    for source, batch in batches:
        if skip >= batch.num_rows:
            skip -= batch.num_rows
            continue
        batch, skip = batch.slice(skip), 0
        held.append(batch if batch.schema == schema else conform(source, batch, schema))
        size += batch.get_total_buffer_size() + 1024
        if size >= BATCH_BYTES // 4 or source.size is None:
            yield held[0] if len(held) == 1 else pa.concat_batches(held)
            held, size = [], 0
    if held:
        yield held[0] if len(held) == 1 else pa.concat_batches(held)
