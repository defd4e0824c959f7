"""Where a mention may start and end. The edges of words are always those of the original text."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek, rarely
from ..native.language import inline, native
from ..routines.letters import UNSPACED, WORD, letter_class
from ..routines.text import decode, letter_before, width
from .characters import INVISIBLE, MARK, traits_of
from .flags import PARTS, TYPOGRAPHY
from .folded import Folded, source_end, source_start

_SOFT_HYPHEN_LEAD, _SOFT_HYPHEN = 0xC2, 0xAD  # its UTF-8, whose second byte is also its code point


@inline
def separates(outer: int, inner: int) -> bool:
    """Whether a span may end between letters of these classes, the inner one being its own."""
    return outer != WORD or inner >= UNSPACED


@native
def starts_word(ctx: Context, at: int, flags: int) -> bool:
    inner = letter_class(ctx, at)
    while at > ctx.lo:
        at = letter_before(at)
        if peek(at) < 0x80 or not _is_transparent(ctx, at, inner, flags):
            return separates(letter_class(ctx, at), inner)
    return True


@native
def ends_word(ctx: Context, at: int, flags: int) -> bool:
    inner = letter_class(ctx, letter_before(at))
    while at < ctx.hi:
        if peek(at) < 0x80 or not _is_transparent(ctx, at, inner, flags):
            return separates(letter_class(ctx, at), inner)
        at += width(peek(at))
    return True


@inline
def breaks_at_soft_hyphen(ctx: Context, lo: int, hi: int) -> bool:
    """Whether a span that is whole words by the letters beside it is still only part of one."""
    if rarely(lo > ctx.lo and peek(lo - 1) == _SOFT_HYPHEN or hi < ctx.hi and peek(hi) == _SOFT_HYPHEN_LEAD):
        return not (starts_word(ctx, lo, 0) and ends_word(ctx, hi, 0))
    return False


@inline
def _is_transparent(ctx: Context, at: int, inner: int, flags: int) -> bool:
    """A soft hyphen makes no edge in a word, and under "u" a joiner, which is `\\w`, doesn't take one away."""
    spend(ctx, 1)
    if decode(at) == _SOFT_HYPHEN:
        return inner & WORD != 0
    return flags & TYPOGRAPHY != 0 and letter_class(ctx, at) & WORD != 0 and traits_of(ctx, decode(at)) & INVISIBLE != 0


@native
def mention_start(ctx: Context, text: Folded, at: int, flags: int) -> int:
    """For a place before the end of the folded document, where a mention from it starts in the original; or 0."""
    start = source_start(text, at)
    if not start or _is_mark(ctx, at, text.hi) or _is_mark(ctx, start, ctx.hi):
        return 0
    return start if flags & PARTS or starts_word(ctx, start, flags) else 0


@native
def mention_end(ctx: Context, text: Folded, at: int, flags: int) -> int:
    """For a place after the start of the folded document, where a mention up to it ends in the original; or 0."""
    end = source_end(text, at)
    if not end or _is_mark(ctx, at, text.hi) or _is_mark(ctx, end, ctx.hi):
        return 0
    return end if flags & PARTS or ends_word(ctx, end, flags) else 0


@inline
def _is_mark(ctx: Context, at: int, hi: int) -> bool:
    return at < hi and peek(at) >= 0xCC and traits_of(ctx, decode(at)) & MARK != 0  # no mark comes before U+0300
