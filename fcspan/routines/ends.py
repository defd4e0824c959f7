"""The answers of a goal that gives only the places where a text can end, each once.

Ends mostly come in order, and then need no comparing. An ambiguous grammar repeats them, but mostly near the greatest
so far, so a bitmap answers for those. A hash table has the rest, and is brought up to date only when it is asked.
"""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import below, leading_zeros, rarely
from ..native.language import Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, grow, release
from .tabling import FEW_ANSWERS, MIXER, MOST_ANSWERS, RISING, Goal, wake

_FIRST_ROOM = 4


class Ends(Struct):
    """The `index` of a goal whose ends have come out of order."""

    greatest: int
    nearby: int  # bit i tells whether `greatest - i` is an end
    slots: Words  # open addressing, at most half full. No end is 0
    size: int
    entered: int  # how many of the ends are in the slots


@inline
def add_end(ctx: Context, agenda: Words, goal: Goal, end: int) -> None:
    count = goal.count
    has_room = count & (count + 1) != 0  # the room doubles when the count reaches a power of two
    if has_room and goal.index == RISING and not goal.sleepers and end > goal.answers[count - 1]:
        goal.answers[count], goal.count = end, count + 1
    elif goal.index == RISING or not _is_nearby(Ends(goal.index), end):
        add_end_slowly(ctx, agenda, goal, end)


@native
def add_end_slowly(ctx: Context, agenda: Words, goal: Goal, end: int) -> None:
    count = goal.count
    if count == 0:
        goal.answers = Words(allocate(ctx, 8 * _FIRST_ROOM))
    elif goal.index == RISING and end <= goal.answers[count - 1]:
        if end == goal.answers[count - 1]:
            return
        _start_index(ctx, goal)
    if goal.index != RISING:
        if has_end(ctx, goal, end):
            return
        _note(Ends(goal.index), end)
    goal.answers[count], goal.count = end, count + 1
    if rarely(goal.count & count == 0) and goal.count >= _FIRST_ROOM:
        if goal.count >= MOST_ANSWERS:
            fail(ctx, OVER_MEMORY)
        goal.answers = Words(grow(ctx, goal.answers.address, 8 * goal.count, 16 * goal.count))
    wake(agenda, goal)


@native
def has_end(ctx: Context, goal: Goal, end: int) -> bool:
    if goal.index == RISING:
        return _is_among_rising(goal, end)
    ends = Ends(goal.index)
    if end > ends.greatest - 64:
        return _is_nearby(ends, end)
    if goal.count <= FEW_ANSWERS:
        found = False
        for number in range(goal.count):
            found |= goal.answers[number] == end
        return found
    if ends.entered < goal.count:
        _enter_ends(ctx, goal, ends)
    return _slot_of(ctx, ends, end)[0] != 0


@inline
def _is_among_rising(goal: Goal, end: int) -> bool:
    low, high = 0, goal.count
    if high == 0 or goal.answers[high - 1] < end:
        return False
    while low + 1 < high:
        middle = (low + high) >> 1
        if goal.answers[middle] > end:
            high = middle
        else:
            low = middle
    return goal.answers[low] == end


@inline
def _is_nearby(ends: Ends, end: int) -> bool:
    return below(ends.greatest - end, 64) and ends.nearby >> (ends.greatest - end) & 1 != 0


@inline
def _note(ends: Ends, end: int) -> None:
    if end > ends.greatest:
        ends.nearby = ends.nearby << (end - ends.greatest) if end - ends.greatest < 64 else 0
        ends.greatest = end
    if ends.greatest - end < 64:
        ends.nearby |= 1 << (ends.greatest - end)


@inline
def _start_index(ctx: Context, goal: Goal) -> None:
    ends = Ends(allocate_zeroed(ctx, sizeof(Ends)))
    goal.index, ends.greatest = ends.address, goal.answers[goal.count - 1]
    for number in range(max(goal.count - 64, 0), goal.count):
        _note(ends, goal.answers[number])


@native
def _enter_ends(ctx: Context, goal: Goal, ends: Ends) -> None:
    if 2 * goal.count > ends.size:
        release(ctx, ends.slots.address, 8 * ends.size)
        ends.size, ends.entered = 2 << (64 - leading_zeros(goal.count)), 0
        ends.slots = Words(allocate_zeroed(ctx, 8 * ends.size))
    for number in range(ends.entered, goal.count):
        _slot_of(ctx, ends, goal.answers[number])[0] = goal.answers[number]
    ends.entered = goal.count


@inline
def _slot_of(ctx: Context, ends: Ends, end: int) -> Words:
    """The end's slot, or the free one where it belongs."""
    probe = end * MIXER >> 32
    while True:
        spend(ctx, 1)
        slot = Words(ends.slots.address + 8 * (probe & (ends.size - 1)))
        if slot[0] == 0 or slot[0] == end:
            return slot
        probe += 1
