"""From paths, folders, globs and URLs to the files that they name."""

from __future__ import annotations

import fnmatch
import glob
import os
import re
import stat
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from fcspan.errors import InputError
from fcspan.native.system import with_slashes

from ..formats import MANIFEST, format_of, is_url
from ..problems import MissingPackage, UsageError, warn
from .sources import WEB, Source

# What systems, Office, Spark and fcspan leave among the data.
_BOOKKEEPING = re.compile(
    rf"\.|~\$|_SUCCESS|_errors\.csv|{re.escape(MANIFEST)}|_(?:started|committed)_(?:vacuum)?\d"
    r"|(?:_temporary|_(?:common_|spark_)?metadata|_delta_log|__MACOSX|System Volume Information|Icon\r|.*_\$folder\$"
    r"|(?i:(?:eh)?thumbs\.db|desktop\.ini|\$recycle\.bin))\Z"
)
_SEPARATOR = re.compile(f"[/{re.escape(os.sep)}]")


def is_bookkeeping(name: str) -> bool:
    return bool(_BOOKKEEPING.match(name))


def find_sources(
    paths: Sequence[str],
    storage_options: Mapping[str, Any] | None = None,
    leave_out: Sequence[str] = (),
    format: str | None = None,
) -> list[Source]:
    """The files that some paths name, each once. Folders and globs pass over `leave_out`, and all that is under it."""
    if not paths:
        raise UsageError("there is nothing to read; name a file, a folder or a glob")
    excluded = {os.path.realpath(path) for path in leave_out if os.path.lexists(path)}
    sources: dict[str, Source] = {}
    for path in paths:
        if path == "-":
            found = [Source(path)]
        elif is_url(path):
            found = _remote(path, storage_options or {}, format)
        else:
            found = [describe(with_slashes(it)) for it in _local(path, excluded, format)]
        if not found:
            raise UsageError(f"there are no files in {path}")
        if len(paths) == 1 and not glob.has_magic(path):
            return found
        for source in found:
            sources.setdefault(source.path if source.filesystem else os.path.abspath(source.path), source)
    return list(sources.values())


def describe(path: str) -> Source:
    try:
        status = os.stat(path)
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    return Source(path, status.st_size, str(status.st_mtime_ns)) if stat.S_ISREG(status.st_mode) else Source(path)


def _local(path: str, excluded: set[str], format: str | None) -> list[str]:
    if not os.path.lexists(path):
        path = os.path.expanduser(path)
    if os.path.exists(path) and not os.path.isdir(path):
        return [path]
    matches = [path] if os.path.isdir(path) else sorted(glob.glob(path, recursive=True))
    if not matches:
        raise UsageError(f"no file matches {path}" if glob.has_magic(path) else f"there is no file {path}")
    files: list[str] = []
    below = tuple(it + os.sep for it in excluded)
    for match in matches:
        if not (excluded and (os.path.realpath(match) + os.sep).startswith(below)):
            files += _walk(match, (), excluded) if os.path.isdir(match) else [match]
    if matches == [path] and not any(f"{os.sep}_" in it or "/_" in it for it in files):
        return files  # the walk has left out all that there is to leave
    return _data_among(files, path, os.path.isdir(path), format)


def _walk(folder: str, above: tuple[str, ...], excluded: set[str]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in above:  # a link to a folder that holds it
        return
    for entry in sorted(os.scandir(folder), key=lambda it: it.name):
        if entry.name == "_delta_log":
            _warn_of_delta(folder)
        if is_bookkeeping(entry.name):
            continue
        if excluded and (os.path.realpath(entry) if entry.is_symlink() else real + os.sep + entry.name) in excluded:
            continue
        if entry.is_dir():
            if entry.name != "_errors" or not os.path.exists(os.path.join(folder, MANIFEST)):
                yield from _walk(entry.path, (*above, real), excluded)
        elif entry.is_file() or not os.path.exists(entry):  # a broken link is reported
            yield entry.path


def _data_among(files: list[str], pattern: str, is_folder: bool, format: str | None) -> list[str]:
    """Less those that are bookkeeping by a name that the user didn't spell out.

    In a Parquet dataset that is any name that starts with `_`, unless it is a partition's.
    """
    parts = _SEPARATOR.split(pattern.rstrip("/" + os.sep))
    fixed = len(parts) if is_folder else next((at for at, it in enumerate(parts) if glob.has_magic(it)), len(parts))
    spelled = [it for it in parts[fixed:] if it[:1] not in "*?["]
    start = len("/".join(parts[:fixed]))
    kept: list[str] = []
    underscored = set()
    for file in files:
        names = _SEPARATOR.split(file[start:])
        names = [it for it in names if not any(fnmatch.fnmatchcase(it, by) for by in spelled)] if spelled else names
        if not any(map(_BOOKKEEPING.match, names)):
            kept.append(file)
            if "_" in file and any(it.startswith("_") and "=" not in it for it in names):
                underscored.add(file)
    if not underscored:
        return kept
    is_dataset = {format or format_of(file) for file in kept if file not in underscored} == {"parquet"}
    return [it for it in kept if it not in underscored or not (is_dataset or format_of(it) == "parquet")]


def _warn_of_delta(folder: str) -> None:
    warn(f"{folder} is a Delta table, whose files may hold deleted and outdated rows; read it with a Delta library")


def open_filesystem(url: str, storage_options: Mapping[str, Any]) -> tuple[Any, str]:
    import fsspec

    try:
        filesystem, path = fsspec.core.url_to_fs(url, **storage_options)
    except ImportError as error:
        protocol = url.partition("://")[0].rpartition("::")[2]
        extra = {"https": "http", "gs": "gcs", "az": "abfs", "s3a": "s3"}.get(protocol, protocol)
        raise MissingPackage(
            f'{url} needs a package that is missing ({error}): pip install "fsspec[{extra}]"'
        ) from None
    except ValueError as error:
        raise UsageError(f"can't open {url}: {error}") from None
    return filesystem, path


def _remote(url: str, storage_options: Mapping[str, Any], format: str | None) -> list[Source]:
    filesystem, path = open_filesystem(url, storage_options)
    on_web = url.startswith(WEB)  # where a ? is no glob, and a page is no folder
    listed: dict[str, Any] = {}
    try:
        if not on_web and (glob.has_magic(path) or filesystem.isdir(path)):
            is_folder = not glob.has_magic(path)
            listed = (filesystem.find if is_folder else filesystem.glob)(path, detail=True)
            files = [name for name, detail in listed.items() if detail.get("type") != "directory"]
            details = {name: listed[name] for name in _data_among(files, path, is_folder, format)}
        else:
            details = {path: filesystem.info(path)}
    except FileNotFoundError:
        raise UsageError(f"there is no file {url}, or it can't be reached") from None
    except Exception as error:
        raise InputError(f"can't read {url}: {error!r}") from error
    if any("/_delta_log/" in name for name in listed):
        _warn_of_delta(url)
    stamps = ("ETag", "etag", "generation", "mtime", "LastModified", "last_modified", "Last-Modified", "created")
    return [
        Source(
            filesystem.unstrip_protocol(name),
            detail.get("size"),
            next((str(detail[key]) for key in stamps if detail.get(key)), None),
            filesystem,
        )
        for name, detail in sorted(details.items())
        if detail.get("type") != "directory"
    ]
