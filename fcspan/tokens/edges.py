"""Where tokens start and end. A token is a run of `\\w` in a script that uses spaces, or one other letter.

White space is in no token.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import below, peek
from ..native.language import inline
from ..routines.letters import WORD, letter_class
from ..routines.text import decode, letter_before, width


@inline
def skip_space(ctx: Context, at: int, hi: int) -> int:
    start = at
    while at < hi and _is_space(at):
        at += width(peek(at))
    spend(ctx, (at - start) >> 2)
    return at


@inline
def end_of_token(ctx: Context, at: int, hi: int) -> int:
    """The end of the token at a letter that isn't white space."""
    end = at + width(peek(at))
    if letter_class(ctx, at) == WORD:
        while end < hi and letter_class(ctx, end) == WORD:
            end += width(peek(end))
    spend(ctx, (end - at) >> 2)
    return end


@inline
def next_token(ctx: Context, lo: int, at: int, hi: int) -> int:
    """The first start of a whole token from `at` on, or `hi`. `at` may be inside a letter."""
    while at < hi and peek(at) & 0xC0 == 0x80:
        at += 1
    return skip_space(ctx, end_of_token(ctx, at, hi) if is_inside_token(ctx, lo, at, hi) else at, hi)


@inline
def is_inside_token(ctx: Context, lo: int, at: int, hi: int) -> bool:
    return lo < at and at < hi and letter_class(ctx, at) == WORD and letter_class(ctx, letter_before(at)) == WORD


@inline
def _is_space(at: int) -> bool:
    """Unicode's White_Space, which is what `\\s` matches."""
    byte = peek(at)
    if byte < 0xC2:
        return (byte == 0x20) | below(byte - 9, 5)
    code = decode(at)
    if code < 0x2000:
        return code == 0x85 or code == 0xA0 or code == 0x1680
    return code <= 0x200A or below(code - 0x2028, 2) or code == 0x202F or code == 0x205F or code == 0x3000
