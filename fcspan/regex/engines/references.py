"""Matches a back-reference for the backtracker."""

from __future__ import annotations

from array import array

import regex

from ...native.context import Context, Lazy, fetch, spend
from ...native.intrinsics import peek
from ...native.language import Ints, native
from ...routines.text import decode, equal_bytes, width
from ..runs import rank
from ..structures import CASELESS, EXACT
from ..syntax.charset import ask


@Lazy
def other_cases() -> bytes:
    """The pairs of letters that the `regex` package takes for each other: a count, all firsts, and all seconds."""
    cased = "".join(ask(r"\p{Changes_When_Casemapped}", "", False))
    finder, pairs = regex.compile(r"(?is)(.)(?:.*?(\1))*"), []
    for letter in cased:
        found = finder.match(letter + cased)
        pairs += [(ord(letter), ord(other)) for other in (found.captures(2) if found else ()) if other != letter]
    return array("i", [len(pairs), *(first for first, _ in pairs), *(second for _, second in pairs)]).tobytes()


@native
def match_reference(ctx: Context, lo: int, hi: int, at: int, limit: int, mode: int) -> int:
    """Where the text lo..hi ends if it stands at `at` again, or 0."""
    spend(ctx, (hi - lo) >> 4)
    if mode == EXACT:
        return at + hi - lo if at + hi - lo <= limit and equal_bytes(lo, at, hi - lo) else 0
    while lo < hi:
        if at == limit:
            return 0
        if peek(lo) | peek(at) < 0x80:
            is_letter = 97 <= peek(lo) | 32 <= 122
            if peek(lo) != peek(at) and not (is_letter and peek(lo) ^ peek(at) == 32):
                return 0
        elif _code(lo) != _code(at) and not (mode == CASELESS and _is_other_case(ctx, _code(lo), _code(at))):
            return 0
        lo, at = lo + width(peek(lo)), at + width(peek(at))
    return at


@native
def _code(at: int) -> int:
    return peek(at) if peek(at) < 0x80 else decode(at)


@native
def _is_other_case(ctx: Context, letter: int, other: int) -> bool:
    table = Ints(fetch(ctx, other_cases))
    count, firsts = table[0], Ints(table.address + 4)
    place = rank(firsts, count, letter - 1)
    while place < count and firsts[place] == letter:
        if firsts[count + place] == other:
            return True
        place += 1
    return False
