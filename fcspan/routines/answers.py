"""A goal's answers: a growing list in which each stands once. Those of one word are in `ends.py`."""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import leading_zeros, rarely
from ..native.language import Bytes, Words, inline, native
from ..native.memory import allocate, allocate_zeroed, grow, release
from .comparing import same_text
from .tabling import FEW_ANSWERS, MIXER, MOST_ANSWERS, RISING, UNORDERED, Goal, same_words, wake
from .text import hash_text

_FIRST_ROOM = 2
NUMBER = (1 << 32) - 1  # the bits of a slot that hold 1 + an answer's number; the others are those of its hash
SAMPLE = 64  # a longer string is hashed by its ends


@native
def add_answer(ctx: Context, agenda: Words, goal: Goal, answer: Words, width: int, strings: Bytes) -> None:
    """`strings`, unless null, has a byte for each word, which is 1 where a string starts. Those compare by content."""
    room = _next_answer(ctx, goal, width)
    for word in range(width):
        room[word] = answer[word]
    _commit(ctx, agenda, goal, width, strings)


@inline
def _next_answer(ctx: Context, goal: Goal, width: int) -> Words:
    """The room after the last answer. There always is some, once a goal has answers."""
    if goal.count == 0:
        goal.answers = Words(allocate(ctx, 8 * width * _FIRST_ROOM))
    return Words(goal.answers.address + 8 * width * goal.count)


@inline
def _commit(ctx: Context, agenda: Words, goal: Goal, width: int, strings: Bytes) -> None:
    """Keep the answer after the last, unless it is there already."""
    count = goal.count
    if count and goal.index == RISING and (strings or goal.answers[count * width] <= goal.answers[(count - 1) * width]):
        if not strings and same_words(_answer(goal, count, width), _answer(goal, count - 1, width), width):
            return
        goal.index = UNORDERED
    if goal.index != RISING and _is_known(ctx, goal, width, strings):
        return
    goal.count = count + 1
    if rarely(goal.count & count == 0) and goal.count >= _FIRST_ROOM:
        _make_room(ctx, goal, width)
    wake(agenda, goal)


@inline
def _answer(goal: Goal, number: int, width: int) -> Words:
    return Words(goal.answers.address + 8 * width * number)


@native
def _make_room(ctx: Context, goal: Goal, width: int) -> None:
    if goal.count >= MOST_ANSWERS:
        fail(ctx, OVER_MEMORY)
    goal.answers = Words(grow(ctx, goal.answers.address, 8 * width * goal.count, 16 * width * goal.count))
    if goal.index > UNORDERED:
        old, goal.index = Words(goal.index), allocate_zeroed(ctx, 32 * goal.count)
        for place in range(2 * goal.count):
            if old[place]:
                _insert(goal, old[place])
        release(ctx, old.address, 16 * goal.count)


@native
def _is_known(ctx: Context, goal: Goal, width: int, strings: Bytes) -> bool:
    """Whether the answer after the last is among the others. If not, it enters the hash table."""
    wanted = _answer(goal, goal.count, width)
    if goal.count <= FEW_ANSWERS:
        for number in range(goal.count):
            if _same_answer(ctx, _answer(goal, number, width), wanted, width, strings):
                return True
        return False
    if goal.index == UNORDERED:
        goal.index = allocate_zeroed(ctx, 8 * (_last_slot(goal) + 1))
        for number in range(goal.count):
            _insert(goal, _hash_answer(_answer(goal, number, width), width, strings) << 32 | number + 1)
    code, mask = _hash_answer(wanted, width, strings) << 32, _last_slot(goal)
    slots, slot = Words(goal.index), code >> 32 & mask
    while slots[slot]:
        spend(ctx, 1)
        if slots[slot] & ~NUMBER == code:
            if _same_answer(ctx, _answer(goal, (slots[slot] & NUMBER) - 1, width), wanted, width, strings):
                return True
        slot = (slot + 1) & mask
    slots[slot] = code | goal.count + 1
    return False


@inline
def _last_slot(goal: Goal) -> int:
    """The table has twice as many slots as the list has room."""
    return (2 << (64 - leading_zeros(goal.count))) - 1


@inline
def _insert(goal: Goal, entry: int) -> None:
    slots, mask = Words(goal.index), _last_slot(goal)
    slot = entry >> 32 & mask
    while slots[slot]:
        slot = (slot + 1) & mask
    slots[slot] = entry


@inline
def _same_answer(ctx: Context, a: Words, b: Words, width: int, strings: Bytes) -> bool:
    word = 0
    while word < width:
        if strings and strings[word] and a[word + 1] and b[word + 1]:
            if not same_text(ctx, a[word], a[word + 1], b[word], b[word + 1]):
                return False
            word += 1
        elif a[word] != b[word]:
            return False
        word += 1
    return True


@inline
def _hash_answer(answer: Words, width: int, strings: Bytes) -> int:
    code = word = 0
    while word < width:
        part = answer[word]
        if strings and strings[word]:
            word += 1
            part = _hash_string(part, answer[word])
        code = (code + part) * MIXER
        code ^= code >> 32
        word += 1
    return code


@native
def _hash_string(lo: int, hi: int) -> int:
    if hi - lo <= 2 * SAMPLE:
        return hash_text(lo, hi)
    return hash_text(lo, lo + SAMPLE) * MIXER + hash_text(hi - SAMPLE, hi) + hi - lo
