"""Reads documents from files."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa

from .documents import read_documents
from .options import Options
from .sources import find_sources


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
) -> pa.RecordBatchReader:
    """Stream files, folders, globs, fsspec URLs or `-` (standard input) as `doc_id`, `text` and the `keep` columns.

    A text file is one document, unless `split` is "line" or "paragraph", or the regex `record_start` says which
    lines begin one. Its id is its path, with `:N` (the first line, from 1) when it is split. In a table, each row
    is a document, and `text`, `id` and `keep` name columns. The format comes from the suffix, and compression,
    encoding, delimiter, header and sheet from the content; the other arguments overrule that.
    """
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
    )
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    return read_documents(find_sources([os.fspath(path) for path in listed], storage_options), options)
