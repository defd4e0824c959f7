"""Turns the contents of files into batches with the columns of documents."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from fcspan.errors import InputError
from fcspan.runtime.input_arrays import from_numbers

from ..arrays import from_utf8, is_text, sequence, strings
from ..parsing.model import Layout
from ..problems import UsageError
from .columns import folded
from .contents import Failed, Item, Rows, Whole
from .layout import empty_column, in_bytes, layout_column, of_pieces
from .lines import line_ids
from .options import BATCH_BYTES, BATCH_ROWS, Options
from .sources import Source
from .splitting import split_many
from .tables import path_columns, repeated


@dataclass(frozen=True)
class Failure:
    """A document that couldn't be read."""

    source: Source
    place: str  # its id where ids are text
    number: int  # and where they are row numbers
    cause: str


Piece = tuple[Source, pa.RecordBatch] | Failure


class Assembler:
    """Makes batches of documents. It numbers their rows, and notes on each file how many documents come before it."""

    def __init__(self, options: Options, formats: set[str], documents: int) -> None:
        self._options = options
        self.names = list(dict.fromkeys(["doc_id", "text", *options.keep, *options.layout, *options.annotations]))
        self._kept = [name for name in self.names[2:] if name not in options.layout]
        self._by_path = bool(formats & {"text", "archive"})  # beside paths, a bare number would say nothing
        self._is_mixed = self._by_path or len(formats) > 1
        self._documents = self._rows = documents  # rows are counted across files
        self._table: Source | None = None
        self._table_rows = 0
        self.has_ids: bool | None = None
        self._annotated: set[str] = set()

    def batches(self, items: Iterable[Item]) -> Iterator[Piece]:
        held: list[Whole] = []
        begun: list[tuple[Source, int]] = []  # the files that were reached meanwhile, and how many texts were held
        size = 0
        outermost: Source | None = None
        for item in itertools.chain(items, [None]):
            if isinstance(item, Source):
                if outermost:
                    outermost.position = outermost.size or outermost.position
                begun.append((outermost := item, len(held)))
                continue
            if isinstance(item, Whole):
                held.append(item)
                size += len(item.data)
                if size < BATCH_BYTES // 2 and len(held) < BATCH_ROWS:
                    continue
            batch, counts = self._of_wholes(held) if held else (None, [])
            before = list(itertools.accumulate(counts, initial=self._documents))
            for source, at in begun:
                source.first_document = before[at]
            self._documents = before[-1]
            if batch is not None:
                yield held[0].source, batch
            held, begun, size = [], [], 0
            if isinstance(item, Failed):
                assert outermost
                outermost.is_faulty = True
                self._documents += 1
                yield Failure(item.source, *self._failed_id(item), item.cause)
            elif isinstance(item, Rows):
                try:
                    batch = self._of_table(item.source, item.batch) if item.is_table else self._of_text(item)
                except InputError:
                    assert outermost
                    outermost.is_faulty = True
                    raise
                self._documents += batch.num_rows
                yield item.source, batch

    def _of_wholes(self, wholes: Sequence[Whole]) -> tuple[pa.RecordBatch, list[int]]:
        """The documents of some whole texts, and how many each text gave."""
        options, names, data = self._options, [it.name for it in wholes], [it.data for it in wholes]
        ids, texts, counts = (
            split_many(names, data, options) if options.splits else (strings(names), from_utf8(data), [1] * len(data))
        )
        columns = {"doc_id": ids, "text": texts}
        if self._kept:
            known = [path_columns(it.source) for it in wholes]
            for name, key in zip(self._kept, map(folded, self._kept), strict=True):
                columns[name] = strings(
                    [it.get(key) for it, count in zip(known, counts, strict=True) for _ in range(count)]
                )
        if options.layout:
            layouts = []
            for whole, start, count in zip(wholes, itertools.accumulate(counts, initial=0), counts, strict=False):
                layouts += self._layouts(whole, ids.slice(start, count), texts.slice(start, count))
            columns |= {name: layout_column(name, layouts) for name in options.layout}
        return self._batch(columns), counts

    def _layouts(self, whole: Whole, ids: pa.Array, texts: pa.Array) -> list[Layout]:
        layout = {name: rows for name, rows in whole.layout.items() if name in self._options.layout}
        if not layout:
            return [{}] * len(ids)
        layouts = [layout]
        if self._options.splits:
            lines = [int(it.rpartition(":")[2]) for it in ids.to_pylist()]
            layouts = of_pieces(layout, whole.data.decode(), list(zip(lines, texts.to_pylist(), strict=True)))
        if self._options.offsets == "bytes":
            return [in_bytes(it, text.as_buffer().to_pybytes()) for it, text in zip(layouts, texts, strict=True)]
        return layouts

    def _of_text(self, rows: Rows) -> pa.RecordBatch:
        if len(self.names) == 2:
            return rows.batch
        count, known = rows.batch.num_rows, path_columns(rows.source)
        columns = dict(zip(self.names, rows.batch.columns, strict=False))
        columns |= {name: repeated(known.get(folded(name)), count) for name in self._kept}
        return self._batch(columns | {name: empty_column(name, count) for name in self._options.layout})

    def _of_table(self, source: Source, batch: pa.RecordBatch) -> pa.RecordBatch:
        options, count = self._options, batch.num_rows
        columns = dict(zip(batch.schema.names, batch.columns, strict=True))
        if not self._by_path and self.has_ids not in (None, "doc_id" in columns):
            raise InputError(f"{source.label}: only some of the files have a doc_id column; pass --id")
        self.has_ids = "doc_id" in columns
        first = self._number(source, count)
        if not self.has_ids:
            numbers = np.arange(first, first + count, dtype=np.int64)
            columns["doc_id"] = line_ids(source.name, numbers) if self._by_path else sequence(first, count)
        elif self._is_mixed:
            columns["doc_id"] = columns["doc_id"].cast(pa.large_string())
        columns["text"] = _as_text(source, columns["text"])
        for name in (*options.layout, *options.annotations):
            if name in columns and options.splits:
                raise UsageError(f"the column {name} of {source.label} describes whole texts; leave out the split")
            if name in columns:
                self._annotated.add(name)
            elif name in options.layout:
                columns[name] = empty_column(name, count)
            elif name in self._annotated and source.format(options.format) in ("json", "jsonl"):
                columns[name] = pa.nulls(count)  # JSON may leave out what is empty
            else:
                raise UsageError(f"{missing_input(name)}, or give {source.label} a column {name}")
        return self._split_cells(self._batch(columns)) if options.splits else self._batch(columns)

    def _split_cells(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        """Each row's text is cut as a file is, with the row's id for a name."""
        data = [text.as_buffer().to_pybytes() if text.is_valid else b"" for text in batch.column("text")]
        ids, texts, counts = split_many(list(map(str, batch.column("doc_id").to_pylist())), data, self._options)
        parents = from_numbers(np.repeat(np.arange(len(counts)), counts))
        return pa.RecordBatch.from_arrays(
            [ids, texts, *(it.take(parents) for it in batch.columns[2:])], names=self.names
        )

    def _number(self, source: Source, count: int) -> int:
        """Reserve numbers for a table's next `count` rows, and give the first."""
        if source is not self._table:
            self._table, self._table_rows = source, 0
        first = self._table_rows if self._by_path else self._rows
        self._rows, self._table_rows = self._rows + count, self._table_rows + count
        return first

    def _failed_id(self, failed: Failed) -> tuple[str, int]:
        """A broken record keeps its number, so that mending it renumbers no other."""
        number = self._number(failed.source, 1)
        if failed.line is None:
            return failed.name, number
        return f"{failed.name}:{number if self._by_path and not self.has_ids else failed.line}", number

    def _batch(self, columns: dict[str, pa.Array]) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays([columns[name] for name in self.names], names=self.names)


def missing_input(name: str) -> str:
    return f"the rules need the input {name}; pass --table {name}=PATH"


def _as_text(source: Source, column: pa.Array) -> pa.Array:
    if column.type in (pa.binary(), pa.large_binary()):  # the engine checks that it is UTF-8
        return column.cast(pa.large_binary()).view(pa.large_string())
    if not is_text(column.type) and not pa.types.is_null(column.type):
        raise UsageError(f"the text column of {source.label} holds {column.type}, not strings; see --text")
    return column if column.type == pa.large_string() else column.cast(pa.large_string())
