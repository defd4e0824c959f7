"""One copy of each string that a document's rules compute, so that equal ones have equal addresses."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy
from ..native.language import Struct, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, release
from .text import equal_bytes, hash_text

_FIRST_SLOTS = 8


class Interner(Struct):
    slots: int  # open addressing, at most half full
    capacity: int
    count: int
    buffer: int  # the buffer that `scratch` hands out
    buffer_size: int


class InternSlot(Struct):
    lo: int  # 0 while the slot is free
    hi: int
    hash: int


@native
def intern(ctx: Context, lo: int, hi: int) -> tuple[int, int]:
    """The copy of this text that lasts to the document's end. It is made on first sight."""
    table, size, code = _interner(ctx), hi - lo, hash_text(lo, hi)
    spend(ctx, 1 + (size >> 4))
    if 2 * table.count >= table.capacity:
        _enlarge(ctx, table)
    probe = code
    slot = _slot(table, probe)
    while slot.lo:
        if slot.hash == code and slot.hi - slot.lo == size and equal_bytes(slot.lo, lo, size):
            return slot.lo, slot.hi
        probe += 1
        slot = _slot(table, probe)
    start = allocate(ctx, size)
    copy(start, lo, size)
    slot.lo, slot.hi, slot.hash = start, start + size, code
    table.count += 1
    return start, start + size


@native
def scratch(ctx: Context, size: int) -> int:
    """A temporary buffer of at least this size. The next call may move it, and doesn't keep its content."""
    table = _interner(ctx)
    if size >= table.buffer_size:
        release(ctx, table.buffer, table.buffer_size)
        table.buffer_size = max(size + 64, 2 * table.buffer_size)
        table.buffer = allocate(ctx, table.buffer_size)
    return table.buffer


@inline
def _interner(ctx: Context) -> Interner:
    if not ctx.interned:
        ctx.interned = allocate_zeroed(ctx, sizeof(Interner))
    return Interner(ctx.interned)


@inline
def _slot(table: Interner, probe: int) -> InternSlot:
    return InternSlot(table.slots + (probe & (table.capacity - 1)) * sizeof(InternSlot))


@native
def _enlarge(ctx: Context, table: Interner) -> None:
    old, old_size = table.slots, table.capacity * sizeof(InternSlot)
    table.capacity = max(2 * table.capacity, _FIRST_SLOTS)
    table.slots = allocate_zeroed(ctx, table.capacity * sizeof(InternSlot))
    for address in range(old, old + old_size, sizeof(InternSlot)):
        if InternSlot(address).lo:
            probe = InternSlot(address).hash
            while _slot(table, probe).lo:
                probe += 1
            copy(_slot(table, probe).address, address, sizeof(InternSlot))
    release(ctx, old, old_size)
