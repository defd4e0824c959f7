"""What a kernel asks of a regex."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Literal, NamedTuple, TypeVar, cast

from ..frozen import frozen
from .syntax.charset import CharSet
from .syntax.pattern import Pattern

Kind = Literal["find", "every", "full", "ends", "starts"]
T = TypeVar("T")


class Side(NamedTuple):
    text: int  # an index into `Pairing.texts`
    from_start: bool


@frozen
class Pairing:
    """The only matches of use are those where a letter can come off each side, in turns, until a stop is reached."""

    texts: tuple[int, ...]  # indexes into the wanted groups
    sides: tuple[Side, ...]  # two of them
    pairs: tuple[tuple[CharSet, CharSet], ...]  # the letters of a turn are in one of these,
    same: bool  # or they may be equal
    stops: tuple[tuple[int | None, ...], ...]  # for each text, the most letters that may be left


@frozen
class Use:
    """A pattern, and the way it is matched against a text.

    find    each match of `regex.finditer`
    every   each way to match any part of the text
    full    once, if it matches all of the text
    ends    each match of a prefix, shortest first; for context-free patterns, with `wanted=("",)`
    starts  each match of a suffix, likewise
    """

    pattern: Pattern
    kind: Kind
    wanted: tuple[str, ...] = ()  # the groups whose spans are read, by name or number; "" is the whole match
    whole_document: bool = False  # the text is ctx.lo..ctx.hi, and a batch's documents come in order
    pairing: Pairing | None = None  # a hint, which an engine may ignore


def remembered(function: Callable[[Use], T]) -> Callable[[Use], T]:
    """For a function of only the pattern, the kind and the wanted groups."""

    @wraps(function)
    def recall(use: Use) -> T:
        key, memo = (function, use.kind, use.wanted), use.pattern.memo
        if key not in memo:
            memo[key] = function(use)
        return cast(T, memo[key])

    return recall
