"""Parquet and Arrow files. Columns keep their types."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..arrays import is_text
from ..problems import UsageError
from .columns import Wanted, folded
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .sources import Source

Path = tuple[str, ...]  # a column, and the fields within it

_BINARY = {pa.string(): pa.binary(), pa.large_string(): pa.large_binary(), pa.string_view(): pa.binary_view()}


def read_parquet(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    import pyarrow.parquet as pq

    def open_parquet(file: Any) -> Any:
        return pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)

    with _opened(source, "Parquet", open_parquet) as (_, parquet, unreadable):
        schema, metadata = parquet.schema_arrow, parquet.metadata
        columns = _locate(source, schema, wanted, unreadable)
        yield _select(_empty(schema), columns)
        done = 0
        for group in range(metadata.num_row_groups):
            # Sizes are those of encoded pages, so the cap on rows is what bounds a column of repeated texts.
            info = metadata.row_group(group)
            rows = max(1, min(BATCH_ROWS, BATCH_BYTES * info.num_rows // max(info.total_byte_size, 1)))
            for batch in parquet.iter_batches(
                rows, [group], list({it[0] for it in columns.values()}), use_threads=False
            ):
                done += batch.num_rows
                source.position = (source.size or 0) * done // max(metadata.num_rows, 1)
                yield _select(batch, columns)


def read_arrow(source: Source, wanted: Wanted, options: Options) -> Iterator[pa.RecordBatch]:
    def open_arrow(file: Any) -> Any:
        is_stream = file.read(6) != b"ARROW1"
        file.seek(0)
        return pa.ipc.open_stream(file) if is_stream else pa.ipc.open_file(file)

    with _opened(source, "Arrow", open_arrow) as (file, reader, unreadable):
        columns = _locate(source, reader.schema, wanted, unreadable)
        yield _select(_empty(reader.schema), columns)
        is_stream = isinstance(reader, pa.RecordBatchReader)
        for batch in reader if is_stream else map(reader.get_batch, range(reader.num_record_batches)):
            source.position = file.tell()
            batch = _select(batch, columns)
            for column in batch.columns:  # the engine trusts offsets, but checks the text itself
                (column.view(_BINARY[column.type]) if column.type in _BINARY else column).validate(full=True)
            yield batch


@contextmanager
def _opened(source: Source, format: str, open_reader: Callable[[Any], Any]) -> Iterator[tuple[Any, Any, set[str]]]:
    """The file, Arrow's reader of it, and the columns that this can't read."""
    with source.seekable() as file:
        try:
            unreadable: set[str] = set()
            try:
                reader = open_reader(file)
            except pa.ArrowNotImplementedError as error:
                if "64 bits" not in str(error):
                    raise
                from .wide_integers import narrowed

                view, unreadable = narrowed(file)
                reader = open_reader(view)
            yield file, reader, unreadable
        except pa.ArrowException as error:
            raise InputError(f"{source.label} is not a readable {format} file ({error}); see --input-format") from None


def _locate(source: Source, schema: pa.Schema, wanted: Wanted, unreadable: set[str]) -> dict[str, Path]:
    paths: list[Path] = [(name,) for name in schema.names]
    asked = set(map(folded, wanted.paths)) - set(map(folded, schema.names))
    if asked:
        paths += [path for field in schema for path in _within(field) if folded(".".join(path)) in asked]
    textual = [at for at, field in enumerate(schema) if is_text(field.type)]
    places = wanted.locate(source.label, [".".join(path) for path in paths], textual)
    for column, *_ in (paths[at] for at in places.values()):
        if column in unreadable:
            raise UsageError(f"{source.label}: Arrow can't read the 128-bit integers of {column}; cast it to a string")
    return {name: paths[at] for name, at in places.items()}


def _within(field: pa.Field) -> Iterator[Path]:
    for inner in field.type if pa.types.is_struct(field.type) else ():
        yield from ((field.name, *path) for path in [(inner.name,), *_within(inner)])


def _empty(schema: pa.Schema) -> pa.RecordBatch:
    return pa.RecordBatch.from_arrays([pa.nulls(0, field.type) for field in schema], names=schema.names)


def _select(batch: pa.RecordBatch, columns: dict[str, Path]) -> pa.RecordBatch:
    arrays = []
    for name, *fields in columns.values():
        array = batch.column(name)
        for field in fields:
            array = array.flatten()[array.type.get_field_index(field)]  # which is null where its struct is
        arrays.append(array)
    return pa.RecordBatch.from_arrays(arrays, names=list(columns))
