"""What a kernel calls: matches come as rows of addresses, a bufferful at a time."""

from __future__ import annotations

from ...native.context import Context, call_python
from ...native.intrinsics import call_address, rarely
from ...native.language import Words, inline, native, sizeof
from ...native.memory import resize_kept
from .structures import Matcher, Site

SPARE_ROWS = 66  # an engine may write a few rows past `full`
FRAME_SIZE = 24

STEPS_PER_BYTE = 8  # beyond this much backtracking, the automaton is quicker
FREE_STEPS = 512


@native
def next_matches(ctx: Context, cells: Words, matcher: Matcher, lo: int, hi: int, started: int) -> tuple[int, int]:
    """The bounds of the next rows, which are equal when there are no more.

    `cells` are the site's four lasting words: its `Site` and its gap. Unless `started`, it starts on the text.
    """
    if started:
        site = Site(cells[0])
        if site.engine == 0:
            return 0, 0
        site.full = site.rows + min(2 * (site.full - site.rows), matcher.most_rows * matcher.width)
    else:
        if matcher.sieve and _is_ruled_out(ctx, matcher):
            return 0, 0
        if rarely(cells[0] == 0):
            _make_site(ctx, cells, matcher)
        site = Site(cells[0])
        _start(ctx, site, matcher, lo, hi)
    site.top = site.rows
    while site.engine and site.top == site.rows:
        call_address(site.engine, ctx.address, site.address)
    return site.rows, site.top


@inline
def _is_ruled_out(ctx: Context, matcher: Matcher) -> bool:
    absent = Words(ctx.address + matcher.sieve.offset)
    if absent[0] == 0:
        call_address(matcher.sieve.sift, ctx.address, matcher.sieve.address)
    return absent[-matcher.sieve_word] & matcher.sieve_bit != 0


@inline
def _start(ctx: Context, site: Site, matcher: Matcher, lo: int, hi: int) -> None:
    site.lo, site.hi, site.at, site.must_advance = lo, hi, lo, 0
    site.readable = ctx.batch_hi if ctx.batch_lo <= lo and hi <= ctx.batch_hi else hi
    last = hi - matcher.shortest
    site.last = min(lo, last) if matcher.anchored else last
    site.until = 0 if matcher.inner_probes else site.last
    site.base, site.frame, site.matched = 0, 0, 0
    site.budget = FREE_STEPS + STEPS_PER_BYTE * (hi - lo)
    site.engine = matcher.engine
    site.full = site.rows + matcher.first_rows * matcher.width


@native
def fall_back(ctx: Context, site: Site) -> None:
    """The engine that hands the rest of a text to the automaton."""
    if site.matcher.fallback == 0:
        _build(ctx, site.matcher.add_automaton)
    site.engine = site.matcher.fallback


@inline
def _build(ctx: Context, function: int) -> None:
    """Compiling isn't the document's fault, so its clock starts again."""
    call_python(ctx, function)
    ctx.deadline = 0


@native
def _make_site(ctx: Context, cells: Words, matcher: Matcher) -> None:
    if matcher.engine == 0:
        _build(ctx, matcher.add_engine)
    row, rows = matcher.width + 32, (matcher.most_rows + SPARE_ROWS) * matcher.width + 32
    site = Site(resize_kept(ctx, 0, sizeof(Site) + 2 * row + rows + matcher.frames * FRAME_SIZE))
    site.matcher, site.gap = matcher, Words(cells.address + 8)
    site.tails = site.dfa = site.workings = site.search = 0
    site.marks = Words(site.address + sizeof(Site))
    site.greatest = Words(site.marks.address + row)
    site.rows = site.greatest.address + row
    site.stack = site.rows + rows
    site.stack_end = site.stack + (matcher.frames - 1) * FRAME_SIZE
    cells[0] = site.address
