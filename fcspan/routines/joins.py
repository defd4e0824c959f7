"""Hash indexes over rows, for joins on equal values."""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import copy, leading_zeros
from ..native.language import Shorts, Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, release
from .layout import STRING, VALUE, Rows, count_rows
from .text import equal_bytes, hash_text, mix

_FIRST_SLOTS = 1 << 15  # a table starts small, since rows often share few keys, which then stay in the cache
_PLACE = (1 << 44) - 1  # the bits of a slot that tell how many bytes into the rows its row is


class HashIndex(Struct):
    slots: Words  # open addressing, at most half full: the top of a hash and the place of its first row, or 0
    last_slot: int
    links: Words  # for each row, the next with its key or 0
    repeats: int  # whether any two rows share a key
    start: int
    width: int
    keys: Shorts
    count: int


@native
def build_hash_index(ctx: Context, rows: Rows, keys: int, count: int) -> HashIndex:
    """`keys` is the address of `count` pairs of int16: a column, and the kind to compare it as.

    Rows with a null key are left out. The rows must not change afterwards, and the index doesn't.
    """
    size = count_rows(rows)
    slots, used = min(2 << (64 - leading_zeros(size)), _FIRST_SLOTS), 0
    index = HashIndex(allocate(ctx, sizeof(HashIndex) + VALUE * count + 4 * count))
    key = Words(index.address + sizeof(HashIndex))
    index.keys, index.count = Shorts(key.address + VALUE * count), count
    copy(index.keys.address, keys, 4 * count)
    index.slots, index.last_slot = Words(allocate_zeroed(ctx, 8 * slots)), slots - 1
    index.links, index.start, index.width = Words(allocate(ctx, 8 * size)), rows.start, rows.width
    index.repeats = 0
    for number in range(size - 1, -1, -1):
        row = rows.start + number * rows.width
        if 2 * used > index.last_slot:
            _enlarge(ctx, index, key, used + number * used // (size - number))
        code, index.links[number] = _hash_row(ctx, index, key, row), 0
        if code:
            slot = _find_slot(index, key, code)
            index.links[number], used = row_in(index, slot[0]), used + (slot[0] == 0)
            index.repeats |= slot[0]
            slot[0] = code & ~_PLACE | row - rows.start
    return index


@native
def _enlarge(ctx: Context, index: HashIndex, key: Words, expected: int) -> None:
    old, size = index.slots, index.last_slot + 1
    index.last_slot = (2 << (64 - leading_zeros(expected))) - 1
    index.slots = Words(allocate_zeroed(ctx, 8 * (index.last_slot + 1)))
    for place in range(size):
        if old[place]:
            _find_slot(index, key, _hash_row(ctx, index, key, row_in(index, old[place])))[0] = old[place]
    release(ctx, old.address, 8 * size)


@inline
def _hash_row(ctx: Context, index: HashIndex, key: Words, row: int) -> int:
    """It leaves the row's key in `key`."""
    for i in range(index.count):
        copy(key.address + i * VALUE, row + index.keys[2 * i] * VALUE, VALUE)
    return _hash(ctx, index, key)


@native
def first_match(ctx: Context, index: HashIndex, key: Words) -> int:
    """The first row whose key columns hold these values, or 0."""
    code = _hash(ctx, index, key)
    return row_in(index, _find_slot(index, key, code)[0]) if code else 0


@inline
def next_match(ctx: Context, index: HashIndex, row: int) -> int:
    """The next row with the same key, or 0."""
    spend(ctx, 1)
    return index.links[(row - index.start) // index.width] if index.repeats else 0


@inline
def _hash(ctx: Context, index: HashIndex, key: Words) -> int:
    """0 for a key with a null, and for no other."""
    code, work = 0, 1
    for i in range(index.count):
        first, second = key[2 * i], key[2 * i + 1]
        if second == 0:
            spend(ctx, work)
            return 0
        if index.keys[2 * i + 1] == STRING:
            code = mix(code, hash_text(first, second))
            work += (second - first) >> 4
        else:
            code = mix(mix(first, code), second)
    spend(ctx, work)
    return code | 1 << 63


@inline
def _find_slot(index: HashIndex, key: Words, code: int) -> Words:
    """The key's slot, or the free one where it belongs."""
    probe = code
    while True:
        slot = Words(index.slots.address + 8 * (probe & index.last_slot))
        if slot[0] == 0 or ((slot[0] ^ code) & ~_PLACE == 0 and _has_key(index, row_in(index, slot[0]), key)):
            return slot
        probe += 1


@inline
def row_in(index: HashIndex, slot: int) -> int:
    return index.start + (slot & _PLACE) if slot else 0


@inline
def _has_key(index: HashIndex, row: int, key: Words) -> bool:
    for i in range(index.count):
        value, first, second = Words(row + index.keys[2 * i] * VALUE), key[2 * i], key[2 * i + 1]
        if index.keys[2 * i + 1] == STRING:
            if value[1] - value[0] != second - first or not equal_bytes(value[0], first, second - first):
                return False
        elif value[0] != first or value[1] != second:
            return False
    return True
