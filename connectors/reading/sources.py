"""From paths, folders, globs and URLs to open, decompressed streams."""

from __future__ import annotations

import glob
import io
import os
import re
import select
import stat
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..formats import MANIFEST, format_of, is_url
from ..problems import MissingPackage, UsageError
from .options import BATCH_BYTES

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_NOT_DATA = (".", "~$", "_SUCCESS", "_errors.csv", MANIFEST)  # how the names of a folder's bookkeeping files begin
_WEB = ("http://", "https://")  # read from start to end, as not every server can seek
_MARGIN = 1 << 14  # bytes; a file may have grown
_LULL = 0.1  # seconds without input after which a pipe's lines are passed on


@dataclass
class Source:
    """One file."""

    path: str
    size: int | None = None  # None for a pipe
    version: str | None = None  # changes when the file does
    filesystem: Any = None  # fsspec's, for a URL
    position: int = 0  # the bytes read so far, before decompression

    @property
    def name(self) -> str:
        """The path as valid text."""
        return os.fsencode(self.path).decode(errors="backslashreplace")

    @property
    def label(self) -> str:
        return "standard input" if self.path == "-" else self.name

    def format(self, given: str | None) -> str:
        found = format_of(self.path.partition("?")[0] if self.path.startswith(_WEB) else self.path)
        return given or (found if found and found != "html" else "text")

    def chunks(self) -> Iterator[bytes]:
        """The decompressed content."""
        with self._reading(), ExitStack() as stack:
            raw = _Metered(stack.enter_context(self._open()), self)
            stream = raw
            if compression := _MAGIC.match(raw.head):
                stream = stack.enter_context(_decompress(raw, str(compression.lastgroup)))
            while chunk := stream.read(BATCH_BYTES):
                yield chunk

    @contextmanager
    def seekable(self) -> Iterator[Any]:
        """The content as a binary file, for the formats that are read from their end."""
        import tempfile

        with self._reading():
            if self.size is not None and not self.path.startswith(_WEB):
                with self._open() as file:
                    if file.seekable() and not _MAGIC.match(file.read(16)):
                        file.seek(0)
                        yield file
                        return
            with tempfile.TemporaryFile() as copy:
                copy.writelines(self.chunks())
                copy.seek(0)
                yield copy

    def _open(self) -> Any:
        if self.filesystem:
            return self.filesystem.open(self.path, "rb", block_size=0 if self.path.startswith(_WEB) else None)
        if self.path == "-":
            return open(sys.stdin.fileno(), "rb", buffering=0, closefd=False)
        return open(self.path, "rb", buffering=0)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"can't read {self.label}: {error.strerror}") from error
            if isinstance(error, OSError | EOFError) or type(error).__module__ in ("zlib", "_lzma"):
                raise InputError(f"{self.label} is damaged or cut short ({error}); get a whole copy") from error
            if self.filesystem and not isinstance(error, InputError | Warning):  # each has errors of its own
                raise InputError(f"can't read {self.label}: {error!r}") from error
            raise


class _Metered(io.RawIOBase):
    """A file whose first bytes can be looked at, and which tells its source how far it has been read."""

    def __init__(self, file: Any, source: Source) -> None:
        self._file, self._source = file, source
        self._is_pipe = source.size is None and not source.filesystem
        self.head = b""
        while len(self.head) < 16 and (more := file.read(16 - len(self.head))):
            self.head += more
            if self._is_pipe and self.head.endswith(b"\n"):
                break
        source.position = 0

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        pieces, self.head = [self.head[:size]] if self.head else [], self.head[size:]
        left = size - sum(map(len, pieces))
        while left and not (pieces and self._is_pipe and not select.select([self._file], [], [], _LULL)[0]):
            # To ask a small file for megabytes would cost more than reading it.
            expected = self._source.size
            if not (piece := self._file.read(left if expected is None else min(left, expected + _MARGIN))):
                break
            pieces.append(piece)
            left -= len(piece)
        self._source.position += size - left
        return b"".join(pieces)


def _decompress(raw: Any, compression: str) -> Any:
    if compression == "gzip":
        import gzip

        return gzip.open(raw)
    if compression == "bzip2":
        import bz2

        return bz2.open(raw)
    if compression == "xz":
        import lzma

        return lzma.open(raw)
    return pa.CompressedInputStream(pa.PythonFile(raw, mode="r"), "zstd")


def find_sources(
    paths: Sequence[str], storage_options: Mapping[str, Any] | None = None, leave_out: Sequence[str] = ()
) -> list[Source]:
    """The files that some paths name, each once. Folders and globs pass over `leave_out`, and all that is under it."""
    if not paths:
        raise UsageError("there is nothing to read; name a file, a folder or a glob")
    excluded = tuple(os.path.realpath(path) + os.sep for path in leave_out)
    sources: dict[str, Source] = {}
    for path in paths:
        if path == "-":
            found = [Source(path)]
        elif is_url(path):
            found = _remote(path, storage_options or {})
        else:
            found = [_described(it) for it in _local(path, excluded)]
        if not found:
            raise UsageError(f"there are no files in {path}")
        for source in found:
            sources.setdefault(source.path if source.filesystem else os.path.abspath(source.path), source)
    return list(sources.values())


def _local(path: str, excluded: tuple[str, ...]) -> Iterator[str]:
    if not os.path.lexists(path):
        path = os.path.expanduser(path)
    if os.path.exists(path) and not os.path.isdir(path):
        yield path
        return
    matches = [path] if os.path.isdir(path) else sorted(glob.glob(path, recursive=True))
    if not matches:
        raise UsageError(f"no file matches {path}" if glob.has_magic(path) else f"there is no file {path}")
    for match in matches:
        for file in _walk(match, ()) if os.path.isdir(match) else [match]:
            if not (excluded and (os.path.realpath(file) + os.sep).startswith(excluded)):
                yield file


def _walk(folder: str, above: tuple[str, ...]) -> Iterator[str]:
    if (real := os.path.realpath(folder)) in above:  # a link to a folder that holds it
        return
    for entry in sorted(os.scandir(folder), key=lambda it: it.name):
        if entry.name.startswith(_NOT_DATA):
            continue
        if entry.is_dir():
            yield from _walk(entry.path, (*above, real))
        elif entry.is_file() or not os.path.exists(entry):  # a broken link is reported
            yield entry.path


def _described(path: str) -> Source:
    try:
        status = os.stat(path)
    except OSError as error:
        raise InputError(f"can't read {path}: {error.strerror}") from None
    return Source(path, status.st_size, str(status.st_mtime_ns)) if stat.S_ISREG(status.st_mode) else Source(path)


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


def _remote(url: str, storage_options: Mapping[str, Any]) -> list[Source]:
    filesystem, path = open_filesystem(url, storage_options)
    on_web = url.startswith(_WEB)  # where a ? is no glob, and a page is no folder
    try:
        if glob.has_magic(path) and not on_web:
            details = filesystem.glob(path, detail=True)
        elif not on_web and filesystem.isdir(path):
            listed = filesystem.find(path, detail=True)
            details = {name: it for name, it in listed.items() if not os.path.basename(name).startswith(_NOT_DATA)}
        else:
            details = {path: filesystem.info(path)}
    except FileNotFoundError:
        raise UsageError(f"there is no file {url}, or it can't be reached") from None
    except Exception as error:
        raise InputError(f"can't read {url}: {error!r}") from error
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
