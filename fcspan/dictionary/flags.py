"""The flags of `mention` and `fold`, as letters and as bits."""

from __future__ import annotations

from ..native.intrinsics import peek
from ..native.language import inline

LETTERS = "iaup"  # in the order of their bits, which is also how a checked program spells them
CASE, ACCENTS, TYPOGRAPHY, PARTS = 1, 2, 4, 8
NORMALISING = ACCENTS | TYPOGRAPHY
FOLDING = CASE | NORMALISING  # the flags that change a text

MOST_EDITS = 2  # that a rule may ask for by a constant

_I, _A, _U, _P = LETTERS.encode()


def bits_of(letters: str) -> int:
    return sum(1 << place for place, letter in enumerate(LETTERS) if letter in letters)


@inline
def read_flags(lo: int, hi: int) -> int:
    """`bits_of`, in native code. It is -1 if a letter is no flag."""
    flags = 0
    for at in range(lo, hi):
        letter = peek(at)
        bit = (letter == _I) * CASE | (letter == _A) * ACCENTS | (letter == _U) * TYPOGRAPHY | (letter == _P) * PARTS
        flags |= bit if bit else -1
    return flags
