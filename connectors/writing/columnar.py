"""Parquet and Arrow files."""

from typing import Any

import pyarrow as pa

from ..arrays import sequence

_GROUP_ROWS = 1 << 17
_GROUP_BYTES = 32 << 20


class ParquetWriter:
    """Gathers batches into row groups of a size that readers like."""

    def __init__(self, file: Any, schema: pa.Schema) -> None:
        import pyarrow.parquet as pq

        # Ids seldom repeat often enough to pay for a dictionary.
        self._writer = pq.ParquetWriter(file, schema, use_dictionary=[it for it in schema.names if it != "doc_id"])
        self._held: list[pa.Table] = []
        self._rows = self._bytes = 0

    def write(self, table: pa.Table) -> None:
        for start in range(0, table.num_rows, _GROUP_ROWS):
            self._held.append(rows := table.slice(start, _GROUP_ROWS))
            self._rows += rows.num_rows
            self._bytes += rows.get_total_buffer_size()
            if self._rows >= _GROUP_ROWS or self._bytes >= _GROUP_BYTES:
                self._flush()

    def close(self) -> None:
        try:
            self._flush()
        finally:
            self._writer.close()

    def _flush(self) -> None:
        held, self._held, self._rows, self._bytes = self._held, [], 0, 0
        if held:
            self._writer.write_table(pa.concat_tables(held))


class ArrowWriter:
    def __init__(self, file: Any, schema: pa.Schema, as_stream: bool) -> None:
        # A file can hold only one dictionary for a column, and each batch may bring its own.
        fields = [it.with_type(it.type.value_type) if pa.types.is_dictionary(it.type) else it for it in schema]
        self._schema = pa.schema(fields)
        self._writer = (pa.ipc.new_stream if as_stream else pa.ipc.new_file)(file, self._schema)

    def write(self, table: pa.Table) -> None:
        table = table if table.schema == self._schema else table.cast(self._schema)
        self._writer.write_table(pa.Table.from_arrays(list(map(_compacted, table.columns)), schema=self._schema))

    def close(self) -> None:
        self._writer.close()


def _compacted(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column without the text that may lie under its nulls, which Arrow would copy to the file."""
    if not column.null_count or column.type != pa.large_string():
        return column
    return pa.chunked_array([chunk.take(sequence(0, len(chunk))) for chunk in column.chunks])
