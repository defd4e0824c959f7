"""The members of zip and tar files, as streams. Nothing is unpacked to disk."""

from __future__ import annotations

import copy
import functools
import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from fcspan.errors import InputError

from ..problems import warn
from .listing import is_bookkeeping
from .options import BATCH_BYTES
from .sources import Source

# What one file may hold, with all that is nested in it. The first two grow with its size.
LEAST_BYTES, BYTES_PER_BYTE = 256 << 20, 200
LEAST_MEMBERS, BYTES_PER_MEMBER = 100_000, 200
DEEPEST = 5


class OverLimit(InputError):
    """It ends the reading of the outermost archive."""


class Allowance:
    """Counts what comes out of one file."""

    def __init__(self, outermost: Source) -> None:
        self.outermost = outermost
        self._bytes = self._members = 0

    def check(self, size: int, members: int) -> None:
        own = max(self.outermost.size or 0, self.outermost.position)
        most_bytes, most_members = max(LEAST_BYTES, BYTES_PER_BYTE * own), max(LEAST_MEMBERS, own // BYTES_PER_MEMBER)
        if self._bytes + size > most_bytes:
            raise self.refusal(f"unpacks to more than {most_bytes >> 20:,} MB, the limit for its size")
        if self._members + members > most_members:
            raise self.refusal(f"has more than {most_members:,} members, the limit for its size")

    def spend(self, size: int, members: int = 0) -> None:
        self.check(size, members)
        self._bytes, self._members = self._bytes + size, self._members + members

    def refusal(self, cause: str) -> OverLimit:
        return OverLimit(f"{self.outermost.label} {cause}. If you trust it, unpack it first")


class Member(Source):
    """A file within another. One of a tar file can be read only once, and only until the next is taken."""

    def __init__(
        self, holder: Source, name: str, size: int, open: Callable[[], Any], allowance: Allowance, most: int
    ) -> None:
        name = name.encode(errors="surrogateescape").decode(errors="backslashreplace")
        super().__init__(name, size)
        self.name = self.label = f"{holder.name}!{name}"
        self.depth: int = holder.depth + 1 if isinstance(holder, Member) else 1
        self.allowance, self._opener, self._most = allowance, open, most
        if self.depth > DEEPEST:
            raise allowance.refusal(f"is nested more than {DEEPEST} deep, which is the limit")

    def chunks(self) -> Iterator[bytes]:
        for chunk in super().chunks():
            self.allowance.spend(len(chunk))
            yield chunk

    @contextmanager
    def seekable(self) -> Iterator[Any]:
        yield io.BytesIO(held_whole(self, self.chunks(), self._most))

    @contextmanager
    def in_place(self) -> Iterator[Any]:
        yield None

    def _open(self) -> Any:
        return self._opener()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with super()._reading(), _unpacking(self):
            yield


def allowance_of(source: Source) -> Allowance:
    return source.allowance if isinstance(source, Member) else Allowance(source)


def held_whole(source: Source, chunks: Iterable[bytes], most: int) -> bytes:
    held = io.BytesIO()
    for chunk in chunks:
        if max(held.tell() + len(chunk), source.size or 0) > most:
            limit = f"{most >> 20:,} MB, the limit for a file that is held in memory whole"
            raise InputError(f"{source.label} is larger than {limit}; see --max-memory")
        held.write(chunk)
    return held.getvalue()


@contextmanager
def open_zip(source: Source, file: Any) -> Iterator[Any]:
    import zipfile

    with _unpacking(source), zipfile.ZipFile(file) as archive:
        yield archive


def zip_members(source: Source, archive: Any, most: int) -> Iterator[Member]:
    allowance, entries = allowance_of(source), archive.infolist()
    allowance.check(sum(it.file_size for it in entries), len(entries))
    allowance.spend(0, len(entries))
    for entry in entries:
        name = _zip_name(entry).replace("\\", "/")
        if not name.endswith("/") and _is_data(name):
            yield Member(source, name, entry.file_size, _zip_opener(source, archive, entry), allowance, most)
        source.position = max(source.position, entry.header_offset)


def _zip_name(entry: Any) -> str:
    """Many programs write UTF-8 without saying so."""
    try:
        return str(entry.filename if entry.flag_bits & 0x800 else entry.filename.encode("cp437").decode())
    except UnicodeError:
        return str(entry.filename)


def _zip_opener(source: Source, archive: Any, entry: Any) -> Callable[[], Any]:
    import bz2
    import lzma
    import zipfile

    def open_member() -> Any:
        if entry.flag_bits & 1:
            raise InputError(f"{source.label}!{_zip_name(entry)} is encrypted; unpack it with its password first")
        if entry.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            return archive.open(entry)
        # With these methods `zipfile` unpacks without bounds, whatever it is asked for.
        packed = copy.copy(entry)
        packed.compress_type, packed.file_size = zipfile.ZIP_STORED, entry.compress_size
        del packed.CRC
        raw = archive.open(packed)
        if entry.compress_type == zipfile.ZIP_BZIP2:
            return bz2.open(raw)
        size = b"\xff" * 8 if entry.flag_bits & 2 else entry.file_size.to_bytes(8, "little")
        rest = iter(lambda: raw.read(BATCH_BYTES), b"")
        stream: Any = _Joined(itertools.chain([raw.read(9)[4:] + size], rest))  # with the header of an .lzma file
        return lzma.open(stream, format=lzma.FORMAT_ALONE)

    return open_member


def tar_members(source: Source, chunks: Iterator[bytes], most: int) -> Iterator[Member]:
    import tarfile

    class Header(tarfile.TarInfo):
        """`tarfile` would take a damaged or missing header for the end of the archive."""

        @classmethod
        def fromtarfile(cls, archive: Any) -> Any:
            try:
                return super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                if type(error).__name__ == "EOFHeaderError":
                    raise
                raise tarfile.ReadError(str(error)) from None

    allowance = allowance_of(source)

    def limited() -> Iterator[bytes]:
        size = 0  # of all that was unpacked, headers too
        for chunk in chunks:
            Allowance(allowance.outermost).check(size := size + len(chunk), 0)
            yield chunk

    stream = _Joined(limited())
    with _unpacking(source), tarfile.open(fileobj=stream, mode="r|", tarinfo=Header, encoding="utf-8") as archive:
        while entry := archive.next():
            archive.members.clear()  # type: ignore[attr-defined]
            allowance.check(entry.size, 1)
            allowance.spend(0, 1)
            name = entry.name.removeprefix("./")
            if entry.isfile() and _is_data(name):
                yield Member(source, name, entry.size, functools.partial(archive.extractfile, entry), allowance, most)
            elif (entry.islnk() or entry.issym()) and _is_data(name):
                warn(f"{source.label}!{name} is a link to {entry.linkname}, and was left out")
        while stream.read(BATCH_BYTES):  # the checksum of a compressed file is at its end
            pass


def _is_data(name: str) -> bool:
    return not any(is_bookkeeping(it) for it in name.split("/") if it not in (".", ".."))


@contextmanager
def _unpacking(source: Source) -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise InputError(f"{source.label} is packed in a way that can't be read ({error}); unpack it first") from None
    except Exception as error:
        if isinstance(error, InputError) or not (
            isinstance(error, ValueError | OverflowError) or type(error).__module__ in ("zipfile", "tarfile", "struct")
        ):
            raise
        raise InputError(f"{source.label} is damaged or cut short ({error}); get a whole copy") from None


class _Joined(io.RawIOBase):
    """Some chunks as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, io.BytesIO()

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        while not (data := self._rest.read(size)) and size:
            if (chunk := next(self._chunks, None)) is None:
                break
            self._rest = io.BytesIO(chunk)
        return data
