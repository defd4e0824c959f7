"""Files that appear whole or not at all."""

import os
import re
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pyarrow as pa

from fcspan.errors import InputError
from fcspan.native.system import lock_file, replace_file

from ..formats import compression_of, is_url
from ..problems import UsageError
from ..reading.listing import open_filesystem

TEMPORARY = ".fcspan-tmp"
_NAME_LENGTH = 50  # of a file's name, within that of its temporary file


@contextmanager
def create(path: str, storage_options: Mapping[str, Any] | None = None) -> Iterator[Any]:
    """A binary file, compressed as its suffix says, which takes its name only if the block ends well."""
    with ExitStack() as stack:
        file = stack.enter_context(_open(path, storage_options or {}))
        if compression := compression_of(path):
            file = stack.enter_context(_compressed(file, compression))
        yield file


def remove(path: str, storage_options: Mapping[str, Any] | None = None) -> None:
    with suppress(FileNotFoundError):
        if is_url(path):
            filesystem, name = open_filesystem(path, storage_options or {})
            if filesystem.exists(name):
                filesystem.rm_file(name)
        else:
            os.remove(path)


def remove_abandoned(*paths: str) -> None:
    """Delete the temporary files that killed runs left for some paths. A live run holds a lock on its own."""
    for path in paths:
        if is_url(path) or is_stream(path):
            continue
        folder, name = os.path.split(os.path.realpath(path))
        pattern = re.compile(rf"\.{re.escape(name[:_NAME_LENGTH])}\.[0-9a-f]{{8}}{re.escape(TEMPORARY)}")
        with suppress(OSError):
            for found in filter(pattern.fullmatch, os.listdir(folder)):
                with suppress(OSError):
                    with open(os.path.join(folder, found), "ab") as file:
                        is_abandoned = lock_file(file)
                    if is_abandoned:
                        os.remove(file.name)


def is_stream(path: str) -> bool:
    """Standard output, a pipe or a device: it is written in place, and nothing is put beside it."""
    if path in ("-", "/dev/stdout", "/dev/stderr") or path.startswith(("/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def _open(path: str, storage_options: Mapping[str, Any]) -> Iterator[Any]:
    if path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif is_stream(path):
        with open(path, "ab") as file:
            yield file
    else:
        with _remote(path, storage_options) if is_url(path) else _local(path) as file:
            yield file


def _temporary(name: str) -> str:
    return f".{name[:_NAME_LENGTH]}.{os.urandom(4).hex()}{TEMPORARY}"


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
            lock_file(file)
            with suppress(OSError):
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        replace_file(temporary, target)
        sync_folder(folder)
    finally:
        with suppress(OSError):
            os.remove(temporary)


def sync_folder(folder: str) -> None:
    """So that after a power cut no manifest lists a part that has lost its name."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def _remote(url: str, storage_options: Mapping[str, Any]) -> Iterator[Any]:
    import tempfile

    filesystem, path = open_filesystem(url, storage_options)
    folder, _, name = path.rpartition("/")
    staged = f"{folder}/{_temporary(name)}"
    with tempfile.TemporaryFile() as file:  # which has no name, so that not even a kill leaves it behind
        yield file
        file.seek(0)
        try:
            filesystem.makedirs(folder, exist_ok=True)
            with filesystem.open(staged, "wb") as remote:
                shutil.copyfileobj(file, remote, 1 << 20)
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
