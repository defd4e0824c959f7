"""Opens a file of any format for the relations of a run."""

from __future__ import annotations

import codecs
import functools
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, Protocol

import pyarrow as pa

from fcspan.result import Result

from ..problems import UsageError
from .atomic import create, is_stream
from .lines import CsvWriter, Formulas, JsonLinesWriter, TextWriter

FORMATS = ("table", "csv", "tsv", "jsonl", "parquet", "arrow", "xlsx", "html", "text")
_NATIVE = ("csv", "tsv", "jsonl", "text", "parquet", "arrow")
_BRISK_ROWS = 1 << 16


class Writer(Protocol):
    def write(self, table: pa.Table) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Settings:
    """How all the files of a run are written."""

    escape_formulas: bool
    bom: bool = False
    storage_options: Mapping[str, Any] = field(default_factory=dict)

    @staticmethod
    def of(format: str, escape_formulas: bool, bom: bool, storage_options: Mapping[str, Any] | None = None) -> Settings:
        if bom and format not in ("csv", "tsv", "text"):
            raise UsageError(f"a byte-order mark is for csv, tsv and text, not for {format}")
        return Settings(escape_formulas, bom, storage_options or {})

    @functools.cached_property
    def formulas(self) -> Formulas:
        return Formulas(self.escape_formulas)


def is_brisk(format: str, result: Result) -> bool:
    """Whether writing a result takes only a moment."""
    return format in _NATIVE and sum(rows.num_rows for it in result._parts for rows in it.rows.values()) <= _BRISK_ROWS


def check_capacity(format: str, names: Sequence[str]) -> None:
    if len(names) > 1 and format not in ("table", "xlsx", "html"):
        raise UsageError(
            f"{format} holds one relation, but the outputs are {', '.join(names)}. "
            f"Choose one with --relation {names[0]}, or write to a folder, as in -o out/"
        )


@contextmanager
def open_output(
    path: str, format: str, schemas: Mapping[str, pa.Schema], settings: Settings
) -> Iterator[Callable[[Result], None]]:
    """A function that adds a result to a file, which is complete when the block ends."""
    check_capacity(format, list(schemas))
    with _create(path, settings) as file, ExitStack() as stack:
        if format == "html":
            from fcspan.view.page import View

            view = View(list(schemas))
            yield lambda result: view.add(result._parts, result._spans, result._offsets)
            file.write(view.page().encode())
            return
        writers = _writers(stack, file, path, format, schemas, settings)
        flush = is_stream(path)

        def add(result: Result) -> None:
            for name, writer in writers.items():
                if (table := result.to_arrow(name)).num_rows:
                    writer.write(table)
            if flush:
                file.flush()

        yield add


@contextmanager
def open_errors(path: str, schema: pa.Schema, settings: Settings) -> Iterator[Writer]:
    """A list of skipped documents."""
    with _create(path, settings) as file:
        yield CsvWriter(file, schema, settings.formulas)


@contextmanager
def _create(path: str, settings: Settings) -> Iterator[Any]:
    with create(path, settings.storage_options) as file:
        if settings.bom:
            file.write(codecs.BOM_UTF8)
        yield file


def _writers(
    stack: ExitStack, file: Any, path: str, format: str, schemas: Mapping[str, pa.Schema], settings: Settings
) -> dict[str, Writer]:
    if format == "xlsx":
        from .workbook import SheetWriter, open_workbook

        book = stack.enter_context(open_workbook(file))
        return {name: SheetWriter(book, name, schema) for name, schema in schemas.items()}
    if format == "table":
        return stack.enter_context(_tables(file, schemas))
    ((name, schema),) = schemas.items()
    writer: Writer
    if format in ("csv", "tsv"):
        writer = CsvWriter(file, schema, settings.formulas, "," if format == "csv" else "\t")
    elif format in ("jsonl", "text"):
        writer = (JsonLinesWriter if format == "jsonl" else TextWriter)(file, schema)
    else:
        from .columnar import ArrowWriter, ParquetWriter

        as_stream = is_stream(path) or path.lower().endswith(".arrows")
        writer = ParquetWriter(file, schema) if format == "parquet" else ArrowWriter(file, schema, as_stream)
    return {name: stack.enter_context(closing(writer))}


@contextmanager
def _tables(file: Any, schemas: Mapping[str, pa.Schema]) -> Iterator[dict[str, Writer]]:
    """The first relation is shown as it comes, and the others wait in temporary files."""
    import tempfile

    from .terminal import TableWriter, terminal_width

    with ExitStack() as stack:
        files = [file, *(stack.enter_context(tempfile.SpooledTemporaryFile(1 << 20)) for _ in list(schemas)[1:])]
        writers: dict[str, Writer] = {
            name: TableWriter(it, schema, name if len(schemas) > 1 else None, terminal_width(file))
            for it, (name, schema) in zip(files, schemas.items(), strict=True)
        }
        yield writers
        for writer in writers.values():
            writer.close()
        for waiting in files[1:]:
            file.write(b"\n")
            waiting.seek(0)
            shutil.copyfileobj(waiting, file)
