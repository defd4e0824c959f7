"""fcspan play."""

from __future__ import annotations

import argparse
import gc
import importlib.util
import os
import sys
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

import fcspan
from fcspan.runtime.unreadable import all_batches

from ..playground.server import Server
from ..playground.workspace import Inputs, Workspace
from ..problems import UsageError
from ..reading.listing import find_sources
from .arguments import parse_arguments
from .job import Job
from .library import library_rules, names_library
from .rules import print_text

_DOCUMENTS = 200  # that are read; rows must keep up with the typing
_BYTES = 2 << 20
_INBOX = "inbox"  # the folder of an example that has PDF, Word and such files
_EXAMPLES = ("tickets", "notes", "logs", "source")  # these come first, from the simplest


def play(arguments: argparse.Namespace) -> int:
    with open_playground(arguments) as server:
        print_text(f"The playground is at {server.url}\nPress Ctrl-C to stop it.")
        sys.stdout.flush()
        gc.freeze()  # a collection that walks the imported modules would be felt while typing
        if not arguments.no_browser:
            webbrowser.open(server.url)
        try:
            server.serve_forever()
        except KeyboardInterrupt:
            return 0
    return 0


def open_playground(arguments: argparse.Namespace) -> Server:
    if "-" in arguments.inputs:
        raise UsageError("the playground reads its documents more than once, so it needs files, not standard input")
    if arguments.rules and names_library(arguments.rules):
        arguments.expression, arguments.rules = library_rules(arguments.rules), None
    if arguments.rules and os.path.splitext(arguments.rules)[1] != ".fcd" and not os.path.isfile(arguments.rules):
        raise UsageError(f"there is no file {arguments.rules}; a new file of rules needs the suffix .fcd")
    if arguments.rules is None and arguments.expression is None:
        if arguments.gold:
            raise UsageError("--gold needs rules and documents: fcspan play RULES.fcd INPUT --gold FILE")
        return Server([*map(_example, _example_folders()), Workspace("blank", None)], arguments.port)
    sources = find_sources(arguments.inputs) if arguments.inputs else []
    if arguments.gold and os.path.isfile(arguments.gold) and os.path.splitext(arguments.gold)[1] != ".jsonl":
        if any(os.path.isfile(it.path) and os.path.samefile(it.path, arguments.gold) for it in sources):
            raise UsageError(f"{arguments.gold} is also an input; keep the gold in another file")
    workspace = Workspace(
        os.path.basename(arguments.rules or "rules"),
        (lambda program: _read(arguments, program)) if arguments.inputs or arguments.table else None,
        rules=arguments.expression,
        rules_path=arguments.rules,
        gold_path=arguments.gold,
        relations=arguments.relation,
    )
    return Server([workspace], arguments.port)


def _example_folders() -> list[Path]:
    """A wheel has the corpora inside the package, and a clone beside it."""
    package = Path(fcspan.__file__).parent
    corpora = next((it for it in (package / "corpora", package.parent / "corpora") if it.is_dir()), package)
    folders = sorted(it.parent for it in corpora.glob("*/rules.fcd"))
    if not all(map(importlib.util.find_spec, ["pypdfium2", "selectolax"])):  # the extra `documents`
        folders = [it for it in folders if not (it / _INBOX).is_dir()]
    return sorted(folders, key=lambda it: _EXAMPLES.index(it.name) if it.name in _EXAMPLES else len(_EXAMPLES))


def _example(folder: Path) -> Workspace:
    """Its files are documents, but for the rules, their rows, and tables, which are named for their relations."""
    rules = (folder / "rules.fcd").read_text(encoding="utf-8")
    files = sorted(it for it in folder.iterdir() if it.is_file() and it.stem not in ("rules", "expected", "README"))
    tables = {it.stem.title(): it for it in files if f"input {it.stem.title()}(" in rules}
    words = [str(it) for it in files if it not in tables.values()]
    if (folder / _INBOX).is_dir():
        words = [str(folder / _INBOX), "--input-format=document"]
    words += [f"--table={name}={path}" for name, path in tables.items()]
    arguments = parse_arguments(["play", "-e", rules, *words])
    return Workspace(folder.name, lambda program: _read(arguments, program, f"{folder}{os.sep}"), rules=rules)


def _read(arguments: argparse.Namespace, program: fcspan.Program, folder: str = "") -> Inputs:
    """The first documents. While the rules are being typed, they need not declare every table that is given."""
    given: Sequence[str] = [it for it in arguments.table if it.partition("=")[0] in program.inputs]
    job = Job.of_inputs(argparse.Namespace(**vars(arguments) | {"table": given, "relation": None}), program)
    if not arguments.inputs:
        return Inputs(None, job.tables(pa.large_string()), False)
    reader, options = job.open()
    batches: list[Any] = []
    count = size = 0
    for batch in all_batches(reader):
        for text in batch["text"].cast(pa.large_binary()).to_pylist():
            if count == _DOCUMENTS or (count and size + len(text or b"") > _BYTES):
                reader.close()
                return _inputs(pa.Table.from_batches([*batches, batch], reader.schema)[:count], options, folder, True)
            count, size = count + 1, size + len(text or b"")
        batches.append(batch)
    return _inputs(pa.Table.from_batches(batches, reader.schema), options, folder, False)


def _inputs(documents: pa.Table, options: dict[str, Any], folder: str, is_cut: bool) -> Inputs:
    if folder and not pa.types.is_integer(documents["doc_id"].type):
        ids = pa.array([it.removeprefix(folder) for it in documents["doc_id"].to_pylist()], pa.large_string())
        documents = documents.set_column(documents.column_names.index("doc_id"), "doc_id", ids)
    return Inputs(documents, options["tables"] or {}, is_cut)
