"""How far a regex gets at a place where it finds nothing, and which part of it stops it.

This is a hint, so it uses the `regex` package, whose meaning the language's patterns have. Its partial matching tells
how much text can be read, and the longest beginning of the pattern that matches tells which part is next.
"""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from typing import NamedTuple

import regex

from ...regex.syntax.pattern import Pattern

_BEFORE = 200  # how far before the place a match may start, on the same line
_STARTS = 400
_TELLING = 4  # an attempt that dies before the place is worth showing only if it read this much
_REACH = 2000  # code points that are read from each start
_PARTS = 400  # of a pattern; a longer one isn't cut up
_SECONDS = 0.2  # for one match
_PART = regex.compile(
    r"""(?: \\[pPNg][{<][^}>]*[}>] | \\x.. | \\u.... | \\U.{8} | \\. | \[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]
          | \(\?[-\w]*\) | \(\?(?:P[=>]|&)\w+\)
          | (?P<opens>\((?:\?(?:P?<\w+>|<?[=!]|[>|]|[-\w]*:))?) | (?P<closes>\)) | . )
        (?: (?:[*+?]|\{\d*,?\d*\}) [?+]? )?""",
    regex.VERBOSE | regex.DOTALL,
)


class Progress(NamedTuple):
    start: int
    end: int
    part: str | None  # of the pattern, at which it stops
    is_match: bool  # it does match there


def furthest(pattern: Pattern, text: str, start: int, end: int) -> Progress | None:
    """The attempt that reads most of a stretch of the text, or else that reads most on the way to it."""

    def rank(attempt: tuple[int, int, bool]) -> tuple[bool, bool, int]:
        at, stop, is_match = attempt
        match = pattern.compiled.match(text, at, timeout=_SECONDS) if is_match else None
        groups = (match.span(name or 0) for name in pattern.names) if match else ()  # "" names the whole match
        captures = any(low < end and start < high for low, high in groups)
        return stop > start, captures, stop - at

    first = max(text.rfind("\n", 0, start) + 1, start - _BEFORE)
    try:
        tried = [(at, *_reach(pattern, text, at, start)) for at in range(first, min(end, first + _STARTS) + 1)]
        tried = [
            it
            for it in tried
            if it[0] < it[1] and (it[0] < end and it[1] > start or _is_near_miss(pattern, text, it[0], end))
        ]
        at, stop, is_match = max(tried, key=rank, default=(start, start, False))
        if stop <= start and stop - at < _TELLING:
            at = stop = start
        return Progress(at, stop, None if is_match else _stopping_part(pattern, text, at, stop), is_match)
    except TimeoutError:
        return None


def furthest_whole(pattern: Pattern, text: str) -> Progress | None:
    """For `x in /re/`."""
    try:
        stop, _ = _reach(pattern, text, 0, len(text))
        is_too_long = pattern.compiled.fullmatch(text, 0, stop, timeout=_SECONDS)
        return Progress(0, stop, None if is_too_long else _stopping_part(pattern, text, 0, stop), False)
    except TimeoutError:
        return None


def match_over(pattern: Pattern, text: str, at: int) -> str | None:
    """The match of a search from left to right that starts before this place, and ends after it."""
    try:
        found = pattern.compiled.finditer(text, timeout=_SECONDS)
        return next((it[0] for it in found if it.start() < at < it.end()), None)
    except TimeoutError:
        return None


def helpful_flag(pattern: Pattern, text: str, start: int, end: int, *, whole: bool = False) -> str | None:
    """A flag with which the pattern would match there, though it doesn't now."""

    def matches(flags: int) -> bool:
        compiled = regex.compile(pattern.source, pattern.compiled.flags | flags, cache_pattern=False)
        if whole:
            return bool(compiled.fullmatch(text, timeout=_SECONDS))
        found = compiled.finditer(text, max(start - _BEFORE, 0), end + _REACH, timeout=_SECONDS)
        return any(it.start() < end and start < it.end() for it in found)

    flags = {"i": regex.IGNORECASE, "m": regex.MULTILINE, "s": regex.DOTALL}
    try:
        return None if matches(0) else next((letter for letter, flag in flags.items() if matches(flag)), None)
    except TimeoutError:
        return None


def _is_near_miss(pattern: Pattern, text: str, at: int, end: int) -> bool:
    return at < end and not pattern.compiled.match(text, at, timeout=_SECONDS)


def _reach(pattern: Pattern, text: str, at: int, beyond: int) -> tuple[int, bool]:
    """Up to where the text could be the beginning of a match, and whether it is one that ends beyond a place."""
    compiled = pattern.compiled
    if (match := compiled.match(text, at, timeout=_SECONDS)) and match.end() > beyond:
        return match.end(), True

    def is_dead(stop: int) -> bool:
        return not compiled.fullmatch(text, at, stop, partial=True, timeout=_SECONDS)

    if at >= len(text) or is_dead(at + 1):
        return at, False
    return at + bisect.bisect(range(at + 1, min(at + _REACH, len(text)) + 1), False, key=is_dead), False


def _stopping_part(pattern: Pattern, text: str, at: int, stop: int) -> str | None:
    """The part after the longest beginning of the pattern that matches the text read, or some of it."""
    cuts = list(_cuts(pattern.source))
    if len(cuts) > _PARTS:
        return None
    best = (-1, 0)
    for number, (beginning, part) in enumerate(cuts):
        try:
            compiled = regex.compile(beginning, pattern.compiled.flags, cache_pattern=False)
        except regex.error:
            continue
        if part and (match := compiled.match(text, at, timeout=_SECONDS)) and match.end() <= stop:
            # Where several alternatives stop at once, the earlier is named.
            if match.end() > best[0] or (match.end() == best[0] and all(it for _, it in cuts[best[1] : number])):
                best = match.end(), number
    return cuts[best[1]][1] or None if best[0] >= 0 else None


def _cuts(source: str) -> Iterator[tuple[str, str]]:
    """Before each part that reads or tests something: the pattern so far, and that part. A bar gives an empty one."""
    kept: list[list[str]] = [[""]]  # for each open group, its opening and its parts so far
    starts: list[int] = []
    for part in _PART.finditer(source):
        if part["opens"]:
            if regex.match(r"\(\?<?[=!]", part[0]) and not any(regex.match(r"\(\?<?[=!]", it[0]) for it in kept):
                yield _closed(kept), _group_at(source, part.start())
            kept.append([part[0]])
            starts.append(part.start())
        elif part["closes"] and starts:
            kept.pop()
            kept[-1].append(source[starts.pop() : part.end()])
        elif part[0] == "|":
            del kept[-1][1:]
            yield "", ""
        else:
            if not any(regex.match(r"\(\?<?[=!]", it[0]) for it in kept):
                yield _closed(kept), part[0]
            kept[-1].append(part[0])


def _closed(kept: list[list[str]]) -> str:
    return "".join(it for group in kept for it in group) + ")" * (len(kept) - 1)


def _group_at(source: str, start: int) -> str:
    depth = 0
    for part in _PART.finditer(source, start):
        depth += bool(part["opens"]) - bool(part["closes"])
        if not depth:
            return source[start : part.end()]
    return source[start:]
