"""What the editor needs: rules compiled within their folder, their faults with places, and names to complete."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

import fcspan
from fcspan.analysis.loading import library_files, read_rules
from fcspan.analysis.model import Diagnostic
from fcspan.builtins.atoms import ATOMS
from fcspan.builtins.functions import AGGREGATES, FUNCTIONS
from fcspan.builtins.selections import SELECTIONS
from fcspan.runtime.engine import HASTY
from fcspan.view import tokens

_LIBRARY = os.path.dirname(fcspan.__file__)
_DEFINITION = re.compile(r"^(?:input |let )?([A-Z]\w*)(\([^()]*\))?", re.MULTILINE)


class _Outside(Exception):
    """An `include` names a file that the page may not read."""


class _Fence(Mapping[str, str]):
    """Stands for the files that a program has read already. It has none, but so it sees each name before it is read."""

    def __init__(self, path: str | None) -> None:
        self._folder = path and os.path.realpath(os.path.dirname(path))

    def __contains__(self, name: object) -> bool:
        assert isinstance(name, str)
        if name.startswith("std/"):  # the loader reads these from the library alone
            return False
        if (
            self._folder is None
            or "\0" in name
            or not os.path.realpath(name).startswith(os.path.join(self._folder, ""))
        ):
            raise _Outside(name)
        return False

    def __getitem__(self, name: str) -> str:
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        return iter(())

    def __len__(self) -> int:
        return 0


def compile_rules(rules: str, path: str | None) -> tuple[fcspan.Program | None, list[dict[str, Any]]]:
    """The program, if it has no errors, and its errors or its warnings."""
    try:
        program = fcspan.Program(rules, _path=path, _included=_Fence(path), _without=HASTY)
    except _Outside as outside:
        return None, [_refusal(rules, path, outside.args[0])]
    except fcspan.ProgramError as error:
        faults = error._diagnostics or [Diagnostic(str(error), path, error.line, error.column, "")]
        return None, [_problem("error", it, path) for it in faults]
    return program, [_problem("warning", it, path) for it in program._checked.warnings]


def _problem(severity: str, fault: Diagnostic, path: str | None) -> dict[str, Any]:
    carets = re.search(r"^ +\| +(\^+)$", fault.rendered, re.MULTILINE)
    fix = re.search(r"^ += help: (.*)$", fault.rendered, re.MULTILINE)
    is_own = fault.file == path
    return {
        "severity": severity,
        "message": fault.message if is_own or not fault.file else f"{fault.file}:{fault.line}: {fault.message}",
        "help": fix and fix[1],
        "line": fault.line if is_own else None,
        "column": fault.column,
        "length": len(carets[1]) if carets else 1,
    }


def _refusal(rules: str, path: str | None, name: str) -> dict[str, Any]:
    includes = list(re.finditer(r'\binclude\s*("([^"\n]*)")', rules))
    folder = os.path.dirname(path or "")
    own = [it for it in includes if os.path.normpath(os.path.join(folder, it[2])) == os.path.normpath(name)]
    start, end = (own or includes)[0].span(1) if includes else (0, 1)
    return {
        "severity": "error",
        "message": f"the playground can't include {name}",
        "help": "it includes only std/" + (" and the files under the folder of the rules" if path else ""),
        "line": rules.count("\n", 0, start) + 1,
        "column": start - rules.rfind("\n", 0, start),
        "length": end - start,
    }


@functools.cache
def language() -> dict[str, Any]:
    """The patterns of the tokens, the built-ins with their usage, and the names in each file of the library."""
    usages = {name: it.signature.usage for name, it in ATOMS.items()}
    usages |= {name: it.signature.usage for name, it in AGGREGATES.items()}
    usages |= {name: it.usage for name, it in FUNCTIONS.items()}
    usages |= {name: it.usage for name, it in SELECTIONS.items()}
    library = {}
    for file in library_files():
        found = _DEFINITION.findall(read_rules(os.path.join(_LIBRARY, f"{file}.fcd")))
        if "/_" not in file:
            library[file] = {name: name + args for name, args in reversed(found) if not name.startswith("Std")}
    return {
        "regex": tokens.REGEX,
        "patterns": tokens.PATTERNS,
        "values": tokens.VALUES,
        "builtins": {name: usage for name, usage in usages.items() if name.isidentifier()},
        "library": library,
    }
