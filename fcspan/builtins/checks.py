"""Finds fault with the constant arguments of functions. A faulty argument that is only known at run time gives null."""

from __future__ import annotations

import re

from ..dictionary.flags import LETTERS
from ..regex.syntax.pattern import Pattern, PatternError
from ..regex.syntax.templates import parse_template
from ..routines.strptime import COMPOSITES, DIRECTIVES
from .records import Refusal

_FORMAT_FIX = 'write it as for strptime, as in "%d %B %Y" or "%Y-%m-%d %H:%M:%S %z"'


def check_base(base: int, _: Pattern | None) -> Refusal | None:
    if base == 0 or 2 <= base <= 36:
        return None
    return Refusal(f"there is no base {base}", "give one from 2 to 36, or 0 to go by a prefix such as 0x")


def check_mark(mark: str, _: Pattern | None) -> Refusal | None:
    if mark in (".", ","):
        return None
    return Refusal('the decimal mark can only be "." or ","', "give the mark before the fraction, not that of groups")


def check_flags(flags: object, _: Pattern | None = None) -> Refusal | None:
    fix = 'write any of i (case), a (accents), u (typography and white space) and p (part of a word), as in "iu"'
    if not isinstance(flags, str):
        return Refusal("the flags must be a string in quotes", fix)
    unknown = next((letter for letter in flags if letter not in LETTERS), None)
    if unknown and unknown.isdigit():
        fix = f'a number of edits is an argument of its own, as in mention(s, term, "iu", {unknown})'
    return Refusal(f"there is no flag {unknown!r}", fix) if unknown else None


def check_format(format: str, _: Pattern | None) -> Refusal | None:
    expanded = re.sub("%(.)", lambda found: COMPOSITES.get(found[1], found[0]), format)
    letters = [letter for letter in re.findall("%(.?)", expanded, re.DOTALL) if letter != "%"]
    if not letters:
        return Refusal("the format has no directive", _FORMAT_FIX)
    for letter in letters:
        if not letter:
            return Refusal("the format ends in a lone %", "write %% for the character")
        if letter not in DIRECTIVES:
            fix = "drop the -: leading zeros may be missing anyway" if letter == "-" else _FORMAT_FIX
            return Refusal(f"the format has the unknown directive %{letter}", fix)
        if letters.count(letter) > 1:
            fix = "%m is the month, and %M the minute" if letter in "mM" else "capture the parts one by one"
            return Refusal(f"the format has %{letter} twice", fix)
    used = set(letters)
    if used & set("GV") and not (used >= set("GV") and used & set("aAuw") and not used & set("YyjUW")):
        return Refusal("an ISO week date needs %G, %V and a weekday, and no other year or week", 'write "%G-W%V-%u"')
    return None


def check_template(template: str, pattern: Pattern | None) -> Refusal | None:
    assert pattern
    try:
        parse_template(template, pattern)
    except PatternError as error:
        return Refusal(error.message, error.fix or "")
    return None
