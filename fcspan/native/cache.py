"""Keeps the object code of library modules on disk, so that only a machine's first run compiles them."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import re
import sys
from importlib.util import resolve_name
from pathlib import Path

from .language import CHECKED, source_of
from .machine import TARGET
from .system import cache_folders, is_private

_OWN_IMPORT = re.compile(rb"\nfrom ((?:fcspan)?\.[\w.]*) import (\w*)")
_VERSIONS_KEPT = 8


def entry_for(module: str) -> Path | None:
    """The module's file in the cache, named for all that its code depends on. None where there is no safe folder."""
    if (folder := cache_folder()) is None:
        return None
    pending = [module, f"{__package__}.libraries"]
    digests: dict[str, bytes] = {}
    while pending:
        if (name := pending.pop()) not in digests:
            digests[name], imported = _fingerprint(name)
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
def cache_folder() -> Path | None:
    """A folder that only this user can write to, if there is one."""
    if chosen := os.environ.get("FCSPAN_CACHE"):
        return _if_safe(Path(chosen))
    return next(filter(None, map(_if_safe, cache_folders())), None)


def _if_safe(folder: Path) -> Path | None:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except OSError:
        return None
    # Its files get executed, so nobody else may be able to write them.
    return folder if is_private(status) else None


@functools.cache
def _fingerprint(name: str) -> tuple[bytes, list[str]]:
    """The digest of a module's source, and the modules of the package that it imports."""
    module = sys.modules[name]
    source = source_of(module.__file__ or "")
    imported = []
    for imported_from, member in _OWN_IMPORT.findall(source):
        origin = resolve_name(imported_from.decode(), module.__package__)
        imported += [origin, f"{origin}.{member.decode()}"]
    return hashlib.sha256(source).digest(), [it for it in imported if it in sys.modules]
