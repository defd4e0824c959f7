"""What folding needs to know of each code point, read off `unicodedata` and `regex` on first need."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Iterator

import numpy as np
import regex
from numpy.typing import NDArray

from ..native.context import Context, Lazy, fetch
from ..native.intrinsics import below
from ..native.language import Ints, Shorts, Words, inline, native
from ..routines.letters import CASED_END, letters_between

# The low byte of a code point's traits is its canonical combining class. These bits follow.
COMBINING_CLASS = 0xFF
MARK, INVISIBLE, TAKES_ACCENTS, COMPOSES = 1 << 8, 1 << 9, 1 << 10, 1 << 11  # COMPOSES: with a letter before it
LONGEST_DECOMPOSITION = 18

_TRAITS = {
    MARK: r"\p{M}+",
    INVISIBLE: r"\p{Default_Ignorable_Code_Point}+",
    TAKES_ACCENTS: r"(?V1)[\p{L}&&[\p{Latin}\p{Greek}\p{Cyrillic}\p{Hebrew}\p{Arabic}]]+",
}
_PLAIN_FORMS = {" ": r"\p{White_Space}", "-": r"\p{Dash}", "'": "[\u2018-\u201b]", '"': "[\u201c-\u201f]"}
_DECOMPOSING = ((0xA0, 0x3400), (0xA000, 0xAC00), (0xF900, CASED_END), (0x2F800, 0x2FB00))  # Hangul is left whole
_DECOMPOSING_END = _DECOMPOSING[-1][1]

# Hangul syllables are made by arithmetic from a leading consonant, a vowel and perhaps a trailing consonant.
_SYLLABLE, _LEADING, _VOWEL, _TRAILING = 0xAC00, 0x1100, 0x1161, 0x11A7
_LEADINGS, _VOWELS, _TRAILINGS = 19, 21, 28


def _changed_by_nfkd() -> Iterator[str]:
    for first, stop in _DECOMPOSING:
        letters = letters_between(first, stop)
        for start in range(0, len(letters), 32):
            if not unicodedata.is_normalized("NFKD", block := letters[start : start + 32]):
                yield from (letter for letter in block if unicodedata.decomposition(letter))


@functools.cache
def _pairs() -> dict[tuple[int, int], int]:
    """For two code points that NFC joins, the one that they become."""
    composed = (it for it in _changed_by_nfkd() if unicodedata.normalize("NFC", it) == it)
    parts = ((it, unicodedata.decomposition(it).split()) for it in composed)
    return {(int(of[0], 16), int(of[1], 16)): ord(it) for it, of in parts if not of[0].startswith("<")}


@Lazy
def traits() -> NDArray[np.uint16]:
    table = np.zeros(0x110000, np.uint16)
    for first, stop in ((0, CASED_END), (0xE0000, 0xE1000)):
        letters = letters_between(first, stop)
        for bit, pattern in _TRAITS.items():
            for run in regex.finditer(pattern, letters):
                table[first + run.start() : first + run.end()] |= bit
    marks = np.flatnonzero(table & MARK)
    table[marks] |= np.array([unicodedata.combining(chr(code)) for code in marks.tolist()], np.uint16)
    table[[second for _, second in _pairs()]] |= COMPOSES
    table[_VOWEL : _VOWEL + _VOWELS] |= COMPOSES
    table[_TRAILING + 1 : _TRAILING + _TRAILINGS] |= COMPOSES
    return table


@Lazy
def compositions() -> NDArray[np.int64]:
    """Their count, and then in order each pair with what it becomes, as three numbers of 21 bits."""
    packed = sorted(first << 42 | second << 21 | both for (first, second), both in _pairs().items())
    return np.array([len(packed), *packed], np.int64)


def _decompositions(found: dict[str, str]) -> NDArray[np.int32]:
    """For each code point that changes, the index in this same array of a count and that many code points."""
    table, pool = np.zeros(_DECOMPOSING_END, np.int32), list[int]()
    for letter, parts in found.items():
        if parts != letter:
            table[ord(letter)] = len(table) + len(pool)
            pool += [len(parts), *map(ord, parts)]
    return np.concatenate([table, np.array(pool, np.int32)])


@Lazy
def canonical_forms() -> NDArray[np.int32]:
    return _decompositions({it: unicodedata.normalize("NFD", it) for it in _changed_by_nfkd()})


@Lazy
def typographic_forms() -> NDArray[np.int32]:
    letters = letters_between(0, CASED_END)
    plain = {ord(it): form for form, pattern in _PLAIN_FORMS.items() for it in regex.findall(pattern, letters)}
    changed = [*_changed_by_nfkd(), *map(chr, plain)]
    return _decompositions({it: unicodedata.normalize("NFKD", it).translate(plain) for it in changed})


@inline
def traits_of(ctx: Context, code: int) -> int:
    return Shorts(fetch(ctx, traits))[code]


@native
def decompose(ctx: Context, code: int, typographic: bool, parts: Ints) -> int:
    """Write the code points of its NFD, or of its NFKD with plain spaces, dashes and quotes. Gives their count."""
    table = Ints(fetch(ctx, typographic_forms) if typographic else fetch(ctx, canonical_forms))
    start = table[code] if code < _DECOMPOSING_END else 0
    if not start:
        parts[0] = code
        return 1
    for index in range(table[start]):
        parts[index] = table[start + 1 + index]
    return table[start]


@native
def compose(ctx: Context, first: int, second: int) -> int:
    """The code point that NFC makes of two, or 0."""
    if not traits_of(ctx, second) & COMPOSES:
        return 0
    if below(first - _LEADING, _LEADINGS) and below(second - _VOWEL, _VOWELS):
        return _SYLLABLE + ((first - _LEADING) * _VOWELS + second - _VOWEL) * _TRAILINGS
    if below(first - _SYLLABLE, _LEADINGS * _VOWELS * _TRAILINGS) and below(second - _TRAILING, _TRAILINGS):
        return 0 if (first - _SYLLABLE) % _TRAILINGS else first + second - _TRAILING
    table, pair = Words(fetch(ctx, compositions)), first << 21 | second
    low, high = 1, table[0]
    while low < high:
        middle = (low + high) >> 1
        if table[middle] >> 21 < pair:
            low = middle + 1
        else:
            high = middle
    return table[low] & 0x1F_FFFF if table[low] >> 21 == pair else 0
