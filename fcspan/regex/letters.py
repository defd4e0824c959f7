"""A set of characters as the engines see it: in UTF-8. A set of bytes is an int, with a bit for each byte."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

from .syntax.charset import END, EVERYTHING, CharSet

ALL_BYTES = (1 << 256) - 1
ASCII = (1 << 0x80) - 1
CONTINUATIONS = (1 << 0xC0) - (1 << 0x80)
LEADS = (1 << 0xF5) - (1 << 0xC2)
TEXT_END = 1 << 256  # stands among the bytes that may come next
ANYTHING_NEXT = ASCII | LEADS | TEXT_END

# For each longer form in UTF-8: its code points, and the fixed bits of its first byte.
_FORMS = ((0x80, 0x800, 0xC0), (0x800, 0x10000, 0xE0), (0x10000, END, 0xF0))
_LEAD_RANGES = [
    (mark + high, max(lo, high << 6 * following), 0xD800 if mark + high == 0xED else min(hi, high + 1 << 6 * following))
    for following, (lo, hi, mark) in enumerate(_FORMS, 1)
    for high in range(lo >> 6 * following, (hi - 1 >> 6 * following) + 1)
]
_FEW_RUNS = 48


class Letters:
    """A `CharSet` with cached facts about its UTF-8. Get one from `letters_of`, so that equal sets share the cache."""

    def __init__(self, chars: CharSet) -> None:
        self.chars = chars
        self.size = len(chars)
        self._hash = hash(chars)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or isinstance(other, Letters) and self._hash == other._hash and self.chars == other.chars

    def __repr__(self) -> str:
        return str(self.chars)

    def runs_within(self, lo: int, hi: int) -> list[tuple[int, int]]:
        bounds = self.chars.bounds
        first, last = bisect_right(bounds, lo), bisect_left(bounds, hi)
        cut = (lo,) * (first % 2) + bounds[first:last] + (hi,) * (last % 2)
        return list(zip(cut[::2], cut[1::2], strict=True))

    @cached_property
    def ascii(self) -> int:
        return sum((1 << hi) - (1 << lo) for lo, hi in self.runs_within(0, 0x80))

    @cached_property
    def forms(self) -> tuple[tuple[int, ...], ...]:
        """For each UTF-8 length that some member has, the set of bytes that may stand at each position."""
        forms: list[tuple[int, ...]] = [(self.ascii,)] if self.ascii else []
        for following, (lo, hi, mark) in enumerate(_FORMS, 1):
            if runs := self.runs_within(lo, hi):
                shifts = range(6 * following - 6, -1, -6)
                rest = (_sextets(runs, shift) << 0x80 if len(runs) <= _FEW_RUNS else CONTINUATIONS for shift in shifts)
                forms.append((_sextets(runs, 6 * following) << mark, *rest))
        return tuple(forms)

    @cached_property
    def first_bytes(self) -> int:
        return union(form[0] for form in self.forms)

    @cached_property
    def all_bytes(self) -> int:
        return union(place for form in self.forms for place in form)

    @cached_property
    def has_all_wide(self) -> bool:
        """Whether it has every character beyond ASCII."""
        return self.sure_leads == LEADS

    @cached_property
    def sure_leads(self) -> int:
        """The lead bytes for which every character that starts with that byte is a member."""
        bounds = self.chars.bounds
        ranks = ((lead, bisect_right(bounds, lo), bisect_left(bounds, hi)) for lead, lo, hi in _LEAD_RANGES)
        return sum(1 << lead for lead, first, last in ranks if first % 2 and first == last)

    @property
    def doubtful_leads(self) -> int:
        """The lead bytes that start both members and other characters, so that the character must be decoded."""
        return self.first_bytes & LEADS & ~self.sure_leads

    @property
    def sure_bytes(self) -> int:
        """The bytes that can only be part of a member."""
        return self.ascii | self.sure_leads | (CONTINUATIONS if self.has_all_wide else 0)


@lru_cache(maxsize=4096)
def letters_of(chars: CharSet) -> Letters:
    return Letters(chars)


@lru_cache(maxsize=1024)
def merged(sets: tuple[Letters, ...]) -> Letters:
    return letters_of(CharSet.from_runs(run for letters in sets for run in letters.chars.runs()))


@lru_cache(maxsize=4096)
def shared(a: Letters, b: Letters) -> int:
    """How many characters are in both."""
    few, many = (a, b) if len(a.chars.bounds) < len(b.chars.bounds) else (b, a)
    return a.size if a == b else sum(hi - lo for run in few.chars.runs() for lo, hi in many.runs_within(*run))


def is_subset(a: Letters, b: Letters) -> bool:
    return shared(a, b) == a.size


def union(sets: Iterable[int]) -> int:
    total = 0
    for members in sets:
        total |= members
    return total


def members(bits: int) -> Iterator[int]:
    while bits:
        yield (bits & -bits).bit_length() - 1
        bits &= bits - 1


def _sextets(runs: list[tuple[int, int]], shift: int) -> int:
    """The set of values that bits `shift` to `shift + 5` take in these code points. UTF-8 puts six bits in a byte."""
    seen = 0
    for lo, hi in runs:
        first, last = lo >> shift, hi - 1 >> shift
        seen |= (1 << min(last - first + 1, 64)) - 1 << first % 64
    return (seen | seen >> 64) & (1 << 64) - 1


ANY = letters_of(EVERYTHING)
NEWLINE = letters_of(CharSet.of("\n"))
NOT_NEWLINE = letters_of(~NEWLINE.chars)
