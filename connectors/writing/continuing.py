"""Decides whether a run may go on in a folder, and from where."""

from __future__ import annotations

import itertools
import json
import os
from dataclasses import replace
from typing import Any

from .manifest import Checkpoint, Manifest, Part

Stamp = dict[str, Any]  # of a file: its path, size and modification time


class Mismatch(Exception):
    """The first way in which a job isn't the one that a manifest records."""


def continued(folder: str, found: Manifest, fresh: Manifest, *, mends: bool, adds: bool) -> Manifest:
    """The manifest with which to go on. Its inputs are in the order in which they are to be read.

    With `adds`, new files are put last. A file that couldn't be read may have been mended or removed, in a finished
    run only with `mends`; the parts from its first document on are then dropped.
    """
    assert fresh.job
    if not found.job:
        raise Mismatch("it wasn't written from files by fcspan run")
    _check_rules(found, fresh)
    _check_tables(found.job.get("tables", []), fresh.job["tables"])
    old, now = _by_path(found.job.get("inputs", [])), _by_path(fresh.job["inputs"])
    changed = [(at, path) for at, path in enumerate(old) if _differ(old[path], now.get(path))]
    unread = _untouched_from(found.parts) if adds and not found.complete else len(old)
    for at, path in changed:
        if at < unread and not (path in found.faults and (mends or not found.complete)):
            raise Mismatch(f"the inputs have changed: {path} {'was modified' if path in now else 'is gone'}")
    new = [path for path in now if path not in old]
    if new and not adds:
        raise Mismatch(f"the inputs have changed: {new[0]} is new, and only --incremental adds files")
    is_grown = bool(new or found.job.get("grown"))
    if not (adds or is_grown) and [path for path in old if path in now] != list(now):
        raise Mismatch("the inputs have changed: they come in another order")

    parts = list(found.parts)
    if found.complete and parts:
        parts[-1] = replace(parts[-1], next=Checkpoint(len(old), found.documents))
    while changed and parts and _untouched_from(parts) > changed[0][0]:
        parts.pop()
    for file in (file for part in parts for file in part.files):
        path = os.path.join(folder, file.path)
        if not os.path.isfile(path) or os.path.getsize(path) != file.bytes:
            raise Mismatch(f"{path} is missing or was modified")
    # The first release wrote no `verbatim`, and read PDF files and archives as text.
    verbatim = sum(path in now for path in itertools.islice(old, found.job.get("verbatim", len(old))))
    inputs = [now[path] for path in [*old, *new] if path in now]
    job = fresh.job | {"inputs": inputs, "verbatim": verbatim} | ({"grown": True} if is_grown else {})
    faults = [path for path in found.faults if not _differ(old.get(path), now.get(path))]
    return Manifest(found.format, found.relations, job, found.complete and not (changed or new), parts, faults)


def _untouched_from(parts: list[Part]) -> float:
    """The first input of which these parts surely hold nothing."""
    if not parts:
        return 0
    if not (checkpoint := parts[-1].next):
        return float("inf")
    return checkpoint.input + (sum(it.documents for it in parts) > checkpoint.document)


def _check_rules(found: Manifest, fresh: Manifest) -> None:
    assert found.job and fresh.job
    if found.job.get("rules") != fresh.job["rules"]:
        raise Mismatch("the rules have changed")
    before, now = found.job.get("options", {}), fresh.job["options"]
    for name in sorted({*before, *now}):
        if name == "--on-error" and name not in before:
            continue  # nothing was skipped so far, so the rows are those of a run that may skip
        if before.get(name) != now.get(name):
            raise Mismatch(f"the options have changed: {name} was {_shown(before, name)}, and is {_shown(now, name)}")
    if found.format != fresh.format:
        raise Mismatch(f"the options have changed: the format was {found.format}, and is {fresh.format}")


def _check_tables(before: list[Stamp], now: list[Stamp]) -> None:
    old, new = _by_path(before), _by_path(now)
    for path in old | new:
        if _differ(old.get(path), new.get(path)):
            verb = "is new" if path not in old else "is gone" if path not in new else "was modified"
            raise Mismatch(f"the tables have changed: {path} {verb}")
    if list(old) != list(new):
        raise Mismatch("the tables have changed: they come in another order")


def _by_path(stamps: list[Stamp]) -> dict[str, Stamp]:
    return {it["path"]: it for it in stamps}


def _differ(a: Stamp | None, b: Stamp | None) -> bool:
    return not a or not b or any(a.get(key) != b.get(key) for key in ("bytes", "modified"))


def _shown(options: dict[str, Any], name: str) -> str:
    return json.dumps(options[name]) if name in options else "not given"
