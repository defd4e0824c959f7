"""The value that a Python atom yields for a span."""

from typing import NamedTuple


class Span(NamedTuple):
    """A place in the first argument of a Python atom, in code points from that argument's start."""

    start: int
    end: int
