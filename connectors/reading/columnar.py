"""Parquet and Arrow files. Columns keep their types."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import is_text
from .columns import Wanted
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .sources import Source


def read_parquet(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    import pyarrow.parquet as pq

    with _opened(source, "Parquet") as file:
        parquet = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        schema, metadata = parquet.schema_arrow, parquet.metadata
        columns = _locate(source, schema, wanted)
        yield _select(_empty(schema), columns)
        done = 0
        for group in range(metadata.num_row_groups):
            # Sizes are those of encoded pages, so the cap on rows is what bounds a column of repeated texts.
            info = metadata.row_group(group)
            rows = max(1, min(BATCH_ROWS, BATCH_BYTES * info.num_rows // max(info.total_byte_size, 1)))
            for batch in parquet.iter_batches(rows, [group], list(set(columns.values())), use_threads=False):
                done += batch.num_rows
                source.position = (source.size or 0) * done // max(metadata.num_rows, 1)
                yield _select(batch, columns)


def read_arrow(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    with _opened(source, "Arrow") as file:
        is_stream = file.read(6) != b"ARROW1"
        file.seek(0)
        reader = pa.ipc.open_stream(file) if is_stream else pa.ipc.open_file(file)
        columns = _locate(source, reader.schema, wanted)
        yield _select(_empty(reader.schema), columns)
        for batch in reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)):
            source.position = file.tell()
            batch = _select(batch, columns)
            for column in batch.columns:  # the engine trusts offsets, but checks the text itself
                (column.view(_BINARY[column.type]) if column.type in _BINARY else column).validate(full=True)
            yield batch


_BINARY = {pa.string(): pa.binary(), pa.large_string(): pa.large_binary(), pa.string_view(): pa.binary_view()}


@contextmanager
def _opened(source: Source, format: str) -> Iterator[Any]:
    with source.seekable() as file:
        try:
            yield file
        except pa.ArrowException as error:
            raise InputError(f"{source.label} is not a readable {format} file ({error}); see --input-format") from None


def _locate(source: Source, schema: pa.Schema, wanted: Wanted) -> dict[str, str]:
    textual = [at for at, field in enumerate(schema) if is_text(field.type)]
    return {name: schema.names[at] for name, at in wanted.locate(source.label, schema.names, textual).items()}


def _empty(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, field.type) for field in schema], names=schema.names)


def _select(batch: pa.RecordBatch, columns: dict[str, str]) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([batch.column(it) for it in columns.values()], names=list(columns))
