"""`replace` of one string by another, as `str.replace` does it."""

from __future__ import annotations

from ..native.context import Context
from ..native.intrinsics import peek
from ..native.language import native, stack
from .buffers import BUFFER_SIZE, append_text, finish_buffer, open_buffer
from .search import find_text
from .text import width


@native
def replace_text(ctx: Context, lo: int, hi: int, old_lo: int, old_hi: int, new_lo: int, new_hi: int) -> tuple[int, int]:
    """The empty string occurs before each code point, and at the end."""
    found = find_text(ctx, lo, hi, old_lo, old_hi)
    if not found:
        return lo, hi
    buffer = open_buffer(stack(BUFFER_SIZE))
    while found:
        append_text(ctx, buffer, lo, found)
        append_text(ctx, buffer, new_lo, new_hi)
        lo = found + old_hi - old_lo
        if lo == hi:
            break
        found = lo + width(peek(lo)) if old_lo == old_hi else find_text(ctx, lo, hi, old_lo, old_hi)
    append_text(ctx, buffer, lo, hi)
    return finish_buffer(ctx, buffer)
