"""Counts and skips runs of `\\w`, for `follows_words`."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek
from ..native.language import native
from .letters import WORD, letter_class
from .text import letter_before, width


@native
def count_words(ctx: Context, lo: int, hi: int, most: int) -> int:
    """The runs of `\\w` in a text. It stops counting once past `most`."""
    count = inside = 0
    while lo < hi and count <= most:
        spend(ctx, 1)
        word = letter_class(ctx, lo) & WORD
        count += word & ~inside
        inside = word
        lo += width(peek(lo))
    return count


@native
def skip_words(ctx: Context, at: int, count: int) -> int:
    """The furthest place in the document with at most `count` runs between `at` and it."""
    inside = 0
    while at < ctx.hi:
        spend(ctx, 1)
        word = letter_class(ctx, at) & WORD
        count -= word & ~inside
        if count < 0:
            break
        inside = word
        at += width(peek(at))
    return at


@native
def skip_words_back(ctx: Context, at: int, count: int) -> int:
    """The earliest place in the document with at most `count` runs between it and `at`."""
    inside = 0
    while at > ctx.lo:
        spend(ctx, 1)
        before = letter_before(at)
        word = letter_class(ctx, before) & WORD
        count -= word & ~inside
        if count < 0:
            break
        inside, at = word, before
    return at
