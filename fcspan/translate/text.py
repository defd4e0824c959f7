"""Writing rules as text. Whatever comes from the user goes through `constant`, `letter_class` or `comment`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

from ..automata.charset import ask
from ..automata.tree import Letter


def constant(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def letter_class(letter: Letter) -> str:
    """The class as it was written, if it means the same on its own."""
    source = letter.source
    if "/" not in source and source.isprintable() and "[" not in source[1:] and "x" not in letter.flags:
        for flags in ("", "i", "s", "a", "ai"):
            if ask(source, flags, "a" in flags) == letter.chars:
                return f"/{source}/{flags}"
    return f"/{letter.chars}/"


def atom(relation: str, args: Iterable[str]) -> str:
    return f"{relation}({', '.join(args)})"


def rule(relation: str, head: Sequence[str], body: Sequence[str], used: Iterable[str]) -> str:
    """Every variable of a head must stand in the body, so one that the rule has no use for gets `x = x`."""
    mentioned = set(used)
    idle = [f"{variable} = {variable}" for variable in head if variable not in mentioned]
    return f"{atom(relation, head)} <- {', '.join([*idle, *body])}."
