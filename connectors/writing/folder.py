"""Writes a run to a folder, in parts that survive a crash.

A part counts once the manifest lists it. Whatever else a killed run left is deleted when the folder is next opened.
"""

from __future__ import annotations

import itertools
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import pyarrow as pa

from fcspan.native.system import locked_folder
from fcspan.result import Result

from ..background import write_behind
from ..formats import is_url
from ..problems import UsageError
from ..results import open_results
from .atomic import create
from .continuing import Mismatch, continued
from .manifest import ERRORS, ERRORS_LIST, STAGING, Checkpoint, File, Manifest, Part
from .outputs import Settings, Writer, is_brisk, open_errors, open_output
from .replacing import discard_staged, install_staged, remove_unlisted
from .summary import Summary, tally

PART_FORMATS = ("parquet", "csv", "tsv", "jsonl", "arrow", "xlsx", "text")

# Parts start at one batch and double, so that a short run has something to resume from, and a long one few files.
_MOST_BATCHES = 1024
_MOST_SECONDS = 30.0

# Given the documents that are done: where the inputs can be read on from, and those that have had a fault.
Tracker = Callable[[int], tuple[Checkpoint | None, list[str]]]


def owned_names(relations: list[str]) -> list[str]:
    """What a run may put in its folder, beside the manifest."""
    return [*relations, ERRORS, ERRORS_LIST]


@contextmanager
def open_folder(
    path: str,
    format: str,
    relations: list[str],
    job: dict[str, Any] | None,
    *,
    overwrite: bool,
    resume: bool = False,
    incremental: bool = False,
    track: Tracker = lambda _: (None, []),
) -> Iterator[Folder]:
    if is_url(path):
        raise UsageError(
            "a folder of parts must be local. To write to a URL, name a file, as in s3://bucket/rows.parquet; "
            "of databases, there are sqlite:/// and postgresql://"
        )
    if format not in PART_FORMATS:
        raise UsageError(f"a folder's parts can't be {format}; choose from {', '.join(PART_FORMATS)}, or name a file")
    with _locked(path):
        _check_case(path, relations)
        install_staged(path)
        folder = _choose(path, Manifest(format, relations, job), track, overwrite, resume, incremental)
        try:
            yield folder
        except Exception:
            with suppress(OSError, UsageError):
                if overwrite and folder.path != path:
                    if not folder.manifest.complete:  # or it is being put in place
                        discard_staged(path)
                else:
                    folder.note_faults()
            raise


@contextmanager
def _locked(path: str) -> Iterator[None]:
    with ExitStack() as stack:
        try:
            os.makedirs(path, exist_ok=True)
            stack.enter_context(locked_folder(path))
        except BlockingIOError:
            raise UsageError(f"another run is writing to {path}; wait for it to end") from None
        except OSError as error:
            raise UsageError(f"can't make the folder {path}: {error.strerror}") from None
        yield


def _check_case(path: str, relations: list[str]) -> None:
    """On Windows and macOS, the parts of `Url` would replace those of `URL`."""
    for a, b in itertools.combinations(relations, 2):
        if a.lower() == b.lower() and _ignores_case(path):
            raise UsageError(
                f"the outputs {a} and {b} would share a folder in {path}, where case is ignored; rename one"
            )


def _ignores_case(folder: str) -> bool:
    with tempfile.NamedTemporaryFile(prefix=".case", dir=folder) as probe:
        return os.path.exists(os.path.join(folder, os.path.basename(probe.name).upper()))


def _choose(path: str, fresh: Manifest, track: Tracker, overwrite: bool, resume: bool, incremental: bool) -> Folder:
    """The run that is in the folder, one that is staged to replace it, or a new one of either kind."""
    found, staging = Manifest.load(path), os.path.join(path, STAGING)
    ours = owned_names(found.relations + found.replaced) if found else []
    for name in owned_names(fresh.relations):
        if name not in ours and os.path.lexists(taken := os.path.join(path, name)):
            raise UsageError(f"{taken} is in the way, and no manifest lists it; move it, or name another folder")
    if (resume or incremental) and (staged := Manifest.load(staging)):
        with suppress(Mismatch):
            return Folder(
                path, staging, continued(staging, staged, fresh, mends=resume, adds=incremental), staged, track
            )
    if (resume or incremental) and found and (found.job or found.parts):
        try:
            return Folder(path, path, continued(path, found, fresh, mends=resume, adds=incremental), found, track)
        except Mismatch as cause:
            verb, flag = ("add to", "--incremental") if incremental else ("resume", "--resume")
            raise UsageError(
                f"can't {verb} {path}: {cause}. To start again, pass --overwrite in place of {flag}"
            ) from None
    if not found or not (found.parts or found.complete):
        return Folder(path, path, fresh, found, track)
    if not overwrite:
        state = "a finished run" if found.complete else "an unfinished run; pass --resume to go on with it"
        raise UsageError(f"{path} holds {state}. Pass --overwrite to replace it")
    return Folder(path, staging, fresh, None, track)


class Folder:
    """Nothing in it changes before `write` has its first result."""

    def __init__(self, home: str, path: str, manifest: Manifest, found: Manifest | None, track: Tracker) -> None:
        self._home, self.path = home, path  # which differ for a run that is to replace another
        self.manifest, self._saved, self._track = manifest, found, track

    def write(self, results: Iterable[Result], relation: str | None, settings: Settings) -> Summary:
        """Add the results of the documents after `manifest.documents`."""
        schemas, results = open_results(results, relation)
        self._tidy()
        part: _OpenPart | None = None

        def write(result: Result) -> None:
            nonlocal part
            part = part or _OpenPart(self.path, self.manifest, schemas, settings, stack)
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
        self.manifest.save(self.path)
        install_staged(self._home)
        return self.summary()

    def summary(self) -> Summary:
        files = self.manifest.files
        rows = {name: sum(it.rows for it in files if it.relation == name) for name in self.manifest.relations}
        skipped = sum(it.rows for it in files if it.relation is None)
        errors = os.path.join(self._home, ERRORS_LIST) if skipped else None
        return Summary(rows, self.manifest.documents, skipped, errors)

    def written_schema(self) -> pa.Schema | None:
        """The schema of the parts that are there already, if their format stores types."""
        file = next((it for it in self.manifest.files if it.relation), None)
        if not file or self.manifest.format not in ("parquet", "arrow"):
            return None
        import pyarrow.parquet as pq

        with open(os.path.join(self.path, file.path), "rb") as part:
            return pq.read_schema(part) if self.manifest.format == "parquet" else pa.ipc.open_file(part).schema

    def note_faults(self) -> None:
        """Record which inputs failed, so that a resumed run accepts them when they have been mended."""
        if self._saved and not self._saved.complete:
            self._save(self._saved)

    def _tidy(self) -> None:
        """Delete the parts that the manifest doesn't list. A kill at any point leaves their folders known as ours."""
        if self.path == self._home or not self._saved:
            discard_staged(self._home)
        os.makedirs(self.path, exist_ok=True)
        earlier = self._saved.relations + self._saved.replaced if self._saved else []
        self.manifest.replaced = sorted({*earlier} - {*self.manifest.relations})
        self._save(self.manifest)
        remove_unlisted(self.path, earlier, {file.path for file in self.manifest.files})
        self.manifest.replaced = []

    def _commit(self, part: _OpenPart) -> None:
        closed = part.close()
        checkpoint, _ = self._track(self.manifest.documents + closed.documents)
        self.manifest.parts.append(replace(closed, next=checkpoint))
        self._save(self.manifest)

    def _save(self, manifest: Manifest) -> None:
        manifest.faults = list(dict.fromkeys(manifest.faults + self._track(manifest.documents)[1]))
        manifest.save(self.path)
        self._saved = manifest

    def _list_errors(self) -> None:
        if lists := [file.path for file in self.manifest.files if file.relation is None]:
            with create(os.path.join(self.path, ERRORS_LIST)) as whole:
                for at, path in enumerate(lists):
                    with open(os.path.join(self.path, path), "rb") as lines:
                        if at:
                            lines.readline()  # the header
                        whole.writelines(lines)


class _OpenPart:
    """A relation's file is opened at its first row, but the first part has them all, to show their schemas."""

    def __init__(
        self, folder: str, manifest: Manifest, schemas: Mapping[str, pa.Schema], settings: Settings, stack: ExitStack
    ) -> None:
        self._folder, self._format, self._number = folder, manifest.format, len(manifest.parts)
        self._schemas, self._settings, self._stack = schemas, settings, stack
        self._adders: dict[str, Any] = {}
        self._errors: Writer | None = None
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
                output = open_output(self._full(name), self._format, {name: schema}, self._settings)
                self._adders[name] = self._stack.enter_context(output)
        for add in self._adders.values():
            add(result)
        if (skipped := result.errors).num_rows:
            if not self._errors:
                self._errors = self._stack.enter_context(open_errors(self._full(None), skipped.schema, self._settings))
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
