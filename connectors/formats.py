"""What a file's name says about its format."""

import os

_FORMATS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".json": "json",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".parquet": "parquet",
    ".pq": "parquet",
    ".arrow": "arrow",
    ".arrows": "arrow",
    ".feather": "arrow",
    ".ipc": "arrow",
    ".xlsx": "xlsx",
    ".xlsm": "xlsx",
    ".html": "html",
    ".htm": "html",
}
_COMPRESSIONS = {".gz": "gzip", ".bz2": "bzip2", ".xz": "xz", ".zst": "zstd", ".zstd": "zstd"}

MANIFEST = "_manifest.json"


def compression_of(name: str) -> str | None:
    return _COMPRESSIONS.get(os.path.splitext(name)[1].lower())


def format_of(name: str) -> str | None:
    if compression_of(name):
        name = os.path.splitext(name)[0]
    return _FORMATS.get(os.path.splitext(name)[1].lower())


def is_url(name: str) -> bool:
    return "://" in name
