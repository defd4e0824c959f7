"""Squares, tandem repeats and palindromes in DNA."""

from __future__ import annotations

import re
from collections import defaultdict

from .brackets import STRINGS
from .case import Case, Rows
from .documents import dna
from .scanning import Span


def long_squares(text: str) -> Rows:
    """Two places with the same ten letters propose a period. A short comparison rejects most."""
    places, found = defaultdict[str, list[int]](list), []
    for middle in range(len(text) - 9):
        earlier = places[text[middle : middle + 10]]
        for start in reversed(earlier):
            period = middle - start
            if (
                period >= 10
                and text[start : start + 24][:period] == text[middle : middle + 24][:period]
                and text.startswith(text[start:middle], middle)
            ):
                found.append((start, middle + period))
        earlier.append(middle)
    return found


def tandem_repeats(text: str) -> Rows:
    found: set[Span] = set()
    for period in range(2, 7):
        for match in re.finditer(rf"(?=((.{{{period}}})\2{{3,}}))", text):
            start = match.start()
            found |= {(start, start + period * copies) for copies in range(4, len(match[1]) // period + 1)}
    return found


def long_palindromes(text: str) -> Rows:
    found = []
    for centre in range(2 * len(text) - 1):
        left, right = centre // 2, (centre + 1) // 2
        while left >= 0 and right < len(text) and text[left] == text[right]:
            if right - left >= 11:
                found.append((left, right + 1))
            left -= 1
            right += 1
    return found


CASES = (
    # Linear time for this one needs longest common extensions.
    Case("squares_any_length", "Ans(s) <- span(s, _, x), x = y y, len(y) >= 10.", dna, long_squares, goal_only=True),
    Case(
        "tandem_repeats",
        """
Rep(x, u) <- x = u u u u, len(u) >= 2, len(u) <= 6.
Rep(x, u) <- x = y u, Rep(y, u).
Ans(s) <- span(s, _, x), Rep(x, _).""",
        dna,
        tandem_repeats,
    ),
    Case(
        "palindromes_any_length",
        STRINGS + "Ans(s) <- every(doc, /(?<s>.{12,})/), Palindrome(s).",
        dna,
        long_palindromes,
    ),
    Case("palindromes_span", STRINGS + "Ans(s) <- span(s, _, x), Palindrome(x), len(x) >= 12.", dna, long_palindromes),
)
