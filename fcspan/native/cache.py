"""Keeps the object code of library modules on disk, so that only a machine's first run compiles them."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import sys
from pathlib import Path

from .language import CHECKED
from .machine import TARGET

_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]+) import", re.MULTILINE)
_VERSIONS_KEPT = 8


def entry_for(module: str) -> Path | None:
    """The module's file in the cache, named for all that its code depends on. None where there is no safe folder."""
    if (folder := _folder()) is None:
        return None
    pending = [Path(sys.modules[module].__file__ or ""), Path(__file__).with_name("libraries.py")]
    digests: dict[Path, bytes] = {}
    while pending:
        if (path := pending.pop()) not in digests:
            digests[path], imported = _read_source(path)
            pending += imported
    key = hashlib.sha256(b"".join(sorted(digests.values())) + f"{TARGET} {CHECKED}".encode())
    return folder / f"{module}-{key.hexdigest()[:32]}"


def read(entry: Path) -> bytes | None:
    try:
        content = entry.read_bytes()
    except OSError:
        return None
    return content[32:] if hashlib.sha256(content[32:]).digest() == content[:32] else None


def write(entry: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):  # without a cache, the next process just compiles again
        draft = entry.with_suffix(f"{entry.suffix}.{os.getpid()}")
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(entry)
        versions = sorted(entry.parent.glob(entry.name.rpartition("-")[0] + "-*"), key=os.path.getmtime)
        for old in versions[:-_VERSIONS_KEPT]:
            old.unlink()


@functools.cache
def _folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(os.environ.get("FCSPAN_CACHE") or f"{home}/fcspan")
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    # Its files get executed, so nobody else may be able to write them.
    return folder if status.st_uid == os.geteuid() and not status.st_mode & 0o022 else None


@functools.cache
def _read_source(path: Path) -> tuple[bytes, list[Path]]:
    source = path.read_bytes()
    imported = [
        path.parents[len(dots) - 1] / (name.decode().replace(".", "/") + ".py")
        for dots, name in _RELATIVE_IMPORT.findall(source)
    ]
    return hashlib.sha256(source).digest(), [file for file in imported if file.is_file()]
