"""Whether a string occurs in the document: by scanning while that is cheap, and then by a suffix array."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek
from ..native.language import Ints, inline, native
from .search import find_text
from .suffixes import LONGEST, PEAK_MEMORY, suffix_array
from .text import common_prefix

SCANS = 400  # of the whole document, which take about as long as building its index
SHORT = 2048  # bytes, which are scanned as quickly as the index is searched


@native
def locate_factor(ctx: Context, lo: int, hi: int) -> int:
    """The address of some occurrence of this text in the document, or 0."""
    if ctx.lo <= lo and hi <= ctx.hi:
        return lo
    size = ctx.hi - ctx.lo
    if not ctx.suffixes:
        affordable = size <= LONGEST and 2 * PEAK_MEMORY * size < ctx.max_memory - ctx.used
        if ctx.searched <= SCANS * size or not affordable:
            found = find_text(ctx, ctx.lo, ctx.hi, lo, hi)
            ctx.searched += max((found if found else ctx.hi) - ctx.lo - SHORT, 0)
            return found
        ctx.suffixes = suffix_array(ctx, ctx.lo, ctx.hi).address
    return _look_up(ctx, Ints(ctx.suffixes), lo, hi - lo)


@inline
def _look_up(ctx: Context, suffixes: Ints, text: int, size: int) -> int:
    """A binary search, which skips the bytes that the text shares with the suffixes on both sides."""
    low, high = 0, ctx.hi - ctx.lo
    shared_low = shared_high = 0
    while low < high:
        middle = (low + high) >> 1
        suffix, known = ctx.lo + suffixes[middle], min(shared_low, shared_high)
        shared = known + common_prefix(suffix + known, text + known, min(size, ctx.hi - suffix) - known)
        spend(ctx, 1 + ((shared - known) >> 5))
        if shared == size:
            return suffix
        if suffix + shared == ctx.hi or peek(suffix + shared) < peek(text + shared):
            low, shared_low = middle + 1, shared
        else:
            high, shared_high = middle, shared
    return 0
