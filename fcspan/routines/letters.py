"""What the `regex` package knows of a letter: whether it is `\\w`, and its case folding. ASCII needs no table."""

from __future__ import annotations

import numpy as np
import regex
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch, spend
from ..native.intrinsics import below, peek
from ..native.language import Ints, inline, native
from .text import decode, short_word, width

# A letter's class. UNSPACED is for the scripts that write no spaces between words.
WORD, UNSPACED = 1, 2

CASED_END = 0x20000  # no code point from here on has a case, or is a digit
_ASSIGNED = ((0, 0xD800), (0xE000, 0x40000), (0xE0000, 0xE1000))
_UNSPACED_SCRIPTS = ("Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar")
# Script_Extensions gives those scripts a few accents that Latin has too, such as the tilde of a decomposed ñ.
UNSPACED_CLASS = "[[" + "".join(rf"\p{{scx={name}}}" for name in _UNSPACED_SCRIPTS) + r"]--\p{scx=Latin}]"
_CLASSES = {WORD: r"\w+", UNSPACED: f"(?V1){UNSPACED_CLASS}+"}


def letters_between(first: int, stop: int) -> str:
    return np.arange(first, stop, dtype="<u4").tobytes().decode("utf-32-le", "surrogatepass")


@Lazy
def letter_classes() -> NDArray[np.uint8]:
    table = np.zeros(0x110000, np.uint8)
    for first, stop in _ASSIGNED:
        letters = letters_between(first, stop)
        for bit, pattern in _CLASSES.items():
            for run in regex.finditer(pattern, letters):
                table[first + run.start() : first + run.end()] |= bit
    return table


@Lazy
def foldings() -> NDArray[np.uint32]:
    """The UTF-8 of each letter's simple case folding as a number, or 0 where that is the letter itself."""
    letters = letters_between(0, CASED_END)
    folds = regex._regex.fold_case(regex.IGNORECASE | regex.UNICODE, letters)  # type: ignore[attr-defined]
    table = np.zeros(CASED_END, np.uint32)
    codes = np.frombuffer(folds.encode("utf-32-le", "surrogatepass"), "<u4")
    for code in np.flatnonzero(codes != np.arange(CASED_END)).tolist():
        table[code] = int.from_bytes(folds[code].encode(), "little")
    return table


@inline
def is_ascii_word(byte: int) -> bool:
    return below((byte | 0x20) - 0x61, 26) | below(byte - 0x30, 10) | (byte == 0x5F)


@inline
def letter_class(ctx: Context, at: int) -> int:
    byte = peek(at)
    if byte < 0x80:
        return is_ascii_word(byte)
    return peek(fetch(ctx, letter_classes) + decode(at))


@inline
def folded(ctx: Context, at: int) -> int:
    """The UTF-8 of a letter's simple case folding, as a little-endian number."""
    byte = peek(at)
    if byte < 0x80:
        return byte | below(byte - 0x41, 26) << 5
    code = decode(at)
    letter = Ints(fetch(ctx, foldings))[code] & 0xFFFF_FFFF if code < CASED_END else 0
    return letter if letter else short_word(at, width(byte))


@native
def match_folded(ctx: Context, lo: int, hi: int, term_lo: int, term_hi: int) -> tuple[int, bool]:
    """Compare a text with a term, ignoring case. Gives where they stop agreeing, and whether the term ended there."""
    at = term_lo
    while lo < hi and at < term_hi and folded(ctx, lo) == folded(ctx, at):
        lo += width(peek(lo))
        at += width(peek(at))
    spend(ctx, at - term_lo)
    return lo, at == term_hi
