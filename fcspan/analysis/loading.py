"""Reads a program's files, and follows its includes."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Mapping
from pathlib import Path

from ..errors import ProgramError
from ..syntax import tree
from ..syntax.limits import MAX_INCLUDE_DEPTH, MAX_PROGRAM_SIZE
from ..syntax.parser import parse
from ..syntax.source import Fault, Source, Spot
from .diagnostics import Report, failure

_LIBRARY = Path(__file__).parent.parent / "std"
_TOO_LARGE = Fault(
    None, f"the program has more than {MAX_PROGRAM_SIZE:,} characters", "pass long lists of facts as an `input` table"
)


def read_rules(path: str | os.PathLike[str]) -> str:
    """The text of a file of rules. Raises `ProgramError`."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            data = file.read(4 * MAX_PROGRAM_SIZE + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        fix = "check the path" if "<-" not in name else "this looks like rules, not a path; use fcspan.compile, or -e"
        raise failure([Fault(None, f"can't read {name}: {reason}", fix)]) from None
    if len(data) > 4 * MAX_PROGRAM_SIZE:
        raise failure([_TOO_LARGE])
    data = data.removeprefix(b"\xef\xbb\xbf")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        offset = len(data[: error.start].decode())
        spot = Spot(Source(data.decode(errors="replace"), name), offset, offset + 1)
        raise failure([Fault(spot, f"{name} isn't UTF-8", "save it as UTF-8")]) from None


@functools.cache
def library_files() -> list[str]:
    """The public files. Those whose names start with `_` hold what the public ones, and copies of them, include."""
    return sorted(f"std/{file.stem}" for file in _LIBRARY.glob("[!_]*.fcd"))


def library_fix(definition: str) -> str | None:
    """Advice to include the standard library's file that has a line starting with `definition`, if there is one."""
    for stem in library_files():
        if re.search(rf"^{re.escape(definition)}\b", read_rules(_LIBRARY.parent / f"{stem}.fcd"), re.MULTILINE):
            return f'the library has it: `include "{stem}".`'
    return None


@functools.lru_cache(maxsize=32)
def _parse_packaged(name: str, text: str) -> tuple[list[tree.Statement], list[Fault]]:
    return parse(Source(text, name, packaged=True))


class Loader:
    """Gathers the statements of a program and of all that it includes. With `stored`, it opens no file."""

    def __init__(self, report: Report, stored: Mapping[str, str] | None) -> None:
        self.statements: list[tree.Statement] = []
        self.included: dict[str, str] = {}
        self._report = report
        self._stored = stored
        self._real_paths: set[str] = set()
        self._size = 0

    def load(self, source: Source, depth: int = 0) -> None:
        self._size += len(source.text)
        if self._size > MAX_PROGRAM_SIZE:
            raise failure([_TOO_LARGE])
        try:
            source.text.encode()
        except UnicodeEncodeError as error:
            spot = Spot(source, error.start, error.start + 1)
            raise failure([Fault(spot, "the program holds a lone surrogate", "remove it")]) from None
        if source.file and not source.packaged and "\0" not in source.file:
            self._real_paths.add(os.path.realpath(source.file))
        if source.file and source.text.count("\r") > 2 * source.text.count("\r\n"):  # its lines end with CR alone
            source = Source(re.sub("\r(?!\n)", "\n", source.text), source.file, source.packaged)
        statements, faults = _parse_packaged(source.file, source.text) if source.packaged else parse(source)
        self._report.errors += faults
        for statement in statements:
            if not isinstance(statement, tree.Include):
                self.statements.append(statement)
            elif not self._include(statement, depth + 1):
                self.statements.append(tree.Broken("include", None))

    def _include(self, include: tree.Include, depth: int) -> bool:
        parent, target = include.spot.source, include.target
        packaged = parent.packaged or target.startswith("std/")
        if packaged:
            name = f"std/{target.removeprefix('std/').removesuffix('.fcd')}.fcd"
        else:
            name = os.path.normpath(os.path.join(os.path.dirname(parent.file or ""), target))
            name = f"./{name}" if name.startswith("std/") else name
        if name in self.included:
            return True
        if depth > MAX_INCLUDE_DEPTH:
            message = f"includes are nested more than {MAX_INCLUDE_DEPTH} deep"
            self._report.error(include.spot, message, "include the files from the main one")
            return False
        if self._stored is not None and name in self._stored:
            text: str | None = self._stored[name]
        else:
            text = self._read_packaged(name, include.spot) if packaged else self._read(name, include.spot)
        if text is not None:
            self.included[name] = text
            self.load(Source(text, name, packaged), depth)
        return text is not None

    def _read_packaged(self, name: str, spot: Spot) -> str | None:
        stem = name.removesuffix(".fcd")
        if stem in library_files() or any(stem == f"std/{it.stem}" for it in _LIBRARY.glob("_*.fcd")):
            return read_rules(_LIBRARY.parent / name)
        fix = f"the library has {', '.join(library_files())}; a folder of your own is written ./std/"
        self._report.unknown(spot, "library file", stem, library_files(), fix)
        return None

    def _read(self, name: str, spot: Spot) -> str | None:
        if not os.path.isfile(name):
            fix = "the path is relative to " + ("this file" if spot.source.file else "the working directory")
            if os.path.isfile(name + ".fcd"):
                fix = "add the suffix .fcd"
            elif (packaged := f"std/{Path(name).stem}") in library_files():
                fix = f'did you mean "{packaged}"?'
            self._report.error(spot, f"no file {name} to include", fix)
            return None
        if os.path.realpath(name) in self._real_paths:
            return ""  # it is in already, under another name
        try:
            return read_rules(name)
        except ProgramError as error:
            self._report.error(spot, vars(error)["_diagnostics"][0].message, "include a readable UTF-8 file of rules")
            return None
