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
def first_matches(ctx: Context, cells: Words, matcher: Matcher, lo: int, hi: int) -> tuple[int, int]:
    """Start on a text. `cells` are the site's four lasting words: its `Site` and its gap."""
    if rarely(cells[0] == 0):
        _make_site(ctx, cells, matcher)
    site = Site(cells[0])
    site.lo, site.hi, site.at, site.must_advance = lo, hi, lo, 0
    site.readable = ctx.batch_hi if ctx.batch_lo <= lo and hi <= ctx.batch_hi else hi
    last = hi - matcher.shortest
    site.last = min(lo, last) if matcher.anchored else last
    site.until = 0 if matcher.inner_probes else site.last
    site.base, site.frame, site.matched = 0, 0, 0
    site.budget = FREE_STEPS + STEPS_PER_BYTE * (hi - lo)
    site.engine = matcher.engine
    site.full = site.rows + matcher.first_rows * matcher.width
    return _fill(ctx, site)


@native
def more_matches(ctx: Context, site: Site) -> tuple[int, int]:
    """The next rows. There are none only when there are no more."""
    if site.engine:
        site.full = site.rows + min(2 * (site.full - site.rows), site.matcher.most_rows * site.matcher.width)
    return _fill(ctx, site)


@inline
def _fill(ctx: Context, site: Site) -> tuple[int, int]:
    site.top = site.rows
    while site.engine and site.top == site.rows:
        call_address(site.engine, ctx.address, site.address)
    return site.rows, site.top


@native
def fall_back(ctx: Context, site: Site) -> None:
    """The engine that hands the rest of a text to the automaton, which is built on first need."""
    if site.matcher.fallback == 0:
        call_python(ctx, site.matcher.build)
    site.engine = site.matcher.fallback


@native
def _make_site(ctx: Context, cells: Words, matcher: Matcher) -> None:
    row, rows = matcher.width + 32, (matcher.most_rows + SPARE_ROWS) * matcher.width + 32
    site = Site(resize_kept(ctx, 0, sizeof(Site) + 2 * row + rows + matcher.frames * FRAME_SIZE))
    site.matcher, site.gap = matcher, Words(cells.address + 8)
    site.tails = site.dfa = site.workings = 0
    site.marks = Words(site.address + sizeof(Site))
    site.greatest = Words(site.marks.address + row)
    site.rows = site.greatest.address + row
    site.stack = site.rows + rows
    site.stack_end = site.stack + (matcher.frames - 1) * FRAME_SIZE
    cells[0] = site.address
