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

PART_FILE = re.compile(r"\w+/part-\d+\.[a-z]+")


@dataclass(frozen=True)
class File:
    path: str  # from the folder, with a /
    relation: str | None  # None for a list of skipped documents
    rows: int
    bytes: int


@dataclass(frozen=True)
class Part:
    """The results of a run of consecutive documents."""

    documents: int
    files: list[File]


@dataclass
class Manifest:
    format: str
    relations: list[str]
    job: dict[str, Any] | None  # what must be the same for a resumed run; None if it can't be resumed
    complete: bool = False
    parts: list[Part] = field(default_factory=list)

    @property
    def files(self) -> list[File]:
        return [file for part in self.parts for file in part.files]

    @property
    def documents(self) -> int:
        return sum(part.documents for part in self.parts)

    def save(self, folder: str) -> None:
        content = {"kind": KIND, "version": VERSION, **vars(self)}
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
            parts = [Part(int(it["documents"]), [_file(file) for file in it["files"]]) for it in content["parts"]]
            job = content["job"] and dict(content["job"])
            return Manifest(content["format"], content["relations"], job, content["complete"], parts)
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError) as error:
            raise UsageError(f"{path} is damaged ({error!r}); write to another folder, or delete this one") from None


def _file(entry: dict[str, Any]) -> File:
    if not PART_FILE.fullmatch(entry["path"]):
        raise ValueError(f"{entry['path']} is no part file")
    return File(entry["path"], entry["relation"], int(entry["rows"]), int(entry["bytes"]))


def difference(before: dict[str, Any], now: dict[str, Any]) -> str | None:
    """The first way in which a job isn't the one that a manifest records."""
    if before.get("rules") != now["rules"]:
        return "the rules have changed"
    options = before.get("options", {})
    for name in sorted({*options, *now["options"]}):
        if (old := options.get(name)) != (new := now["options"].get(name)):
            return f"the options have changed: {name} was {_shown(old)}, and is {_shown(new)}"
    for kind in ("inputs", "tables"):
        old, new = ({it["path"]: it for it in job.get(kind, [])} for job in (before, now))
        for path in old | new:
            if old.get(path) != new.get(path):
                verb = "is new" if path not in old else "is gone" if path not in new else "was modified"
                return f"the {kind} have changed: {path} {verb}"
        if before.get(kind, []) != now[kind]:
            return f"the {kind} have changed: they come in another order"
    return None


def _shown(value: Any) -> str:
    return "not given" if value is None else json.dumps(value)
