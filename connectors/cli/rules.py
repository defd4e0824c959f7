"""The commands that only look at rules: check, explain, from-regex and from-grok."""

import argparse
import json
import os
import sys

import fcspan

from ..problems import UsageError
from .library import library_rules, names_library
from .messages import say


def load_program(arguments: argparse.Namespace) -> fcspan.Program:
    if arguments.expression is not None:
        return fcspan.compile(arguments.expression)
    if names_library(arguments.rules):
        return fcspan.compile(library_rules(arguments.rules))
    if not os.path.exists(arguments.rules):
        hint = "; to give the rules themselves, put -e before them" if "(" in arguments.rules else ""
        raise UsageError(f"there is no file {arguments.rules}{hint}")
    try:
        return fcspan.load(arguments.rules)
    except fcspan.InputError as error:
        raise UsageError(str(error)) from None


def show_warnings(program: fcspan.Program) -> None:
    for warning in program.warnings:
        say(warning)


def inspect(arguments: argparse.Namespace) -> int:
    if arguments.command == "check":
        return _check(arguments)
    if arguments.command == "explain":
        program = load_program(arguments)
        show_warnings(program)
        print_text(program._explain(arguments.relation))
    elif arguments.command == "from-grok":
        try:
            print_text(fcspan.from_grok(arguments.patterns, arguments.definitions).source)
        except fcspan.InputError as error:
            raise UsageError(str(error)) from None
    else:
        print_text(fcspan.from_regex(arguments.pattern, fragment=arguments.fragment).source)
    return 0


def _check(arguments: argparse.Namespace) -> int:
    from fcspan.report import check_json, check_text

    try:
        program = load_program(arguments)
    except fcspan.ProgramError as error:
        if arguments.json:
            keys = ("message", "file", "line", "column")
            faults = [{key: getattr(it, key) for key in keys} for it in error._diagnostics]
            faults = faults or [dict(zip(keys, (str(error), arguments.rules, error.line, error.column), strict=True))]
            print_text(json.dumps({"errors": faults, "warnings": []}, indent=2))
        raise
    print_text(json.dumps(check_json(program), indent=2) if arguments.json else check_text(program))
    return 0


def print_text(text: str) -> None:
    sys.stdout.buffer.write(text.rstrip("\n").encode(errors="backslashreplace") + b"\n")
