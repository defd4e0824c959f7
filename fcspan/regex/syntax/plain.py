"""Recognises the plain regexes that are surely valid.

The `regex` package takes as long to compile a pattern as all our own stages do, and native code needs only its verdict.
Any pattern that isn't recognised here gets that verdict from the package itself.
"""

from __future__ import annotations

import re
from functools import lru_cache

import regex

_LETTER = r"(?:[^\\\[\](){}|*+?^$]|\\[dDwWsSnrt]|\\[ -/:-@\[-`{-~])"
_PIECE = re.compile(
    rf"""(?:{_LETTER}+|(?P<set>\[\^?(?:[^\\\[\]]|\\[^\n])+\])|(?P<close>\)))
        (?:(?:[*+?]|\{{(?P<least>[0-9]{{1,3}})(?:,(?P<most>[0-9]{{0,3}}))?\}})[?+]?)?
    |(?P<open>\((?:\?(?:i?:|>|P?<[A-Za-z_][A-Za-z0-9_]*>))?)
    |[|^$]|\\[bBAZ]""",
    re.VERBOSE,
)


def is_plain(text: str, flags: str) -> bool:
    depth = at = 0
    while at < len(text):
        if not (piece := _PIECE.match(text, at)):
            return False
        depth, at = depth + bool(piece["open"]) - bool(piece["close"]), piece.end()
        if depth < 0 or piece["set"] and not _is_set(piece["set"]):
            return False
        if piece["most"] and int(piece["most"]) < int(piece["least"]):
            return False
    return depth == 0 and "x" not in flags


@lru_cache(maxsize=1024)
def _is_set(text: str) -> bool:
    try:
        regex.compile(text, regex.V0 | regex.IGNORECASE, cache_pattern=False)
    except Exception:  # on some malformed patterns the package fails in its own code
        return False
    return not text.startswith("[^]")  # there the bracket is a member
