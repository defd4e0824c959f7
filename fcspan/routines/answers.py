"""A goal's answers: a growing list in which each stands once."""

from __future__ import annotations

from ..native.context import OVER_MEMORY, Context, fail, spend
from ..native.intrinsics import leading_zeros, rarely
from ..native.language import Bytes, Ints, Words, inline, native
from ..native.memory import allocate, allocate_zeroed, grow, release
from .comparing import same_text
from .tabling import MIXER, RISING, UNORDERED, Goal, same_words, wake
from .text import hash_text

FEW_ANSWERS = 8  # they are compared one by one
MOST_ANSWERS = 1 << 30
SAMPLE = 64  # a longer string is hashed by its ends


@inline
def add_end(ctx: Context, agenda: Words, goal: Goal, end: int) -> None:
    """Add an answer of one word. Ends mostly come in order, and then need no comparing."""
    count = goal.count
    has_room = count & (count + 1) != 0  # the room doubles when the count reaches a power of two
    if has_room and goal.index == RISING and not goal.sleepers and end > goal.answers[count - 1]:
        goal.answers[count], goal.count = end, count + 1
    else:
        add_end_slowly(ctx, agenda, goal, end)


@native
def add_end_slowly(ctx: Context, agenda: Words, goal: Goal, end: int) -> None:
    _next_answer(ctx, goal, 1)[0] = end
    _commit(ctx, agenda, goal, 1, Bytes(0))


@native
def add_answer(ctx: Context, agenda: Words, goal: Goal, answer: Words, width: int, strings: Bytes) -> None:
    """`strings`, unless null, has a byte for each word, which is 1 where a string starts. Those compare by content."""
    room = _next_answer(ctx, goal, width)
    for word in range(width):
        room[word] = answer[word]
    _commit(ctx, agenda, goal, width, strings)


@native
def has_end(ctx: Context, goal: Goal, end: int) -> bool:
    low, high = 0, goal.count
    if goal.index == RISING:
        if high == 0 or goal.answers[high - 1] < end:
            return False
        while low + 1 < high:
            middle = (low + high) >> 1
            if goal.answers[middle] > end:
                high = middle
            else:
                low = middle
        return goal.answers[low] == end
    _next_answer(ctx, goal, 1)[0] = end
    return _find(ctx, goal, 1, Bytes(0)) < 0


@inline
def _next_answer(ctx: Context, goal: Goal, width: int) -> Words:
    """The room after the last answer. There always is some, once a goal has answers."""
    if goal.count == 0:
        goal.answers = Words(allocate(ctx, 8 * width * _first_room(width)))
    return Words(goal.answers.address + 8 * width * goal.count)


@inline
def _first_room(width: int) -> int:
    return 4 if width == 1 else 2


@inline
def _commit(ctx: Context, agenda: Words, goal: Goal, width: int, strings: Bytes) -> None:
    """Keep the answer after the last, unless it is there already."""
    count = goal.count
    if count and goal.index == RISING and (strings or goal.answers[count * width] <= goal.answers[(count - 1) * width]):
        if not strings and same_words(_answer(goal, count, width), _answer(goal, count - 1, width), width):
            return
        goal.index = UNORDERED
    if goal.index != RISING:
        slot = _find(ctx, goal, width, strings)
        if slot < 0:
            return
        if goal.index != UNORDERED:
            Ints(goal.index)[slot] = count + 1
    goal.count = count + 1
    if rarely(goal.count & count == 0) and goal.count >= _first_room(width):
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
        release(ctx, goal.index, 8 * goal.count)
        goal.index = UNORDERED


@native
def _find(ctx: Context, goal: Goal, width: int, strings: Bytes) -> int:
    """-1 if the answer after the last is among the others, else its slot in the hash table if there is one."""
    wanted = _answer(goal, goal.count, width)
    if goal.count <= FEW_ANSWERS:
        for number in range(goal.count):
            if _same_answer(ctx, _answer(goal, number, width), wanted, width, strings):
                return -1
        return 0
    mask = 2 * _room_for(goal.count) - 1
    if goal.index == UNORDERED:
        _build_index(ctx, goal, width, strings, mask)
    slots, slot = Ints(goal.index), _hash_answer(wanted, width, strings) & mask
    while slots[slot]:
        spend(ctx, 1)
        if _same_answer(ctx, _answer(goal, slots[slot] - 1, width), wanted, width, strings):
            return -1
        slot = (slot + 1) & mask
    return slot


@inline
def _room_for(count: int) -> int:
    """The least power of two above the count."""
    return 1 << (64 - leading_zeros(count))


@native
def _build_index(ctx: Context, goal: Goal, width: int, strings: Bytes, mask: int) -> None:
    slots = Ints(allocate_zeroed(ctx, 4 * (mask + 1)))
    for number in range(goal.count):
        slot = _hash_answer(_answer(goal, number, width), width, strings) & mask
        while slots[slot]:
            spend(ctx, 1)
            slot = (slot + 1) & mask
        slots[slot] = number + 1
    goal.index = slots.address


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
