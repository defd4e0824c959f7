"""The files that `--table` names, and the options that they are read with."""

from __future__ import annotations

import argparse
import re
from collections.abc import Collection
from typing import Any

import fcspan

from ..problems import UsageError, rephrasing
from ..reading.listing import find_sources
from ..reading.options import Options

# For each field of `Options` that a table can have of its own: the documents' flag, and the table's.
FLAGS = {
    "format": ("--input-format", "--table-format"),
    "encoding": ("--encoding", "--table-encoding"),
    "delimiter": ("--delimiter", "--table-delimiter"),
    "quotes": ("--no-quotes", "--table-no-quotes"),
    "header_line": ("--header-line", "--table-header-line"),
    "sheet": ("--sheet", "--table-sheet"),
    "records": ("--records", "--table-records"),
}
# The formats that heed a flag. If no document has one of them, the flag can only be meant for the tables.
_HEEDED_BY = {
    "delimiter": {"csv", "tsv"},
    "quotes": {"csv", "tsv"},
    "header_line": {"csv", "tsv", "xlsx"},
    "sheet": {"xlsx"},
}
_TABLE_FLAG = dict(FLAGS.values())
_FLAG = re.compile(f"(?:{'|'.join(_TABLE_FLAG)})(?![\\w-])")


class TableFiles:
    def __init__(
        self, arguments: argparse.Namespace, program: fcspan.Program, documents: Options, formats: set[str]
    ) -> None:
        self._program = program
        paths = _paths(arguments.table, program.inputs)
        shared = {name: getattr(documents, name) for name, by in _HEEDED_BY.items() if not formats & {*by, "archive"}}
        shared |= {"encoding": documents.encoding, "encoding_errors": documents.encoding_errors}
        own = _own_options(arguments, paths)
        self._options = {name: Options(**shared | own[name]) for name in paths}
        self.sources = {name: find_sources([path], format=self._options[name].format) for name, path in paths.items()}

    def read(self, id_type: Any) -> dict[str, Any]:
        tables = {}
        for name, sources in self.sources.items():
            from ..reading.inputs import read_input

            try:
                with rephrasing(_for_tables):
                    tables[name] = read_input(
                        self._program._checked.inputs[name], sources, id_type, self._options[name]
                    )
            except fcspan.InputError as error:
                raise type(error)(_for_tables(str(error))) from None
        return tables


def _for_tables(message: str) -> str:
    message = _FLAG.sub(lambda flag: _TABLE_FLAG[flag[0]], message)
    return message.replace("--table-no-quotes", "--table-no-quotes NAME")


def _paths(given: list[str], inputs: Collection[str]) -> dict[str, str]:
    paths = {}
    for pair in given:
        name, _, path = pair.partition("=")
        if not path or name in paths:
            raise UsageError(f"--table takes NAME=PATH, once for each name, not {pair}")
        if name not in inputs:
            known = f"their inputs are {', '.join(inputs)}" if inputs else f"declare it: input {name}(x: string)."
            raise UsageError(f"the rules have no input {name}; {known}")
        paths[name] = path
    return paths


def _own_options(arguments: argparse.Namespace, names: Collection[str]) -> dict[str, dict[str, Any]]:
    """A value is for the table that `NAME=` before it names, else for all the others."""
    options: dict[str, dict[str, Any]] = {name: {} for name in names}
    for field, (_, flag) in FLAGS.items():
        for given in getattr(arguments, flag[2:].replace("-", "_")):
            name, _, value = (f"{given}=" if field == "quotes" else given).partition("=")
            if name in names and ("=" in given or field == "quotes"):
                options[name][field] = _value(field, flag, value)
            elif not names or field == "quotes" or re.match(r"[A-Z]\w*=.", given):
                raise UsageError(f"{flag} {given} is for a table that no --table gives")
            else:
                for own in options.values():
                    own.setdefault(field, _value(field, flag, given))
    return options


def _value(field: str, flag: str, text: str) -> Any:
    if field == "header_line":
        if not text.isdecimal():
            raise UsageError(f"{flag} takes a line's number, not {text!r}")
        return int(text)
    return False if field == "quotes" else "\t" if field == "delimiter" and text in ("tab", "\\t") else text
