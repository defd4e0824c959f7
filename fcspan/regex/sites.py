"""The entry that a kernel calls to match a regex. Matches come as rows of addresses, one buffer at a time.

A site is one place in a kernel that uses a regex. It keeps its engine's state between calls.
"""

from __future__ import annotations

from ..native.context import Context, call_python
from ..native.intrinsics import call_address, fill, rarely
from ..native.language import Words, inline, native, sizeof
from ..native.memory import resize_kept
from .structures import Matcher, Site, Tried

SPARE_ROWS = 66  # an engine may write a few rows past `full`
FRAME_SIZE = 24

CELLS = 5

STEPS_PER_BYTE = 8  # beyond this much backtracking, the automaton is quicker
FREE_STEPS = 512


@native
def next_matches(ctx: Context, cells: Words, matcher: Matcher, lo: int, hi: int, started: int) -> tuple[int, int]:
    """The bounds of the next rows, which are equal when there are no more.

    `cells` are the site's lasting words: its `Site` and its `gap`. Unless `started`, it starts on the text.
    """
    if started:
        site = Site(cells[0])
        if site.engine == 0:
            return 0, 0
        site.full = site.rows + min(2 * (site.full - site.rows), matcher.most_rows * matcher.width)
    else:
        if rarely(cells[0] == 0):
            _make_site(ctx, cells, matcher)
        site = Site(cells[0])
        _start(ctx, site, matcher, lo, hi)
    if rarely(site.heat > matcher.hot):
        _heat_up(ctx, site)
    site.top = site.rows
    while site.engine and site.top == site.rows:
        call_address(site.engine, ctx.address, site.address)
    if not started:
        site.was_found = int(site.top != site.rows)
    return site.rows, site.top


@inline
def _start(ctx: Context, site: Site, matcher: Matcher, lo: int, hi: int) -> None:
    site.lo, site.hi, site.at, site.must_advance = lo, hi, lo, 0
    site.readable = ctx.batch_hi if ctx.batch_lo <= lo and hi <= ctx.batch_hi else hi
    last = hi - matcher.shortest
    site.last = min(lo, last) if matcher.anchored else last
    site.until = 0 if matcher.inner_probes else site.last
    site.base, site.frame, site.matched = 0, 0, 0
    if site.was_found and lo <= last:  # the texts are alike, so this one's start is worth a try without a search
        site.until, site.base, site.bits = max(site.until, lo), lo - 63, 1 << 63
    site.budget = FREE_STEPS + STEPS_PER_BYTE * (hi - lo)
    site.engine = matcher.engine
    site.full = site.rows + matcher.first_rows * matcher.width


@native
def fall_back(ctx: Context, site: Site) -> None:
    """Hand the rest of a text to the linear-time automaton, which is built on first need."""
    if site.matcher.fallback == 0:
        _build(ctx, site.matcher.add_automaton)
    site.engine = site.matcher.fallback


@native
def give_up(ctx: Context, site: Site) -> None:
    """No automaton can take a back-reference over, so the kernel must ask the `regex` package for the rest."""
    site.engine, site.gap[3] = 0, 1


@native
def _heat_up(ctx: Context, site: Site) -> None:
    """Have the pattern compiled. Its code can take over in the middle of a text."""
    is_quick, site.heat = site.engine == site.matcher.engine, 0
    _build(ctx, site.matcher.add_code)
    if is_quick:
        site.engine = site.matcher.engine


@inline
def _build(ctx: Context, function: int) -> None:
    """Call Python to build a missing part. The document's timeout restarts, as that time isn't the document's fault."""
    call_python(ctx, function)
    ctx.deadline = 0


@native
def _make_site(ctx: Context, cells: Words, matcher: Matcher) -> None:
    if matcher.engine == 0:
        _build(ctx, matcher.add_engine)
    row, rows = matcher.width + 32, (matcher.most_rows + SPARE_ROWS) * matcher.width + 32
    memos = matcher.memos * sizeof(Tried)
    site = Site(resize_kept(ctx, 0, sizeof(Site) + memos + 2 * row + rows + matcher.frames * FRAME_SIZE))
    site.memos, site.epoch = site.address + sizeof(Site), 0
    fill(site.memos, 0, memos)
    site.matcher, site.gap = matcher, Words(cells.address + 8)
    site.tails = site.dfa = site.workings = site.search = site.heat = site.was_found = 0
    site.captures = Words(site.memos + memos)
    site.greatest = Words(site.captures.address + row)
    site.rows = site.greatest.address + row
    site.stack = site.rows + rows
    site.stack_end = site.stack + (matcher.frames - 1) * FRAME_SIZE
    cells[0] = site.address
