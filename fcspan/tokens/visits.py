"""Notes where a search has been, so that it goes on from no thread twice.

A thread is a state, a place and the values of its slots. Without slots, a visit is a bit in a window on the text. With
them, it is an entry in a hash table.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, fill, rarely
from ..native.language import Bytes, Struct, Words, inline, native
from ..native.memory import allocate_zeroed, grow, release
from ..routines.text import equal_bytes, mix

_FIRST_ENTRIES = 16


class Visits(Struct):
    memory: int
    size: int  # in bytes
    count: int  # of the entries; for bits, the bytes up to the last that is set
    width: int  # of an entry, or 0 for bits
    base: int  # the place at which the window starts
    furthest: int  # the last place with a visit


@inline
def visit_place(ctx: Context, visits: Visits, at: int, mark: int, marks: int) -> bool:
    """Whether the visit is the first."""
    bit = (at - visits.base) * marks + mark
    if rarely(bit >> 3 >= visits.size):
        _widen(ctx, visits, bit >> 3)
    bits = Bytes(visits.memory + (bit >> 3))
    if bits[0] >> (bit & 7) & 1:
        return False
    bits[0] |= 1 << (bit & 7)
    visits.count, visits.furthest = max(visits.count, (bit >> 3) + 1), max(visits.furthest, at)
    return True


@native
def visit_thread(ctx: Context, visits: Visits, thread: Words) -> bool:
    """Whether the visit is the first."""
    if 2 * visits.count * visits.width >= visits.size:
        _rehash(ctx, visits)
    entry = _entry_for(visits, thread)
    if entry[0]:
        return False
    copy(entry.address, thread.address, visits.width)
    visits.count, visits.furthest = visits.count + 1, max(visits.furthest, thread[1])
    return True


@inline
def forget(ctx: Context, visits: Visits, base: int) -> None:
    """Start again, for places from `base` on. It takes no longer than the visits did."""
    if visits.count:
        if visits.width and visits.size > 8 * (visits.count + _FIRST_ENTRIES) * visits.width:
            release(ctx, visits.memory, visits.size)
            visits.size = 0
        fill(visits.memory, 0, visits.size if visits.width else visits.count)
    visits.count, visits.base, visits.furthest = 0, base, 0


@native
def _widen(ctx: Context, visits: Visits, byte: int) -> None:
    size = max(2 * byte, 256)
    visits.memory = grow(ctx, visits.memory, visits.size, size)
    fill(visits.memory + visits.size, 0, size - visits.size)
    visits.size = size


@native
def _rehash(ctx: Context, visits: Visits) -> None:
    old, old_size, width = visits.memory, visits.size, visits.width
    visits.size = max(2 * old_size, _FIRST_ENTRIES * width)
    visits.memory = allocate_zeroed(ctx, visits.size)
    for number in range(old_size // width):
        spend(ctx, 1)
        thread = Words(old + number * width)
        if thread[0]:
            copy(_entry_for(visits, thread).address, thread.address, width)
    release(ctx, old, old_size)


@inline
def _entry_for(visits: Visits, thread: Words) -> Words:
    """The thread's entry, or the free one where it belongs."""
    code, last = 0, visits.size // visits.width - 1
    for word in range(visits.width >> 3):
        code = mix(thread[word], code)
    while True:
        entry = Words(visits.memory + (code & last) * visits.width)
        if entry[0] == 0 or equal_bytes(entry.address, thread.address, visits.width):
            return entry
        code += 1
