"""The cache of a lazy DFA: it numbers the sets of NFA states, and stores the transitions between them.

Both tables are bounded. When one is full it is emptied, and it doubles in size until it reaches its bound. A number is
never used twice, so code that holds one can tell that its set has been dropped.
"""

from __future__ import annotations

from ...native.context import Context
from ...native.intrinsics import copy, fill, memcmp
from ...native.language import Ints, Struct, Words, inline, native, sizeof
from ...native.memory import drop_kept, keep
from ...routines.text import hash_text

FLAG_BITS = 2  # a DFA state is a set's number, and then flags that follow from the set
NOTHING = 1 << FLAG_BITS  # the state of the empty set, which is never stored
MOST_MOVES = 1 << 18
_SPREAD = 0x2545_F491_4F6C_DD1D


class Move(Struct):
    state: int
    symbol: int
    target: int
    extra: int


class Subsets(Struct):
    words: int  # of one set
    most: int  # the room that it may grow to; a power of two
    room: int
    count: int
    first: int  # the number of the first set that is still here
    sets: int
    index: Ints  # a hash table with 2 * `room` entries, each a set's index plus one
    moves: int
    move_mask: int
    move_count: int
    scratch: Words  # a set that is being made


@native
def new_subsets(ctx: Context, words: int, most: int) -> Subsets:
    cache = Subsets(keep(ctx, sizeof(Subsets) + 8 * words))
    cache.words, cache.most, cache.first = words, most, 2
    cache.scratch = Words(cache.address + sizeof(Subsets))
    cache.moves, cache.move_mask = keep(ctx, 256 * sizeof(Move)), 255
    return cache


@inline
def has(states: Words, state: int) -> bool:
    return states[state >> 6] >> (state & 63) & 1 != 0


@inline
def add(states: Words, state: int) -> None:
    states[state >> 6] |= 1 << (state & 63)


@inline
def place_of(cache: Subsets, state: int) -> int:
    return (state >> FLAG_BITS) - cache.first


@inline
def set_at(cache: Subsets, place: int) -> Words:
    return Words(cache.sets + 8 * cache.words * place)


@native
def reserve_sets(ctx: Context, cache: Subsets, count: int) -> None:
    """Make room for that many more sets, which may drop all that are here."""
    if cache.count + count <= cache.room:
        return
    room = max(2 * cache.room, 64)
    while room < 2 * count:
        room *= 2
    room = min(room, cache.most)
    if room > cache.room:
        sets = keep(ctx, room * 8 * (cache.words + 1))
        drop_kept(cache.sets)
        cache.sets, cache.room, cache.index = sets, room, Ints(sets + room * 8 * cache.words)
    fill(cache.index.address, 0, 8 * room)
    fill(cache.moves, 0, (cache.move_mask + 1) * sizeof(Move))
    cache.first, cache.count, cache.move_count = cache.first + cache.count, 0, 0


@native
def number_set(cache: Subsets, states: Words) -> int:
    """Intern a set, and give its DFA state without flags. The caller must have reserved room for one more."""
    size, mask = 8 * cache.words, 2 * cache.room - 1
    slot = hash_text(states.address, states.address + size) & mask
    while cache.index[slot] and memcmp(set_at(cache, cache.index[slot] - 1).address, states.address, size) != 0:
        slot = (slot + 1) & mask
    if cache.index[slot] == 0:
        copy(set_at(cache, cache.count).address, states.address, size)
        cache.count += 1
        cache.index[slot] = cache.count
    return (cache.first + cache.index[slot] - 1) << FLAG_BITS


@inline
def find_move(cache: Subsets, state: int, symbol: int) -> Move:
    """The move, or a free entry, whose target is 0."""
    slot = state * 9 + (symbol * _SPREAD >> 40)
    while True:
        move = Move(cache.moves + (slot & cache.move_mask) * sizeof(Move))
        if (move.state ^ state) | (move.symbol ^ symbol) == 0 or move.state == 0:
            return move
        slot += (symbol ^ state) * _SPREAD >> 40 | 1


@native
def note_move(ctx: Context, cache: Subsets, state: int, symbol: int, target: int, extra: int) -> None:
    size = cache.move_mask + 1
    if 2 * cache.move_count >= size:
        if size < MOST_MOVES:
            moves = keep(ctx, 4 * size * sizeof(Move))
            drop_kept(cache.moves)
            cache.moves, cache.move_mask = moves, 4 * size - 1
        else:
            fill(cache.moves, 0, size * sizeof(Move))
        cache.move_count = 0
    move = find_move(cache, state, symbol)
    move.state, move.symbol, move.target, move.extra = state, symbol, target, extra
    cache.move_count += 1
