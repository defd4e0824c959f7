"""A file as an open, decompressed stream."""

from __future__ import annotations

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.native.system import is_readable_within

from .kinds import ARCHIVES, by_suffix
from .options import BATCH_BYTES

_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b\x08)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)
_READ_ONLY = os.O_RDONLY | getattr(os, "O_BINARY", 0)
WEB = ("http://", "https://")  # read from start to end, as not every server can seek
_MARGIN = 1 << 14  # bytes; a file may have grown
_LULL = 0.1  # seconds without input after which a pipe's lines are passed on


@dataclass(eq=False)
class Source:
    """One file."""

    path: str
    size: int | None = None  # None for a pipe
    version: str | None = None  # changes when the file does
    filesystem: Any = None  # fsspec's, for a URL
    position: int = 0  # the bytes read so far, before decompression
    kind: str | None = None  # of document or archive, as its name says
    first_document: int | None = None  # how many documents come before it, once it has been reached
    is_faulty: bool = False  # whether all or some of it couldn't be read
    is_verbatim: bool = False  # whether it is read as text whatever it is, as an earlier release began to

    def __post_init__(self) -> None:
        self.name = self.path if self.path.isascii() else os.fsencode(self.path).decode(errors="backslashreplace")
        self.label = "standard input" if self.path == "-" else self.name
        self.kind, self._format = by_suffix(self.path.partition("?")[0] if self.path.startswith(WEB) else self.path)

    def format(self, given: str | None) -> str:
        """That of a table, or "archive", or else "text" for whatever is named by its path."""
        if self.kind in ARCHIVES and given not in ("text", "xlsx") and not self.is_verbatim:
            return "archive"
        return given if given and given != "document" else self._format

    def chunks(self) -> Iterator[bytes]:
        """The decompressed content."""
        with self._reading(), ExitStack() as stack:
            raw = _Metered(stack.enter_context(self._open()), self)
            stream = raw
            if compression := _MAGIC.match(raw.head):
                stream = stack.enter_context(_decompress(raw, str(compression.lastgroup)))
            while chunk := stream.read(BATCH_BYTES):
                yield chunk

    def if_small(self) -> bytes | None:
        """The content of a small, local, uncompressed file, at a fraction of what `chunks` costs to start."""
        if self.size is None or self.size >= BATCH_BYTES // 4 or self.filesystem:
            return None
        try:
            descriptor = os.open(self.path, _READ_ONLY)
            try:
                data = os.read(descriptor, self.size + 1)
            finally:
                os.close(descriptor)
        except OSError:
            return None
        return data if len(data) == self.size and not _MAGIC.match(data) else None

    @contextmanager
    def seekable(self) -> Iterator[Any]:
        """The content as a binary file, for the formats that are read from their end."""
        import tempfile

        with self.in_place() as file:
            if file:
                yield file
                return
        with self._reading(), tempfile.TemporaryFile() as copy:
            copy.writelines(self.chunks())
            copy.seek(0)
            yield copy

    @contextmanager
    def in_place(self) -> Iterator[Any]:
        """The file itself if it is uncompressed and can seek, else None."""
        if self.size is None or self.path.startswith(WEB):
            yield None
            return
        with self._reading(), self._open() as file:
            if is_usable := file.seekable() and not _MAGIC.match(file.read(16)):
                file.seek(0)
            yield file if is_usable else None

    def _open(self) -> Any:
        if self.filesystem:
            return self.filesystem.open(self.path, "rb", block_size=0 if self.path.startswith(WEB) else None)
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
        while left and not (pieces and self._is_pipe and not is_readable_within(self._file, _LULL)):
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
