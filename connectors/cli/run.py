"""fcspan run."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import fcspan

from ..problems import UsageError, counted
from ..reading.documents import read_documents
from ..reading.options import Options
from ..reading.sources import Source, find_sources
from ..writing.destination import Destination
from ..writing.folder import open_folder, owned_names
from ..writing.outputs import check_capacity
from ..writing.single import write_file
from ..writing.summary import Summary
from .messages import say
from .progress import progress_bar
from .rules import load_program, show_warnings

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
}


def run(arguments: argparse.Namespace) -> int:
    program = load_program(arguments)
    show_warnings(program)
    destination = Destination.of(arguments.output, arguments.format)
    if arguments.resume and (arguments.overwrite or not destination.is_folder):
        raise UsageError("--resume needs a folder to write to, as in -o out/, and can't go with --overwrite")
    job = _Job(arguments, program, destination)
    to_terminal = destination.path == "-" and sys.stdout.isatty()
    with progress_bar(job.sources, wanted=not arguments.quiet and not to_terminal) as progress:
        if destination.is_folder:
            summary = _run_to_folder(job, arguments, destination, progress)
        else:
            check_capacity(destination.format, job.relations)
            results = job.results(progress, skip=0)
            summary = write_file(results, destination.path, destination.format, None, arguments.escape_formulas)
    if destination.path != "-" and not arguments.quiet and sys.stderr.isatty():
        rows = counted(sum(summary.rows.values()), "row")
        say(f"fcspan: wrote {rows} from {counted(summary.documents, 'document')} to {destination.path}")
    if summary.skipped:
        where = f"; see {summary.errors_path}" if summary.errors_path else ""
        say(f"fcspan: skipped {summary.skipped:,} of {counted(summary.documents, 'document')}{where}")
    return 0


def _run_to_folder(job: _Job, arguments: argparse.Namespace, to: Destination, progress: Any) -> Summary:
    identity = job.identity()
    if arguments.resume and identity is None:
        raise UsageError("--resume needs inputs that can be checked and read again: files, not a pipe")
    with open_folder(
        to.path, to.format, job.relations, identity, overwrite=arguments.overwrite, resume=arguments.resume
    ) as folder:
        if folder.manifest.complete:
            say(f"fcspan: {to.path} is complete already")
            return folder.summary()
        if done := folder.manifest.documents:
            say(f"fcspan: resuming after {counted(done, 'document')}")
        return folder.write(job.results(progress, skip=done), None, arguments.escape_formulas)


class _Job:
    """The rules, the files and the options of a run."""

    def __init__(self, arguments: argparse.Namespace, program: fcspan.Program, destination: Destination) -> None:
        self._arguments, self._program = arguments, program
        self.relations = list(dict.fromkeys(arguments.relation or program.outputs))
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
            pass_invalid=arguments.on_error == "skip",
        )
        written = [] if destination.path == "-" else [destination.path, f"{destination.path}.errors.csv"]
        if destination.is_folder:
            written = [os.path.join(destination.path, name) for name in owned_names(self.relations)]
        self.sources = find_sources(arguments.inputs, leave_out=written)
        self._tables = {name: find_sources([path]) for name, path in self._table_paths().items()}
        if os.path.isfile(destination.path):
            for path in [arguments.rules, *(source.path for source in self._all_sources())]:
                if path and os.path.isfile(path) and os.path.samefile(path, destination.path):
                    raise UsageError(f"{destination.path} is also an input; write to another file")

    def results(self, progress: Callable[[int, int], None] | None, skip: int) -> Iterator[fcspan.Result]:
        arguments = self._arguments
        documents = read_documents(self.sources, self._options, skip)
        tables = {name: self._read_table(name, documents.schema.field("doc_id").type) for name in self._tables}
        limits = {name: value for name in ("timeout", "max_memory") if (value := getattr(arguments, name))}
        try:
            return self._program.stream(
                documents,
                text="text",
                id="doc_id",
                keep=[name for name in self._options.keep if name != "doc_id"],
                tables=tables or None,
                outputs=arguments.relation and self.relations,
                prefixes=arguments.prefixes,
                offsets=arguments.offsets,
                threads=arguments.threads,
                on_error=arguments.on_error,
                progress=progress,
                **limits,
            )
        except fcspan.InputError as error:
            raise UsageError(str(error)) from None

    def identity(self) -> dict[str, Any] | None:
        """What a manifest records, or None if the inputs can't be checked."""
        if any(source.size is None for source in self._all_sources()):
            return None
        given = {name: getattr(self._arguments, name) for name in _RECORDED}
        return {
            "rules": self._program._fingerprint,
            "options": {f"--{name.replace('_', '-')}": it for name, it in given.items() if it != _RECORDED[name]},
            "inputs": _stamps(self.sources),
            "tables": _stamps([source for sources in self._tables.values() for source in sources]),
        }

    def _all_sources(self) -> list[Source]:
        return [*self.sources, *(source for sources in self._tables.values() for source in sources)]

    def _table_paths(self) -> dict[str, str]:
        inputs, paths = self._program.inputs, {}
        for given in self._arguments.table:
            name, _, path = given.partition("=")
            if not path or name in paths:
                raise UsageError(f"--table takes NAME=PATH, once for each name, not {given}")
            if name not in inputs:
                known = f"their inputs are {', '.join(inputs)}" if inputs else f"declare it: input {name}(x: string)."
                raise UsageError(f"the rules have no input {name}; {known}")
            paths[name] = path
        if not self._arguments.relation and (missing := [name for name in inputs if name not in paths]):
            raise UsageError(f"the rules need the input {missing[0]}; pass --table {missing[0]}=PATH")
        return paths

    def _read_table(self, name: str, id_type: Any) -> Any:
        from ..reading.inputs import read_input

        options = Options(encoding=self._options.encoding, encoding_errors=self._options.encoding_errors)
        return read_input(self._program._checked.inputs[name], self._tables[name], id_type, options)


def _stamps(sources: Sequence[Source]) -> list[dict[str, Any]]:
    return [{"path": source.name, "bytes": source.size, "modified": source.version} for source in sources]
