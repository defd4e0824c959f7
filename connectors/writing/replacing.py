"""Puts a finished run in the place of an earlier one. At every moment the manifest lists one of them whole.

The new run is written to a hidden folder within the old one. The manifest then switches to its files there, they are
linked into place, and it switches again. If that is cut short, whoever next opens the folder completes it.
"""

import os
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace

from fcspan.native.system import replace_file

from ..formats import MANIFEST
from .atomic import TEMPORARY, create, remove, sync_folder
from .manifest import ERRORS, ERRORS_LIST, PART_FILE, STAGING, Manifest


def install_staged(folder: str) -> None:
    """If a finished run is staged."""
    staging = os.path.join(folder, STAGING)
    if not (staged := Manifest.load(staging)):
        discard_staged(folder)
    if not staged or not staged.complete:
        return
    earlier = Manifest.load(folder)
    replaced = sorted({*earlier.relations, *earlier.replaced}) if earlier else []
    parts = [
        replace(it, files=[replace(file, path=f"{STAGING}/{file.path}") for file in it.files]) for it in staged.parts
    ]
    replace(staged, parts=parts, replaced=replaced).save(folder)
    remove_unlisted(folder, [*replaced, *staged.relations], ())
    paths = [file.path for file in staged.files] + [ERRORS_LIST] * any(it.relation is None for it in staged.files)
    for path in paths:
        _link(os.path.join(staging, path), os.path.join(folder, path))
    for parent in {os.path.dirname(path) for path in paths}:
        sync_folder(os.path.join(folder, parent))
    replace_file(os.path.join(staging, MANIFEST), os.path.join(folder, MANIFEST))
    sync_folder(folder)
    discard_staged(folder)


def discard_staged(folder: str) -> None:
    staging = os.path.join(folder, STAGING)
    if os.path.lexists(staging):
        remove(os.path.join(staging, MANIFEST))  # first, so that it never lists a part that is gone
        shutil.rmtree(staging)


def remove_unlisted(folder: str, relations: Iterable[str], listed: Collection[str]) -> None:
    """Delete the other parts of some relations, the list of errors and temporary files. A user's files stay."""
    owned = {*relations, ERRORS}
    remove(os.path.join(folder, ERRORS_LIST))
    for entry in list(os.scandir(folder)):
        if entry.name.startswith((f".{MANIFEST}.", f".{ERRORS_LIST}.")) and entry.name.endswith(TEMPORARY):
            remove(entry.path)
        elif entry.name in owned and entry.is_dir():
            for name in os.listdir(entry.path):
                path = f"{entry.name}/{name}"
                if name.endswith(TEMPORARY) or (PART_FILE.fullmatch(path) and path not in listed):
                    remove(os.path.join(entry.path, name))
            with suppress(OSError):
                os.rmdir(entry.path)


def _link(source: str, target: str) -> None:
    os.makedirs(os.path.dirname(target), exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # not every file system has links
        with open(source, "rb") as original, create(target) as file:
            shutil.copyfileobj(original, file)
