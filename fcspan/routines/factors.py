"""Where a string occurs in the document: by scanning while that is cheap, and then by a suffix array."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek
from ..native.language import Ints, inline, native
from .search import find_text
from .suffixes import LONGEST, PEAK_MEMORY, suffix_array
from .text import common_prefix, equal_bytes, width

SCANS = 400  # this many scans of the whole document take about as long as building its suffix array
SHORT = 2048  # a document of up to this many bytes is scanned as quickly as an index is searched


@native
def locate_factor(ctx: Context, lo: int, hi: int) -> int:
    """The address of some occurrence of this text in the document, or 0."""
    if ctx.lo <= lo and hi <= ctx.hi:
        return lo
    return _occurrence_at(ctx, first_cursor(ctx, lo, hi), lo, hi)


@native
def first_cursor(ctx: Context, lo: int, hi: int) -> int:
    """Where to look for a text first: an address to scan from, ~i for the index's entry i, or 0 for nowhere."""
    size = ctx.hi - ctx.lo
    if not ctx.suffixes and ctx.searched > SCANS * size:
        if size <= LONGEST and 2 * PEAK_MEMORY * size < ctx.max_memory - ctx.used:
            ctx.suffixes = suffix_array(ctx, ctx.lo, ctx.hi).address
    return ~_first_suffix(ctx, Ints(ctx.suffixes), lo, hi - lo) if ctx.suffixes and lo < hi else ctx.lo


@native
def next_occurrence(ctx: Context, cursor: int, lo: int, hi: int) -> tuple[int, int]:
    """The address of an occurrence or 0, and the cursor for the next."""
    found = _occurrence_at(ctx, cursor, lo, hi) if cursor else 0
    if cursor < 0:
        return found, cursor - 1
    return found, found + width(peek(found)) if found and found < ctx.hi else 0


@inline
def _occurrence_at(ctx: Context, cursor: int, lo: int, hi: int) -> int:
    spend(ctx, 1 + ((hi - lo) >> 5))
    if cursor < 0:
        start = ctx.lo + Ints(ctx.suffixes)[~cursor] if ~cursor < ctx.hi - ctx.lo else ctx.hi
        return start if start + hi - lo <= ctx.hi and equal_bytes(start, lo, hi - lo) else 0
    found = find_text(ctx, cursor, ctx.hi, lo, hi)
    if ctx.hi - ctx.lo > SHORT:
        ctx.searched += (found if found else ctx.hi) - cursor
    return found


@inline
def _first_suffix(ctx: Context, suffixes: Ints, text: int, size: int) -> int:
    """The rank of the first suffix that isn't less than the text, by binary search.

    As in Manber and Myers' search, each comparison skips the prefix that both bounds share with the text.
    """
    low, high = 0, ctx.hi - ctx.lo
    shared_low = shared_high = 0
    while low < high:
        middle = (low + high) >> 1
        suffix, known = ctx.lo + suffixes[middle], min(shared_low, shared_high)
        shared = known + common_prefix(suffix + known, text + known, min(size, ctx.hi - suffix) - known)
        spend(ctx, 1 + ((shared - known) >> 5))
        if shared < size and (suffix + shared == ctx.hi or peek(suffix + shared) < peek(text + shared)):
            low, shared_low = middle + 1, shared
        else:
            high, shared_high = middle, shared
    return low
