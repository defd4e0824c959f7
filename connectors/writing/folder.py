"""Writes a run to a folder, in parts that survive a crash.

A part counts once the manifest lists it. Whatever else a killed run left is deleted when the folder is next opened.
"""

from __future__ import annotations

import fcntl
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import pyarrow as pa

from fcspan.result import Result

from ..background import write_behind
from ..formats import MANIFEST, is_url
from ..problems import UsageError
from ..results import open_results
from .atomic import TEMPORARY, create, remove
from .lines import CsvWriter, Formulas
from .manifest import ERRORS, PART_FILE, File, Manifest, Part, difference
from .outputs import is_brisk, open_output
from .summary import Summary, tally

PART_FORMATS = ("parquet", "csv", "tsv", "jsonl", "arrow", "xlsx", "text")

# Parts start at one batch and double, so that a short run has something to resume from, and a long one few files.
_MOST_BATCHES = 1024
_MOST_SECONDS = 30.0

_ERRORS_LIST = "_errors.csv"
_RESTART = "To start again, pass --overwrite in place of --resume"


def owned_names(relations: list[str]) -> list[str]:
    """What a run may put in its folder, beside the manifest."""
    return [*relations, ERRORS, _ERRORS_LIST]


@contextmanager
def open_folder(
    path: str, format: str, relations: list[str], job: dict[str, Any] | None, *, overwrite: bool, resume: bool = False
) -> Iterator[Folder]:
    if is_url(path):
        raise UsageError(f"a folder of parts must be local; to write to a URL, name a file, as in {path}rows.parquet")
    if format not in PART_FORMATS:
        raise UsageError(f"a folder's parts can't be {format}; choose from {', '.join(PART_FORMATS)}, or name a file")
    try:
        os.makedirs(path, exist_ok=True)
        lock = os.open(path, os.O_RDONLY)
    except OSError as error:
        raise UsageError(f"can't make the folder {path}: {error.strerror}") from None
    try:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise UsageError(f"another run is writing to {path}; wait for it to end") from None
        except OSError:
            pass  # some network file systems have no locks
        yield Folder(path, Manifest(format, relations, job), resume, overwrite)
    finally:
        os.close(lock)


class Folder:
    """Nothing in it changes before `write` has its first result."""

    def __init__(self, path: str, fresh: Manifest, resume: bool, overwrite: bool) -> None:
        self._path, self.manifest = path, fresh
        self._found = found = Manifest.load(path)
        ours = owned_names(found.relations) if found else []
        for name in owned_names(fresh.relations):
            if name not in ours and os.path.lexists(taken := os.path.join(path, name)):
                raise UsageError(f"{taken} is in the way, and no manifest lists it; move it, or name another folder")
        if found and resume and (found.job or found.parts):
            self._check_resumable(found, fresh)
            self.manifest = found
        elif found and not overwrite and (found.parts or found.complete):
            state = "a finished run" if found.complete else "an unfinished run; pass --resume to go on with it"
            raise UsageError(f"{path} holds {state}. Pass --overwrite to replace it")

    def write(self, results: Iterable[Result], relation: str | None, escape_formulas: bool) -> Summary:
        """Add the results of the documents after `manifest.documents`."""
        schemas, results = open_results(results, relation)
        formulas = Formulas(escape_formulas)
        self._tidy()
        part: _OpenPart | None = None

        def write(result: Result) -> None:
            nonlocal part
            part = part or _OpenPart(self._path, self.manifest, schemas, formulas, stack)
            part.add(result)
            if part.is_full:
                self._commit(part)
                part = None

        with ExitStack() as stack:
            write_behind(results, write, lambda result: is_brisk(self.manifest.format, result))
            if part:
                self._commit(part)
        self._list_errors()
        self.manifest.complete = True
        self.manifest.save(self._path)
        return self.summary()

    def summary(self) -> Summary:
        files = self.manifest.files
        rows = {name: sum(it.rows for it in files if it.relation == name) for name in self.manifest.relations}
        skipped = sum(it.rows for it in files if it.relation is None)
        errors = os.path.join(self._path, _ERRORS_LIST) if skipped else None
        return Summary(rows, self.manifest.documents, skipped, errors)

    def _check_resumable(self, found: Manifest, fresh: Manifest) -> None:
        assert fresh.job
        cause = difference(found.job, fresh.job) if found.job else "it wasn't written from files by fcspan run"
        if not cause and found.format != fresh.format:
            cause = f"the options have changed: the format was {found.format}, and is {fresh.format}"
        for file in [] if cause else found.files:
            path = os.path.join(self._path, file.path)
            if not os.path.isfile(path) or os.path.getsize(path) != file.bytes:
                cause = f"{path} is missing or was modified"
        if cause:
            raise UsageError(f"can't resume {self._path}: {cause}. {_RESTART}")

    def _tidy(self) -> None:
        """Delete the parts that the manifest doesn't list. A kill at any point leaves their folders known as ours."""
        if self._found and self._found is not self.manifest:
            Manifest(self._found.format, self._found.relations, None).save(self._path)
        listed = {file.path for file in self.manifest.files}
        remove(os.path.join(self._path, _ERRORS_LIST))
        for entry in list(os.scandir(self._path)):
            if entry.name.startswith((f".{MANIFEST}.", f".{_ERRORS_LIST}.")) and entry.name.endswith(TEMPORARY):
                remove(entry.path)
            elif self._found and entry.name in (*self._found.relations, ERRORS) and entry.is_dir():
                for name in os.listdir(entry.path):
                    path = f"{entry.name}/{name}"
                    if name.endswith(TEMPORARY) or (PART_FILE.fullmatch(path) and path not in listed):
                        remove(os.path.join(entry.path, name))
                with suppress(OSError):
                    os.rmdir(entry.path)
        self.manifest.save(self._path)

    def _commit(self, part: _OpenPart) -> None:
        self.manifest.parts.append(part.close())
        self.manifest.save(self._path)

    def _list_errors(self) -> None:
        if lists := [file.path for file in self.manifest.files if file.relation is None]:
            with create(os.path.join(self._path, _ERRORS_LIST)) as whole:
                for at, path in enumerate(lists):
                    with open(os.path.join(self._path, path), "rb") as lines:
                        if at:
                            lines.readline()  # the header
                        whole.writelines(lines)


class _OpenPart:
    """A relation's file is opened at its first row, but the first part has them all, to show their schemas."""

    def __init__(
        self, folder: str, manifest: Manifest, schemas: Mapping[str, pa.Schema], formulas: Formulas, stack: ExitStack
    ) -> None:
        self._folder, self._format, self._number = folder, manifest.format, len(manifest.parts)
        self._schemas, self._formulas, self._stack = schemas, formulas, stack
        self._adders: dict[str, Any] = {}
        self._errors: CsvWriter | None = None
        self._counts = Summary()
        self._batches, self._start = 0, time.monotonic()

    @property
    def is_full(self) -> bool:
        return self._batches >= min(2**self._number, _MOST_BATCHES) or time.monotonic() - self._start > _MOST_SECONDS

    def add(self, result: Result) -> None:
        self._batches += 1
        tally(self._counts, result, list(self._schemas))
        for name, schema in self._schemas.items():
            if name not in self._adders and (self._counts.rows[name] or self._number == 0):
                output = open_output(self._full(name), self._format, {name: schema}, self._formulas)
                self._adders[name] = self._stack.enter_context(output)
        for add in self._adders.values():
            add(result)
        if (skipped := result.errors).num_rows:
            if not self._errors:
                file = self._stack.enter_context(create(self._full(None)))
                self._errors = CsvWriter(file, skipped.schema, self._formulas)
            self._errors.write(skipped)

    def close(self) -> Part:
        self._stack.close()
        counts: dict[str | None, int] = {name: self._counts.rows[name] for name in self._adders}
        if self._errors:
            counts[None] = self._counts.skipped
        files = [File(self._name(it), it, rows, os.path.getsize(self._full(it))) for it, rows in counts.items()]
        return Part(self._counts.documents, files)

    def _name(self, relation: str | None) -> str:
        suffix = "csv" if not relation else "txt" if self._format == "text" else self._format
        return f"{relation or ERRORS}/part-{self._number:05}.{suffix}"

    def _full(self, relation: str | None) -> str:
        return os.path.join(self._folder, self._name(relation))
