"""Reads documents from files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from fcspan.runtime.options import MAX_MEMORY, TIMEOUT

from ..problems import check_choice
from .documents import read_documents
from .layout import TYPES
from .listing import find_sources
from .options import Options


def read(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    split: str = "file",
    record_start: str | None = None,
    text: str | None = None,
    id: str | None = None,
    keep: str | Iterable[str] = (),
    format: str | None = None,
    encoding: str | None = None,
    encoding_errors: str = "strict",
    newlines: str = "normalize",
    delimiter: str | None = None,
    quotes: bool = True,
    header_line: int | None = None,
    sheet: str | None = None,
    storage_options: Mapping[str, Any] | None = None,
    records: str | None = None,
    layout: bool = False,
    on_error: str = "raise",
    threads: int | None = None,
    timeout: float | None = TIMEOUT,
    max_memory: int | None = MAX_MEMORY,
) -> pa.RecordBatchReader:
    """Stream files, folders, globs, fsspec URLs or `-` (standard input) as `doc_id`, `text` and the `keep` columns.

    A text file is one document, unless `split` is "line" or "paragraph", or the regex `record_start` says which
    lines begin one. Its id is its path, with `:N` (the first line, from 1) when it is split. In a table, each row
    is a document, and `text`, `id` and `keep` name columns. The format comes from the suffix, and compression,
    encoding, delimiter, header and sheet from the content; the other arguments overrule that.

    PDF and Word files give their text, and archives their members; with `format="document"`, so do HTML, XML and
    e-mail. `layout` adds the columns that supply `std/layout`. They are parsed in `threads` processes, with `timeout`
    and `max_memory` for each file. What can't be read raises an `InputError`, or is a failed document of the run that
    reads it. With `on_error="skip"` it is left out here, with a warning.
    """
    check_choice("on_error", on_error, ("raise", "skip"))
    options = Options(
        split=split,
        record_start=record_start,
        text=text,
        id=id,
        keep=(keep,) if isinstance(keep, str) else tuple(keep),
        format=format,
        encoding=encoding,
        encoding_errors=encoding_errors,
        newlines=newlines,
        delimiter=delimiter,
        quotes=quotes,
        header_line=header_line,
        sheet=sheet,
        records=records,
        layout=tuple(TYPES) if layout else (),
        threads=threads,
        timeout=timeout,
        max_memory=max_memory,
    )
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    sources = find_sources([os.fspath(path) for path in listed], storage_options, format=format)
    return read_documents(sources, options, leave_out_failures=on_error == "skip")
