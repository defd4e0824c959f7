"""Guesses at how common bytes are in text. They steer searches, and never change a result."""

from __future__ import annotations

from functools import lru_cache

from ..letters import ASCII, CONTINUATIONS, LEADS, members

# Each ASCII character's share of a text, in thousandths.
_SHARES: dict[str, float] = {" ": 150, "e": 90, "taoin": 58, "srh": 46, "ld": 30, "cum": 21, "fpgwy\n": 15}
_SHARES |= {"0.1": 14, "b,2": 11, "3456789v": 8, 'k-:/"': 5, "TAISEC_='()\t\r": 3, "xBDFGHLMNOPRW[]": 1.5}
_SHARE = {ord(character): share / 1000 for characters, share in _SHARES.items() for character in characters}


@lru_cache(maxsize=4096)
def chance_of(possible: int) -> float:
    """A guess at how often a byte of text is in the set.

    A set with no ASCII in it counts as common, because someone who searches for such letters has text full of them.
    """
    leads, continuations = (possible & LEADS).bit_count(), (possible & CONTINUATIONS).bit_count()
    if possible & ASCII:
        wide = 0.03 * continuations / 64 + 0.001 * leads
        return min(1, sum(_SHARE.get(byte, 0.0007) for byte in members(possible & ASCII)) + wide)
    return min(0.5, 0.2 * leads + 0.015 * continuations)
