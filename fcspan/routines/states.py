"""A depth-first search over the calls of a linear recursion, with a hash set of the calls that it has visited.

The calls that a failed search visited stay in the set, as later searches would fail from them too. Those of a
successful search are removed, since some of them lead to success. Most searches are short, so the first few calls of
each skip the set and only go on a stack.
"""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import fill
from ..native.language import Ints, Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, grow, release
from .tabling import hash_words, same_words

MOST_STATES = 1 << 30
UNRECORDED = 128


class States(Struct):
    entries: int  # each is the number of the entry below it on the stack, and then its words
    width: int
    count: int
    capacity: int
    slots: Ints  # twice as many as the capacity; entries are numbered from 1
    top: int
    settled: int  # the number of entries that earlier, failed searches left
    early: Words  # the top of the stack of unrecorded calls, which follows this record
    allowance: int


@native
def begin_search(ctx: Context, place: Words, width: int) -> States:
    """Start a search over calls of `width` words. `place` holds the record between searches, and is 0 at first."""
    if not place[0]:
        place[0] = allocate(ctx, sizeof(States) + 8 * width * UNRECORDED)
        fill(place[0], 0, sizeof(States))
    spend(ctx, UNRECORDED)
    states = States(place[0])
    states.width, states.top, states.settled = width, 0, states.count
    states.early, states.allowance = Words(states.address + sizeof(States)), UNRECORDED
    return states


@inline
def new_state(states: States) -> Words:
    """Room for the words of a call, which `visit` then takes."""
    return states.early


@inline
def visit(ctx: Context, states: States, width: int) -> None:
    states.allowance -= 1
    if states.allowance > 0:
        states.early = Words(states.early.address + 8 * width)
    else:
        record(ctx, states, states.early)


@native
def record(ctx: Context, states: States, words: Words) -> None:
    spend(ctx, 4)
    if states.count == states.capacity:
        _enlarge(ctx, states)
    slot = _slot_of(states, words)
    if not states.slots[slot]:
        states.count += 1
        entry = _words(states, states.count)
        for word in range(states.width):
            entry[word] = words[word]
        entry[-1] = states.top
        states.top = states.slots[slot] = states.count


@inline
def next_state(states: States, width: int) -> Words:
    """The words of a call to try, valid until the next `new_state`; or null."""
    if not states.top:
        if states.early.address == states.address + sizeof(States):
            return Words(0)
        states.early = Words(states.early.address - 8 * width)
        return states.early
    entry = _words(states, states.top)
    states.top = entry[-1]
    return entry


@native
def forget_search(states: States) -> None:
    # Newest first, so that no remaining entry was placed past a slot that is freed.
    while states.count > states.settled:
        states.slots[_slot_of(states, _words(states, states.count))] = 0
        states.count -= 1


@inline
def _words(states: States, number: int) -> Words:
    return Words(states.entries + 8 * (states.width + 1) * (number - 1) + 8)


@inline
def _slot_of(states: States, words: Words) -> int:
    mask = 2 * states.capacity - 1
    slot = hash_words(words, states.width) & mask
    while states.slots[slot] and not same_words(_words(states, states.slots[slot]), words, states.width):
        slot = (slot + 1) & mask
    return slot


@native
def _enlarge(ctx: Context, states: States) -> None:
    old, size = states.capacity, 8 * (states.width + 1)
    if old >= MOST_STATES:
        fail(ctx, OVER_MEMORY)
    release(ctx, states.slots.address, 8 * old)
    states.capacity = max(2 * old, 32)
    states.entries = grow(ctx, states.entries, size * old, size * states.capacity)
    states.slots = Ints(allocate_zeroed(ctx, 8 * states.capacity))
    for number in range(1, states.count + 1):
        spend(ctx, 4)
        states.slots[_slot_of(states, _words(states, number))] = number
