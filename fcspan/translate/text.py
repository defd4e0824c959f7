"""Writing rules as text. Whatever comes from the user goes through `constant`, `letter_class` or `comment`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

import regex

from ..regex.syntax.charset import ask
from ..regex.syntax.tree import Letter


def constant(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else _escape(c) for c in text)


def letter_class(letter: Letter) -> str:
    """The class as it was written, if that can stand between slashes and means the same there."""
    source = regex.sub(r"(?s)\\?(.)", _between_slashes, letter.source)
    flags = "a" * (letter.ascii_only or "a" in letter.flags) + "i" * ("i" in letter.flags)
    flags += "s" * ("s" in letter.flags and source == ".")
    # The rule language would take another `[` for the start of a class, and only the flag x skips spaces in `\p{ L }`.
    risky = "[" in regex.sub(r"\\.|\[:\^?\w+:\]", "", source)[1:] or "x" in letter.flags and "{" in source
    if not risky and ask(source, flags, "a" in flags) == letter.chars:
        return f"/{source}/{flags}"
    return f"/{letter.chars}/"


def _between_slashes(match: regex.Match[str]) -> str:
    return r"\/" if match[1] == "/" else match[0] if match[1].isprintable() else _escape(match[1])


def _escape(character: str) -> str:
    return character.encode("unicode_escape").decode()


def atom(relation: str, args: Iterable[str]) -> str:
    return f"{relation}({', '.join(args)})"


def rule(relation: str, head: Sequence[str], body: Sequence[str], used: Iterable[str]) -> str:
    """Every variable of a head must stand in the body, so one that the rule has no use for gets `x = x`."""
    mentioned = set(used)
    idle = [f"{variable} = {variable}" for variable in head if variable not in mentioned]
    return f"{atom(relation, head)} <- {', '.join([*idle, *body])}."
