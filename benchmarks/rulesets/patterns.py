"""Turns the patterns of other tools into fcspan's regexes and rules."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import regex

# An escape or a class is taken whole, so that a bracket or a slash inside it isn't read as syntax.
_TOKEN = regex.compile(r"\\.|\[\^?\]?(?:\\.|\[:\w+:\]|[^\]\\])*\]|\(\?P?<\w+>|\(\?|.", regex.DOTALL)
_GROK_REFERENCE = regex.compile(r"%\{(?<name>\w+)(?::(?<field>[^:}]+))?(?::\w+)?\}")
_RESERVED = frozenset({"doc", "not", "in", "input", "output", "let", "include"})


def literal(pattern: str, flags: str = "") -> str:
    """The pattern as it is written in a rule."""
    return "/" + "".join(r"\/" if token == "/" else token for token in _TOKEN.findall(pattern)) + "/" + flags


def compiled(pattern: str, flags: str = "") -> regex.Pattern[str]:
    return regex.compile(f"(?{flags}){pattern}" if flags else pattern)


def name_groups(pattern: str, most: int | None = None) -> str:
    """Names the plain groups g1, g2 and so on. Those after the first `most` capture nothing."""
    numbers = itertools.count(1)

    def opening() -> str:
        number = next(numbers)
        return f"(?<g{number}>" if most is None or number <= most else "(?:"

    return "".join(opening() if token == "(" else token for token in _TOKEN.findall(pattern))


def fields(pattern: str) -> list[str]:
    """The names of the groups, in the order in which they first open."""
    openings = (token for token in _TOKEN.findall(pattern) if token.startswith("(?") and token.endswith(">"))
    return list(dict.fromkeys(token[token.index("<") + 1 : -1] for token in openings))


def call(relation: str, arguments: Sequence[object]) -> str:
    return f"{relation}({', '.join(map(str, arguments))})"


def find_rule(pattern: str, flags: str = "") -> str:
    """A program that gives all the named groups of each match."""
    return f"{call('Ans', fields(pattern))} <- find(doc, {literal(pattern, flags)}).\n"


def from_template(template: str) -> str:
    """The pattern for a log template, in which `<*>` is any text."""
    return ".*".join(regex.escape(piece, literal_spaces=True) for piece in template.split("<*>"))


def read_grok(text: str) -> dict[str, str]:
    """The definitions of a grok file, which has a name and a pattern on each line."""
    lines = (line.split(None, 1) for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#"))
    return dict(lines)


def expand_grok(name: str, definitions: Mapping[str, str]) -> str:
    """The pattern with each `%{NAME}` written in as a group, which `%{NAME:field}` names. A `:type` is ignored."""

    def group(reference: regex.Match[str]) -> str:
        opening = f"(?<{_variable(reference['field'])}>" if reference["field"] else "(?:"
        return f"{opening}{expand_grok(reference['name'], definitions)})"

    return _GROK_REFERENCE.sub(group, definitions[name])


def _variable(field: str) -> str:
    name = regex.sub(r"\W", "_", field)
    return name if name[0].islower() and name not in _RESERVED else f"field_{name}"
