"""What `fcspan run` is to do: the rules, the files and the options."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

import fcspan

from ..problems import UsageError, warn
from ..reading.documents import Start, read_documents
from ..reading.kinds import ON_REQUEST
from ..reading.layout import TYPES
from ..reading.listing import describe, find_sources, is_bookkeeping
from ..reading.options import Options
from ..reading.sources import Source
from ..writing.destination import Destination
from ..writing.folder import owned_names
from ..writing.manifest import Checkpoint, Manifest
from .table_files import FLAGS, TableFiles

# The options that decide a run's rows, with the values that a manifest leaves out. Neither may change in a later
# release, or the folders of earlier ones couldn't be resumed; a new option joins with the value that changes nothing.
_RECORDED: dict[str, Any] = {
    "split": "file",
    "record_start": None,
    "text": None,
    "id": None,
    "keep": [],
    "table": [],
    "input_format": None,
    "encoding": None,
    "encoding_errors": "strict",
    "newlines": "normalize",
    "delimiter": None,
    "no_quotes": False,
    "header_line": None,
    "sheet": None,
    "relation": None,
    "prefixes": False,
    "offsets": "chars",
    "escape_formulas": False,
    "timeout": None,
    "max_memory": None,
    "on_error": "raise",
    "records": None,
    "bom": False,
    **{flag[2:].replace("-", "_"): [] for _, flag in FLAGS.values()},
}


class Job:
    def __init__(self, arguments: argparse.Namespace, program: fcspan.Program, destination: Destination) -> None:
        self._arguments, self._program = arguments, program
        self.relations = list(dict.fromkeys(arguments.relation or program.outputs))
        self._limits = {name: value for name in ("timeout", "max_memory") if (value := getattr(arguments, name))}
        self._start = Start()
        self._options = Options(
            split=arguments.split,
            record_start=arguments.record_start,
            text=arguments.text,
            id=arguments.id,
            keep=tuple(dict.fromkeys(arguments.keep)),
            format=arguments.input_format,
            encoding=arguments.encoding,
            encoding_errors=arguments.encoding_errors,
            newlines=arguments.newlines,
            delimiter=arguments.delimiter,
            quotes=not arguments.no_quotes,
            header_line=arguments.header_line,
            sheet=arguments.sheet,
            records=arguments.records,
            threads=arguments.threads,
            offsets=arguments.offsets,
            **self._limits,
            pass_invalid=arguments.on_error == "skip",
        )
        written = [] if destination.path == "-" else [destination.path, f"{destination.path}.errors.csv"]
        if destination.is_folder:
            written = [os.path.join(destination.path, name) for name in owned_names(self.relations)]
        self.sources = find_sources(arguments.inputs, leave_out=written, format=arguments.input_format)
        formats = {source.format(arguments.input_format) for source in self.sources}
        self._tables = TableFiles(arguments, program, self._options, formats)
        self._table_sources = [source for sources in self._tables.sources.values() for source in sources]
        if os.path.isfile(destination.path):
            size = os.path.getsize(destination.path)  # which spares most of a million files a look
            for path in [arguments.rules, *(it.path for it in self.sources + self._table_sources if it.size == size)]:
                if path and os.path.isfile(path) and os.path.samefile(path, destination.path):
                    raise UsageError(f"{destination.path} is also an input; write to another file")

    @staticmethod
    def of_inputs(arguments: argparse.Namespace, program: fcspan.Program) -> Job:
        """For the commands that read documents as `run` does, but write no rows."""
        return Job(arguments, program, Destination.of("-", "csv"))

    def tables(self, id_type: pa.DataType) -> dict[str, Any]:
        return self._tables.read(id_type)

    def open(self) -> tuple[pa.RecordBatchReader, dict[str, Any]]:
        """The documents, and the options with which a program runs on them."""
        arguments = self._arguments
        documents = read_documents(self.sources, self._with_annotations(), self._start)
        return documents, {
            "text": "text",
            "id": "doc_id",
            "keep": [name for name in self._options.keep if name != "doc_id"],
            "tables": self.tables(documents.schema.field("doc_id").type) or None,
            "outputs": arguments.relation and self.relations,
            "prefixes": arguments.prefixes,
            "offsets": arguments.offsets,
            "threads": arguments.threads,
            "on_error": arguments.on_error,
            **self._limits,
        }

    def results(self, progress: Callable[[int, int], None] | None) -> Iterator[fcspan.Result]:
        documents, options = self.open()
        try:
            return self._program.stream(documents, progress=progress, **options)
        except fcspan.InputError as error:
            raise UsageError(str(error)) from None

    def identity(self) -> dict[str, Any] | None:
        """What a manifest records, or None if the inputs can't be checked."""
        if any(source.size is None for source in self.sources + self._table_sources):
            return None
        given = {name: getattr(self._arguments, name) for name in _RECORDED}
        return {
            "rules": self._program._fingerprint,
            "options": {f"--{name.replace('_', '-')}": it for name, it in given.items() if it != _RECORDED[name]},
            "inputs": _stamps(self.sources),
            "tables": _stamps(self._table_sources),
            "verbatim": 0,
        }

    def include_passed_over(self, found: Manifest | None) -> None:
        """The first release read some files that folders now pass over. A run that it began still counts them."""
        if not found or not found.job:
            return
        paths = [it["path"] for it in found.job.get("inputs", [])]
        listed = {source.name: source for source in self.sources}
        for path in paths[: found.job.get("verbatim", len(paths))]:
            is_hidden = any(
                is_bookkeeping(it) or it.startswith("_") for it in re.split(r"[/\\]", path) if it.strip(".")
            )
            if path not in listed and is_hidden and os.path.isfile(path):
                warn(f"{path} is no longer taken for data, but this folder's run began with it; --overwrite drops it")
                self.sources.insert(min(paths.index(path), len(self.sources)), describe(path))

    def go_on(self, manifest: Manifest, written: pa.Schema | None) -> None:
        """Read the inputs in the manifest's order, from after its documents, with the types that were written."""
        if not manifest.job:
            return
        by_name = {source.name: source for source in self.sources}
        self.sources[:] = [by_name[it["path"]] for it in manifest.job["inputs"]]
        checkpoint = (manifest.parts and manifest.parts[-1].next) or Checkpoint(0, 0)
        for at, source in enumerate(self.sources[: manifest.job["verbatim"]]):
            source.is_verbatim = True
            if at >= checkpoint.input and source.kind and source.kind not in ON_REQUEST:
                warn(f"{source.label} is read as plain text, as this folder's run began to; --overwrite parses it")
        for source in self.sources[: checkpoint.input]:
            source.position = source.size or 0
        types = {name: written.field(name).type for name in ("doc_id", *self._options.keep)} if written else {}
        self._start = Start(manifest.documents, checkpoint.input, checkpoint.document, types)

    def track(self, documents: int) -> tuple[Checkpoint | None, list[str]]:
        """Where to read on after so many documents, and the files that have had a fault."""
        reached = [(at, it.first_document) for at, it in enumerate(self.sources) if it.first_document is not None]
        passed = [it for it in reached if it[1] <= documents] or [(self._start.input, self._start.first_document)]
        return Checkpoint(*passed[-1]), [source.name for source in self.sources if source.is_faulty]

    def _with_annotations(self) -> Options:
        """The documents must supply the inputs that no `--table` does."""
        try:
            needs = self._program._needs(tuple(self.relations) if self._arguments.relation else None)
        except fcspan.InputError as error:
            raise UsageError(str(error)) from None
        names = [name for name in needs if name not in self._tables.sources]
        layout = [name for name in names if name in TYPES and "std/layout.fcd" in self._program._checked.included]
        return replace(self._options, layout=tuple(layout), annotations=tuple(it for it in names if it not in layout))


def _stamps(sources: Sequence[Source]) -> list[dict[str, Any]]:
    """What a manifest records of each file, to see whether it has changed.

    The first release would count the documents of a PDF or an archive otherwise. `kind` makes it refuse to resume.
    """
    return [
        {"path": it.name, "bytes": it.size, "modified": it.version}
        | ({"kind": it.kind} if it.kind and it.kind not in ON_REQUEST else {})
        for it in sources
    ]
