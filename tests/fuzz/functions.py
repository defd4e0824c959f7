"""The Python functions that random programs may call."""

from collections.abc import Iterable

import fcspan


def is_odd(text: str) -> bool:
    return len(text) % 2 == 1


def reverse(text: str) -> str:
    return text[::-1]


def tail(text: str) -> str | None:
    return text[1:] if text else None


def weight(text: str, scale: float) -> float:
    return len(text.encode()) * scale


def index(text: str, part: str) -> int | None:
    return text.find(part) if part in text else None


def letters(text: str) -> Iterable[tuple[fcspan.Span, str]]:
    return [(fcspan.Span(n, n + 1), letter.swapcase()) for n, letter in enumerate(text) if letter != " "]


def upto(limit: int) -> Iterable[tuple[int, str | None]]:
    return [(n, "ab"[:n] or None) for n in range(min(limit, 3))]


FUNCTIONS = {function.__name__: function for function in (is_odd, reverse, tail, weight, index, letters, upto)}
