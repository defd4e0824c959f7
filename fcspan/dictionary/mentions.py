"""The mentions of one term, as it is or in any case. `automaton` finds those of many."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek, trailing_zeros
from ..native.language import inline, native
from ..native.vectors import at_least, equal, load, mask, splat
from ..routines.letters import folded, match_folded
from ..routines.search import find_text
from ..routines.text import decode, equal_bytes, width
from .edges import ends_word, starts_word

# A search may compare this many bytes in vain for each byte of the term and of the text that it has passed.
_PATIENCE = 16
_BASE = 0x6A09_E667_F3BC_C90B
_K, _S = b"ks"  # the only ASCII letters that others fold to


@native
def is_mention(ctx: Context, lo: int, hi: int, term_lo: int, term_hi: int, fold: bool) -> bool:
    if lo == hi or not _stands_alone(ctx, lo, hi):
        return False
    if fold:
        end, matched = match_folded(ctx, lo, hi, term_lo, term_hi)
        return matched and end == hi
    spend(ctx, (hi - lo) >> 5)
    return hi - lo == term_hi - term_lo and equal_bytes(lo, term_lo, hi - lo)


@native
def next_mention(ctx: Context, start: int, term_lo: int, term_hi: int, fold: bool) -> tuple[int, int]:
    """The first mention that starts at or after `start`, which may be inside a letter; or (0, 0)."""
    at, size, wasted = start, term_hi - term_lo, 0
    while size and at < ctx.hi:
        at = _propose(ctx, at, term_lo, term_hi) if fold else find_text(ctx, at, ctx.hi, term_lo, term_hi)
        if not at:
            break
        end, matched = match_folded(ctx, at, ctx.hi, term_lo, term_hi) if fold else (at + size, True)
        if matched and _stands_alone(ctx, at, end):
            return at, end
        wasted += end - at
        if wasted > _PATIENCE * (at - start + size):
            return _roll(ctx, at, term_lo, term_hi, fold)
        at += width(peek(at))
    return 0, 0


@inline
def _stands_alone(ctx: Context, lo: int, hi: int) -> bool:
    return starts_word(ctx, lo, 0) and ends_word(ctx, hi, 0)


@inline
def _propose(ctx: Context, at: int, term_lo: int, term_hi: int) -> int:
    """The next place where the term's first letter stands in either case, or 0.

    For an ASCII term the vector search checks the second letter too, which leaves far fewer places to compare.
    """
    first, start = folded(ctx, term_lo), at
    second = folded(ctx, term_lo + width(peek(term_lo))) if term_lo + width(peek(term_lo)) < term_hi else 0x80
    while at < ctx.hi:
        if at + 33 <= ctx.hi and first < 0x80:
            here, after = load(at), load(at + 1)
            places = mask(equal(here | splat(0x20), splat(first | 0x20)))
            if second < 0x80:
                places &= mask(equal(after | splat(0x20), splat(second | 0x20)) | after)
            if first == _K or first == _S:
                places |= mask(at_least(here, splat(0xC0)))
            at += trailing_zeros(places | 1 << 32)
            if not places:
                continue
        if peek(at) & 0xC0 != 0x80 and (first < 0x80 or peek(at) >= 0x80) and folded(ctx, at) == first:
            break
        at += 1
    spend(ctx, 1 + ((at - start) >> 2))
    return at if at < ctx.hi else 0


@native
def _roll(ctx: Context, lo: int, term_lo: int, term_hi: int, fold: bool) -> tuple[int, int]:
    """The search of Karp and Rabin, which takes linear time on text that repeats itself."""
    hi, wanted, code, power, at = lo, 0, 0, 1, term_lo
    while at < term_hi:
        if hi == ctx.hi:
            return 0, 0
        spend(ctx, 1)
        wanted, code = wanted * _BASE + _letter(ctx, at, fold), code * _BASE + _letter(ctx, hi, fold)
        at, hi, power = at + width(peek(at)), hi + width(peek(hi)), power * _BASE
    while code != wanted or not is_mention(ctx, lo, hi, term_lo, term_hi, fold):
        if hi == ctx.hi:
            return 0, 0
        spend(ctx, 1)
        code = code * _BASE + _letter(ctx, hi, fold) - power * _letter(ctx, lo, fold)
        lo, hi = lo + width(peek(lo)), hi + width(peek(hi))
    return lo, hi


@inline
def _letter(ctx: Context, at: int, fold: bool) -> int:
    return folded(ctx, at) if fold else decode(at)
