"""Files that appear whole or not at all."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError

from ..formats import compression_of, is_url
from ..problems import UsageError
from ..reading.sources import open_filesystem

TEMPORARY = ".fcspan-tmp"


@contextmanager
def create(path: str) -> Iterator[Any]:
    """A binary file, compressed as its suffix says, which takes its name only if the block ends well."""
    with ExitStack() as stack:
        file = stack.enter_context(_open(path))
        if compression := compression_of(path):
            file = stack.enter_context(_compressed(file, compression))
        yield file


def remove(path: str) -> None:
    with suppress(FileNotFoundError):
        if is_url(path):
            filesystem, name = open_filesystem(path, {})
            if filesystem.exists(name):
                filesystem.rm_file(name)
        else:
            os.remove(path)


def is_stream(path: str) -> bool:
    """Standard output, a pipe or a device: it is written in place, and nothing is put beside it."""
    if path in ("-", "/dev/stdout", "/dev/stderr") or path.startswith(("/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _open(path: str) -> Iterator[Any]:
    if path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif is_stream(path):
        with open(path, "ab") as file:
            yield file
    else:
        with _remote(path) if is_url(path) else _local(path) as file:
            yield file


def _temporary(name: str) -> str:
    return f".{name[:50]}.{os.urandom(4).hex()}{TEMPORARY}"


@contextmanager
def _local(path: str) -> Iterator[Any]:
    folder, name = os.path.split(os.path.realpath(path))
    target, temporary = os.path.join(folder, name), os.path.join(folder, _temporary(name))
    try:
        try:
            os.makedirs(folder, exist_ok=True)
            file = open(temporary, "xb")
        except OSError as error:
            raise UsageError(f"can't write {path}: {error.strerror}") from None
        with file:
            with suppress(OSError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
        _sync(folder)
    finally:
        with suppress(OSError):
            os.remove(temporary)


def _sync(folder: str) -> None:
    """So that after a power cut no manifest lists a part that has lost its name."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _remote(url: str) -> Iterator[Any]:
    import tempfile

    filesystem, path = open_filesystem(url, {})
    folder, _, name = path.rpartition("/")
    staged = f"{folder}/{_temporary(name)}"
    with tempfile.NamedTemporaryFile() as file:
        yield file
        file.flush()
        try:
            filesystem.makedirs(folder, exist_ok=True)
            filesystem.put_file(file.name, staged)
            filesystem.mv(staged, path)
        except BaseException as error:
            with suppress(Exception):
                filesystem.rm_file(staged)
            if isinstance(error, Exception):  # each file system has errors of its own
                raise InputError(f"can't write {url}: {error!r}") from error
            raise


class _Unclosed:
    """Arrow closes the file under a stream, but this one is still to be synced."""

    closed = False

    def __init__(self, file: Any) -> None:
        self.write, self.flush, self.close = file.write, file.flush, file.flush


def _compressed(file: Any, compression: str) -> Any:
    if compression == "xz":
        import lzma

        return lzma.open(file, "wb")
    codec = "bz2" if compression == "bzip2" else compression
    return pa.CompressedOutputStream(pa.PythonFile(_Unclosed(file), mode="w"), codec)
