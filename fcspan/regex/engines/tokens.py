r"""The engine for patterns whose matches are whole runs of one set, such as `\b\w{3,}\b`.

It finds the edges of all runs among 64 bytes at once, and has no branch that depends on a run's length.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import below, copy, count_ones, peek, rarely, select, trailing_zeros
from ...native.language import Struct, Words, inline, native, stack
from ...native.vectors import load, mask
from ...routines.offsets import count_letters
from ...routines.text import continuations, width
from ..runs import filter_wide, has_letter_before, holds, insiders
from ..structures import UNBOUNDED, LetterSet, Site


class Tokens(Struct):
    letters: LetterSet
    least: int
    most: int
    cut_run: int  # that routine's address, if a longer run gives matches of `most` letters; else it gives none
    look_behind: LetterSet  # no run behind one of these counts; or 0
    test: LetterSet  # a test at the run's end; or 0
    cases: int


@native
def list_tokens(ctx: Context, site: Site) -> None:
    """Write a row for each run. Between calls, `site.frame` is the start of a run that hasn't ended yet, or 0."""
    tokens, hi = Tokens(site.matcher.special), site.hi
    at, top, inside, wide = site.at, site.top, int(site.frame != 0), site.frame
    padded = stack(64)
    Words(top)[0] = site.frame
    top += 8 * inside
    while at <= hi and top < site.full:
        spend(ctx, 16)
        text, valid = at, (1 << (hi - at)) - 1 if hi - at < 64 else -1
        if rarely(at + 64 > site.readable):
            text = padded
            copy(text, at, min(hi - at, 64))
        members = (insiders(tokens.letters.address, text) | insiders(tokens.letters.address, text + 32) << 32) & valid
        if (mask(load(text)) | mask(load(text + 32)) << 32) & valid:
            members, wide = _with_wide(tokens.letters, members, text, at, valid, inside), 1
        top = _list_edges(Words(top), at, members ^ (members << 1 | inside))
        at, inside = at + 64, members >> 63
    top -= 8 * inside
    site.at, site.frame = at, Words(top)[0] if inside else 0
    if at > hi:
        site.engine = 0
    if tokens.least > 1 or tokens.most < UNBOUNDED:
        top = _keep_by_length(ctx, site, tokens, top, wide != 0 and not _is_ascii(ctx, site))
    site.top = _keep_by_context(site, tokens, top) if tokens.look_behind or tokens.test else top


@inline
def _is_ascii(ctx: Context, site: Site) -> bool:
    return ctx.ascii != 0 and ctx.lo <= site.lo and site.hi <= ctx.hi


@inline
def _with_wide(letters: LetterSet, members: int, text: int, at: int, valid: int, inside: int) -> int:
    """Add all bytes of the members beyond ASCII. `text` has the 64 bytes from `at`."""
    sure = insiders(letters.sure_leads, text) | insiders(letters.sure_leads, text + 32) << 32
    doubtful = insiders(letters.doubtful_leads, text) | insiders(letters.doubtful_leads, text + 32) << 32
    members |= sure & valid | filter_wide(letters, at, doubtful & valid)
    following = (continuations(text) | continuations(text + 32) << 32) & valid
    return members | following & ~(following + ((members << 1 | inside) & following))


@inline
def _list_edges(edges: Words, at: int, bits: int) -> int:
    """Write the address of each set bit, and give the end of what was written.

    It writes 16 at a time, and so may write too many. That is quicker than a loop whose length the processor can't
    predict.
    """
    end = edges.address + 8 * count_ones(bits)
    while edges.address < end:
        bits = _four_edges(edges, at, bits)
        bits = _four_edges(Words(edges.address + 32), at, bits)
        bits = _four_edges(Words(edges.address + 64), at, bits)
        bits = _four_edges(Words(edges.address + 96), at, bits)
        edges = Words(edges.address + 128)
    return end


@inline
def _four_edges(edges: Words, at: int, bits: int) -> int:
    edges[0], bits = at + trailing_zeros(bits), bits & (bits - 1)
    edges[1], bits = at + trailing_zeros(bits), bits & (bits - 1)
    edges[2], bits = at + trailing_zeros(bits), bits & (bits - 1)
    edges[3] = at + trailing_zeros(bits)
    return bits & (bits - 1)


@inline
def _keep_by_length(ctx: Context, site: Site, tokens: Tokens, top: int, wide: bool) -> int:
    kept, least, spread, readable = site.top, tokens.least, tokens.most - tokens.least + 1, site.readable
    cut_from = tokens.most if tokens.cut_run else UNBOUNDED
    for row in range(site.top, top, 16):
        start, end = Words(row)[0], Words(row)[1]
        length = end - start
        if wide:
            if rarely((length > 32) | (start + 32 > readable)):
                length = count_letters(ctx, start, end)
            else:
                length -= count_ones(continuations(start) & ((1 << length) - 1))
        if rarely(length > cut_from):
            if length >= tokens.most + least:
                # It has several matches. The rows after it are dropped, so fewer are gathered next time.
                site.at, site.frame, site.matched, site.engine = start, 0, length, tokens.cut_run
                site.full = site.rows + ((kept - site.rows) >> 1) + 16
                return kept
            end, length = _skip_letters(start, tokens.most), tokens.most
        Words(kept)[0], Words(kept)[1] = start, end
        kept += select(below(length - least, spread), 16, 0)
    return kept


@native
def cut_run(ctx: Context, site: Site) -> None:
    """Write the matches within a run, of which `site.matched` letters are left from `site.at` on."""
    tokens = Tokens(site.matcher.special)
    while site.matched >= tokens.least and site.top < site.full:
        count = min(site.matched, tokens.most)
        spend(ctx, count)
        Words(site.top)[0], Words(site.top)[1] = site.at, _skip_letters(site.at, count)
        site.at, site.top, site.matched = Words(site.top)[1], site.top + 16, site.matched - count
    if site.matched < tokens.least:
        site.engine = site.matcher.engine


@native
def _skip_letters(at: int, count: int) -> int:
    for _ in range(count):
        at += width(peek(at))
    return at


@inline
def _keep_by_context(site: Site, tokens: Tokens, top: int) -> int:
    kept = site.top
    for row in range(site.top, top, 16):
        start, end = Words(row)[0], Words(row)[1]
        barred = bool(tokens.look_behind) and start > site.lo and has_letter_before(tokens.look_behind, start)
        passes = not tokens.test or holds(tokens.test, tokens.cases, site.lo, end, site.hi)
        Words(kept)[0], Words(kept)[1] = start, end
        kept += select(passes & (not barred), 16, 0)
    return kept
