"""Regexes as a kernel sees them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..native.code import Code
from .charset import CharSet
from .use import Use

__all__ = ["Matchers", "Use", "engine"]


def engine(use: Use) -> str | None:
    """How the use is run, in a few words. None if only the `regex` package can run it."""
    return "automaton"


class Matchers:
    """Writes the regex sites of one kernel."""

    def __init__(self, code: Code, uses: Iterable[Use]) -> None:
        self._code = code

    def emit(self, use: Use, lo: str, hi: str, out: Sequence[tuple[str, str]], fail: str) -> str:
        """Write a loop over the matches in lo..hi, and give the label that goes on to the next one."""
        raise NotImplementedError

    def letter_test(self, chars: CharSet, at: str) -> str:
        """An expression that tells whether the code point at an address is in the set."""
        raise NotImplementedError
