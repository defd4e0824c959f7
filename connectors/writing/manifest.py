"""The record of what an output folder holds. Its format is in docs/cli.md, and every later release must read it."""

from __future__ import annotations

import json
import os
import re
from dataclasses import dataclass, field
from typing import Any

from ..formats import MANIFEST
from ..problems import UsageError
from .atomic import create

KIND = "fcspan-manifest"
VERSION = 1
ERRORS = "_errors"  # the folder of the parts' lists of skipped documents
ERRORS_LIST = "_errors.csv"  # all of those in one
STAGING = ".fcspan-next"  # the folder of a run that is to replace this one

PART_FILE = re.compile(r"\w+/part-\d+\.[a-z]+")


@dataclass(frozen=True)
class File:
    path: str  # from the folder, with a /
    relation: str | None  # None for a list of skipped documents
    rows: int
    bytes: int


@dataclass(frozen=True)
class Checkpoint:
    """A place from which the inputs can be read on: one of them, and how many documents come before it."""

    input: int
    document: int


@dataclass(frozen=True)
class Part:
    """The results of a run of consecutive documents."""

    documents: int
    files: list[File]
    next: Checkpoint | None = None  # the last one at or before the part's end


@dataclass
class Manifest:
    format: str
    relations: list[str]
    job: dict[str, Any] | None  # what must be the same for a resumed run; None if it can't be resumed
    complete: bool = False
    parts: list[Part] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # the inputs of which something couldn't be read
    replaced: list[str] = field(default_factory=list)  # an earlier run's relations, until their parts are deleted

    @property
    def files(self) -> list[File]:
        return [file for part in self.parts for file in part.files]

    @property
    def documents(self) -> int:
        return sum(part.documents for part in self.parts)

    def save(self, folder: str) -> None:
        content = {"kind": KIND, "version": VERSION, **vars(self)}
        content = {key: value for key, value in content.items() if value or key not in ("faults", "replaced")}
        # A line for each key: `indent` would use the slow encoder, and a job may list a million files.
        lines = [f' "{key}": {json.dumps(value, default=vars)}' for key, value in content.items()]
        with create(os.path.join(folder, MANIFEST)) as file:
            file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @staticmethod
    def load(folder: str) -> Manifest | None:
        """Keys that this release doesn't know are passed over."""
        path = os.path.join(folder, MANIFEST)
        try:
            with open(path, "rb") as file:
                content = json.load(file)
            if content["kind"] != KIND:
                raise ValueError("it is another program's")
            if content["version"] > VERSION:
                raise UsageError(f"{path} has version {content['version']}, from a later release; upgrade fcspan")
            parts = [_part(it) for it in content["parts"]]
            faults, replaced = (list(content.get(key, [])) for key in ("faults", "replaced"))
            job = content["job"] and dict(content["job"])
            return Manifest(content["format"], content["relations"], job, content["complete"], parts, faults, replaced)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError) as error:
            raise UsageError(f"{path} is damaged ({error!r}); write to another folder, or delete this one") from None


def _part(entry: dict[str, Any]) -> Part:
    checkpoint = Checkpoint(int(it["input"]), int(it["document"])) if (it := entry.get("next")) else None
    return Part(int(entry["documents"]), [_file(file) for file in entry["files"]], checkpoint)


def _file(entry: dict[str, Any]) -> File:
    if not PART_FILE.fullmatch(entry["path"].removeprefix(f"{STAGING}/")):
        raise ValueError(f"{entry['path']} is no part file")
    return File(entry["path"], entry["relation"], int(entry["rows"]), int(entry["bytes"]))
