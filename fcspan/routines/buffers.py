"""A text that grows at its end. It starts on its caller's stack, so a short one allocates nothing but its result."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, rarely
from ..native.language import Struct, inline, native, sizeof
from ..native.memory import LARGE, allocate, grow, release
from .interning import intern

BUFFER_SIZE = 512  # the bytes of stack that `open_buffer` takes


class Buffer(Struct):
    start: int
    top: int  # the end of the text
    end: int  # the end of the room for it


@inline
def open_buffer(room: int) -> Buffer:
    buffer = Buffer(room)
    buffer.start = buffer.top = room + sizeof(Buffer)
    buffer.end = room + BUFFER_SIZE
    return buffer


@native
def append_text(ctx: Context, buffer: Buffer, lo: int, hi: int) -> None:
    """A null text adds nothing, and neither does one that ends before it starts."""
    size = max(hi - lo, 0)
    spend(ctx, 1 + (size >> 4))
    if rarely(size > buffer.end - buffer.top):
        _enlarge(ctx, buffer, size)
    copy(buffer.top, lo, size)
    buffer.top += size


@native
def finish_buffer(ctx: Context, buffer: Buffer) -> tuple[int, int]:
    """The text, for as long as the document lasts. The buffer can't be used again."""
    lo, hi = intern(ctx, buffer.start, buffer.top)
    release(ctx, buffer.start, buffer.end - buffer.start)
    return lo, hi


@inline
def _enlarge(ctx: Context, buffer: Buffer, more: int) -> None:
    used, room = buffer.top - buffer.start, buffer.end - buffer.start
    size = max(used + more, 2 * room, LARGE)  # only a large allocation can be given back
    if room < LARGE:
        start = allocate(ctx, size)
        copy(start, buffer.start, used)
    else:
        start = grow(ctx, buffer.start, room, size)
    buffer.start, buffer.top, buffer.end = start, start + used, start + size
