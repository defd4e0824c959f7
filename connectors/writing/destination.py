"""What a path to write to means."""

from __future__ import annotations

import os
import sys
from dataclasses import dataclass

import pyarrow as pa

from ..formats import compression_of, format_of
from ..problems import UsageError, check_choice
from .atomic import is_stream
from .lines import text_column
from .outputs import FORMATS

_BINARY = ("parquet", "arrow", "xlsx")


@dataclass(frozen=True)
class Destination:
    path: str  # - for standard output
    format: str
    is_folder: bool = False
    is_guessed_text: bool = False

    @staticmethod
    def of(path: str, format: str | None, *, guess_text: bool = False) -> Destination:
        """With `guess_text`, a .txt file is plain text, provided that the rows turn out to have one column."""
        check_choice("format", format or "csv", FORMATS)
        if not path:
            raise UsageError("the path to write to is empty")
        if path == "-" and sys.stdout.isatty():
            if format in _BINARY:
                raise UsageError(f"{format} is no sight for a terminal; name a file with -o, or use a pipe")
            return Destination(path, format or "table")
        if is_stream(path):
            return Destination(path, format or format_of(path) or "csv")
        path = os.path.expanduser(path)
        unmarked = not os.path.splitext(path)[1] and not os.path.isfile(path)
        if path.endswith(("/", os.sep)) or os.path.isdir(path) or unmarked:
            return Destination(path, format or format_of(path.rstrip("/" + os.sep)) or "parquet", is_folder=True)
        if guess_text and format is None and _is_txt(path):
            return Destination(path, "text", is_guessed_text=True)
        if (format := format or format_of(path)) not in FORMATS:
            raise UsageError(
                f"can't tell from its name how to write {path}. End it in .csv, .tsv, .jsonl, .parquet, .arrow, "
                ".xlsx or .html, or in / for a folder, or pass --format"
            )
        if format in _BINARY and compression_of(path):
            raise UsageError(f"only text formats can be compressed; leave the last suffix out of {path}")
        return Destination(path, str(format))

    def check_columns(self, schema: pa.Schema) -> None:
        """Plain text holds one column, so it drops others only if it was asked for by name."""
        if not self.is_guessed_text:
            return
        *lost, kept = schema.names[: text_column(schema) + 1]
        if set(lost) - {"doc_id"}:
            raise UsageError(
                f"{self.path} would hold only the last column, {kept}. Pass --format text if that is enough, or "
                "--format tsv or --format table for all columns"
            )


def _is_txt(path: str) -> bool:
    return (os.path.splitext(path)[0] if compression_of(path) else path).lower().endswith(".txt")
