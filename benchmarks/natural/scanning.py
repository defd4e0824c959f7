"""What the baselines share."""

from __future__ import annotations

import bisect
import re

from .case import Rows

Span = tuple[int, int]


def spans(pattern: str, text: str, group: int = 0) -> list[Span]:
    return [match.span(group) for match in re.finditer(pattern, text)]


def starts_of(items: list[Span]) -> list[int]:
    return [span[0] for span in items]


def starting_in(items: list[Span], starts: list[int], least: int, most: int) -> list[Span]:
    return items[bisect.bisect_left(starts, least) : bisect.bisect_right(starts, most)]


def within(items: list[Span], starts: list[int], start: int, end: int) -> list[Span]:
    return [
        span for span in items[bisect.bisect_left(starts, start) : bisect.bisect_right(starts, end)] if span[1] <= end
    ]


def bracketed(text: str, opener: str, closer: str) -> list[Span]:
    """Each pair of brackets that match, with what they enclose."""
    stack, found = [], []
    for match in re.finditer(f"{re.escape(opener)}|{re.escape(closer)}", text):
        if match[0] == opener:
            stack.append(match.start())
        elif stack:
            found.append((stack.pop(), match.end()))
    return found


def row_if(holds: object) -> Rows:
    """The rows of a relation without columns."""
    return [()] if holds else []
