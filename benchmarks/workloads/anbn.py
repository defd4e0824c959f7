"""One long word, taken apart from both ends by a deterministic recursion."""

from __future__ import annotations

import random
from collections.abc import Iterator
from pathlib import Path

from ..case import Case, Row, python
from ..corpus import MB

_CLOSERS = {"(": ")", "[": "]"}


def _letters(name: str, a: str, b: str) -> Case:
    def word(folder: Path | None, size: int) -> list[str]:
        count = size // len((a + b).encode())
        return [a * count + b * count]

    def peel(documents: list[str]) -> Iterator[Row]:
        for number, text in enumerate(documents):
            i, j = 0, len(text) - 1
            while i < j and text[i] == a and text[j] == b:
                i, j = i + 1, j - 1
            if i > j:
                yield (number,)

    peer = python("Python", peel)
    return Case(name, word, (peer,), peer, floor=50, goal=150, size=8 * MB)


def _nest(folder: Path | None, size: int) -> list[str]:
    openers = "".join(random.Random(0).choices(list(_CLOSERS), k=size // 2))
    return [openers + openers[::-1].translate(str.maketrans(_CLOSERS))]


def _peel_brackets(documents: list[str]) -> Iterator[Row]:
    closer = _CLOSERS.get
    for number, text in enumerate(documents):
        i, j = 0, len(text) - 1
        while i < j and closer(text[i]) == text[j]:
            i, j = i + 1, j - 1
        if i > j:
            yield (number,)


_BRACKETS_PEER = python("Python", _peel_brackets)

CASES = (
    _letters("anbn", "a", "b"),
    Case("anbn-brackets", _nest, (_BRACKETS_PEER,), _BRACKETS_PEER, floor=50, goal=150, size=8 * MB),
    _letters("anbn-cyrillic", "а", "б"),
)
