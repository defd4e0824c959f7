r"""The replacements of `regex.sub`, such as `\2, \g<first>`, and the groups that they can refer to."""

from __future__ import annotations

from typing import NamedTuple

import regex

from .parser import parse
from .pattern import Pattern
from .tree import PRIVATE, PatternError

_FIX = r'refer to a group of the regex as "\\1" or "\\g<name>", and write a backslash as "\\\\"'
_MARKED = regex.compile("\ud800([0-9]+)\ud801")  # a rule's constants hold no surrogates


class Referent(NamedTuple):
    name: str  # empty if the group has none
    number: int  # in the pattern as it runs, with its named regexes written out


def referents(pattern: Pattern) -> list[Referent]:
    """The whole match, the groups in the order of their numbers as written, and those that named regexes bind."""
    index = pattern.compiled.groupindex
    if pattern.source == pattern.text:
        names = {number: name for name, number in index.items()}
        return [Referent(names.get(number, ""), number) for number in range(pattern.compiled.groups + 1)]
    written = parse(pattern.text, pattern.flags)
    names = {number: name for name, number in written.numbers.items()}
    own = sorted({int(mention.group) for mention in written.mentions if mention.role == "open"})
    found = [Referent(names.get(number, ""), index[names.get(number, f"{PRIVATE}0_{number}")]) for number in own]
    inner = [Referent(name, index[name]) for name in pattern.names if name not in written.numbers]
    return [Referent("", 0), *found, *inner]


def parse_template(template: str, pattern: Pattern) -> list[str | Referent]:
    """Its texts and its groups, in order. Raises `PatternError`.

    The `regex` package does the parsing: it is given a pattern with the same groups, each of which matches its number.
    """
    groups = referents(pattern)
    whole, *marks = (f"\ud800{number}\ud801" for number in range(len(groups)))
    ahead = "".join(
        f"(?<{it.name}>{mark})" if it.name else f"({mark})" for it, mark in zip(groups[1:], marks, strict=True)
    )
    try:
        expanded = regex.sub(f"{whole}(?={ahead})", template, whole + "".join(marks), count=1)
    except (regex.error, IndexError, ValueError, OverflowError) as error:
        raise PatternError(f"bad replacement: {getattr(error, 'msg', error)}", None, _FIX) from None
    parts = _MARKED.split(expanded.removesuffix("".join(marks)))
    if any(regex.search("[\ud800-\udfff]", part) for part in parts):
        raise PatternError("the replacement holds half of a surrogate pair", None, "write the character itself")
    return [groups[int(part)] if place % 2 else part for place, part in enumerate(parts) if part]
