"""Mentions within some edits of one term. `near_index` finds those of many, with the same two steps.

Each place of the folded document is first marked if a word can start or end there. From each start, one front of
`edits` then tells all the ends at which the text is close enough to the term.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import fill, peek, peek64, trailing_zeros
from ..native.language import Bytes, inline, native, sizeof, stack
from ..native.memory import allocate
from ..routines.letters import WORD, is_ascii_word, letter_class
from ..routines.text import first_non_ascii, letter_before, width
from .edges import ends_word, mention_end, mention_start, starts_word
from .edits import Front, advance, bounded_distance, pair_at, start_front
from .flags import PARTS, read_flags
from .folded import Change, Folded, folded_place, source_end, source_start
from .folding import fold_briefly, folded_document
from .tolerant import folded_span

# The bits of a place. The first two are for the flag "p", under which any `\w` will do.
_PART_START, _PART_END, _WORD_START, _WORD_END = 1, 2, 4, 8
EACH_BYTE = 0x0101_0101_0101_0101
_PADDING = 16


@inline
def start_bit(flags: int) -> int:
    return _PART_START if flags & PARTS else _WORD_START


@inline
def end_bit(flags: int) -> int:
    return _PART_END if flags & PARTS else _WORD_END


@inline
def edges_at(text: Folded, at: int) -> int:
    """The bits of this place and of the seven after it, a byte for each."""
    return peek64(text.edges + at - text.lo)


@native
def marked_document(ctx: Context, flags: int) -> Folded:
    text = folded_document(ctx, flags)
    if text.edges:
        return text
    lo, size = text.lo, text.hi - text.lo
    text.edges = allocate(ctx, size + _PADDING)
    edges = Bytes(text.edges)
    fill(text.edges + size, 0, _PADDING)
    for place in range(1, size):
        before, after = int(is_ascii_word(peek(lo + place - 1))), int(is_ascii_word(peek(lo + place)))
        edges[place] = after | before << 1 | (after & ~before) << 2 | (before & ~after) << 3
    at = first_non_ascii(lo, text.hi)
    while at < text.hi:
        _mark(ctx, text, at)
        at += width(peek(at))
        if at < text.hi and peek(at) < 0x80:
            _mark(ctx, text, at)
            at = first_non_ascii(at, text.hi)
    for address in range(text.changes.lo, text.changes.hi, sizeof(Change)):
        change = Change(address)
        fill(text.edges + change.start, 0, change.stop - change.start)
        _mark(ctx, text, lo + change.start)
        _mark(ctx, text, lo + change.stop)
    _mark(ctx, text, text.hi)
    return text


@native
def _mark(ctx: Context, text: Folded, at: int) -> None:
    spend(ctx, 8)
    bits = 0
    start = mention_start(ctx, text, at, PARTS) if at < text.hi else 0
    if start and letter_class(ctx, start) & WORD:
        bits |= _PART_START | starts_word(ctx, start, text.flags) * _WORD_START
    end = mention_end(ctx, text, at, PARTS) if at > text.lo else 0
    if end and letter_class(ctx, letter_before(end)) & WORD:
        bits |= _PART_END | ends_word(ctx, end, text.flags) * _WORD_END
    Bytes(text.edges)[at - text.lo] = bits


@inline
def next_start(ctx: Context, text: Folded, at: int, flags: int) -> int:
    """The first place from this one on where a mention can start, or one at or beyond the text's end."""
    wanted = start_bit(flags) * EACH_BYTE
    while at < text.hi:
        spend(ctx, 1)
        starts = edges_at(text, at) & wanted
        if starts:
            return at + (trailing_zeros(starts) >> 3)
        at += 8
    return at


@native
def align(ctx: Context, front: Front, text: Folded, at: int, term_lo: int, term_hi: int, edits: int) -> None:
    """Compare a folded term with the text from a place on."""
    edits = min(edits, max(term_hi - term_lo, text.hi - at))
    start_front(ctx, front, 2 * edits + 1, term_lo, term_hi, at, text.hi)
    for done in range(1, edits + 1):
        advance(ctx, front, -done, done)


@inline
def end_on(front: Front, text: Folded, diagonal: int, flags: int) -> int:
    """After `align`, the end of the mention that is that many letters longer than the term; or 0."""
    pair = pair_at(front, diagonal)
    return pair.y if pair.x == front.x_hi and pair.y > front.y_lo and edges_at(text, pair.y) & end_bit(flags) else 0


@native
def next_near_mention(
    ctx: Context, lo: int, hi: int, term_lo: int, term_hi: int, edits: int, flags: int
) -> tuple[int, int]:
    """The mention that follows this one by start and then by end, or (0, 0). The first follows (0, 0)."""
    text, front = marked_document(ctx, flags), Front(stack(sizeof(Front)))
    term_lo, term_hi = fold_briefly(ctx, term_lo, term_hi, flags)
    at, done = folded_place(text, lo) if lo else next_start(ctx, text, text.lo, flags), 0
    if lo:
        done = folded_place(text, hi)
    while at < text.hi and term_lo < term_hi and edits >= 0:
        align(ctx, front, text, at, term_lo, term_hi, edits)
        for diagonal in range(front.first, front.last + 1):
            end = end_on(front, text, diagonal, flags)
            if end > done:
                return source_start(text, at), source_end(text, end)
        at, done = next_start(ctx, text, at + 1, flags), 0
    return 0, 0


@native
def is_near_mention(
    ctx: Context, lo: int, hi: int, term_lo: int, term_hi: int, flags_lo: int, flags_hi: int, edits: int
) -> bool:
    flags = read_flags(flags_lo, flags_hi)
    start, stop = folded_span(ctx, lo, hi, flags)
    if not start or not letter_class(ctx, lo) & letter_class(ctx, letter_before(hi)) & WORD:
        return False
    term_lo, term_hi = fold_briefly(ctx, term_lo, term_hi, flags)
    if term_lo == term_hi or edits < 0 or ((stop - start) >> 2) - (term_hi - term_lo) > edits:
        return False
    return bounded_distance(ctx, term_lo, term_hi, start, stop, edits) <= edits
