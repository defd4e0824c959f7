"""Tables for recursion: a goal for each distinct call, with its answers so far and the rules that wait for more.

An agenda is a word that heads a stack of tasks. A goal is on it until its rules have started. A consumer is on it
while its source has answers that it hasn't taken, and otherwise sleeps at that source.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.language import Int32, Struct, Words, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, release

MIXER = 0x9E3779B97F4A7C15
NEARBY = 511
RISING, UNORDERED = 0, 1


class Task(Struct):
    next: Task
    site: Int32  # which code runs it
    count: Int32  # the answers that a goal has, or that a consumer has taken


class Goal(Task):
    """The words of its call follow it."""

    neighbour: Goal  # in the same bucket
    sleepers: Task
    answers: Words
    index: int  # RISING while each answer's first word exceeds the last one's; then UNORDERED; then a hash table


class Consumer(Task):
    """The rest of a rule. The registers that it needs follow it."""

    goal: Goal  # which it answers
    source: Goal


class Goals(Struct):
    buckets: Words
    size: int
    count: int


@native
def find_goal(ctx: Context, table: Words, key: Words, width: int, lead: int, agenda: Words, site: int) -> Goal:
    """The goal for a call. A new one goes on the agenda.

    `table` is a word that starts as 0, and `lead` is the word of the key that tends to change by little.
    """
    if not table[0]:
        table[0] = allocate_zeroed(ctx, sizeof(Goals))
    goals = Goals(table[0])
    if goals.count == goals.size:
        _enlarge(ctx, goals, width, lead)
    bucket = _bucket(goals, key, width, lead)
    goal = Goal(bucket[0])
    while goal:
        if same_words(_key(goal), key, width):
            return goal
        goal = goal.neighbour
    goal = Goal(allocate(ctx, sizeof(Goal) + 8 * width))
    goal.next, goal.site, goal.count = Task(agenda[0]), site, 0
    goal.neighbour, goal.sleepers, goal.answers, goal.index = Goal(bucket[0]), Task(0), Words(0), RISING
    for word in range(width):
        _key(goal)[word] = key[word]
    agenda[0] = bucket[0] = goal.address
    goals.count += 1
    return goal


@native
def await_answers(ctx: Context, agenda: Words, site: int, goal: Goal, source: Goal, registers: int) -> Words:
    """Suspend a rule. Gives the room for its registers."""
    consumer = Consumer(allocate(ctx, sizeof(Consumer) + 8 * registers))
    consumer.site, consumer.count, consumer.goal, consumer.source = site, 0, goal, source
    if source.count:
        consumer.next, agenda[0] = Task(agenda[0]), consumer.address
    else:
        fall_asleep(consumer)
    return Words(consumer.address + sizeof(Consumer))


@inline
def fall_asleep(consumer: Consumer) -> None:
    consumer.next = consumer.source.sleepers
    consumer.source.sleepers = consumer


@native
def succeed(agenda: Words, goal: Goal) -> None:
    """Answer a goal that has no outputs."""
    goal.count = 1
    wake(agenda, goal)


@inline
def hash_words(words: Words, width: int) -> int:
    code = 0
    for word in range(width):
        code = (code + words[word]) * MIXER
        code ^= code >> 32
    return code


@inline
def same_words(a: Words, b: Words, width: int) -> bool:
    difference = 0
    for word in range(width):
        difference |= a[word] ^ b[word]
    return difference == 0


@inline
def wake(agenda: Words, goal: Goal) -> None:
    while goal.sleepers:
        sleeper = goal.sleepers
        goal.sleepers = sleeper.next
        sleeper.next, agenda[0] = Task(agenda[0]), sleeper.address


@inline
def _key(goal: Goal) -> Words:
    return Words(goal.address + sizeof(Goal))


@inline
def _bucket(goals: Goals, key: Words, width: int, lead: int) -> Words:
    """Calls at nearby places get nearby buckets, which the processor's cache then holds."""
    code = low = 0
    for word in range(width):
        part = key[word] & NEARBY if word == lead else 0
        code = (code + key[word] - part) * MIXER
        code ^= code >> 32
        low |= part
    return Words(goals.buckets.address + 8 * ((code + low) & (goals.size - 1)))


@native
def _enlarge(ctx: Context, goals: Goals, width: int, lead: int) -> None:
    old, size = goals.buckets, goals.size
    goals.size = max((4 if size < 1 << 20 else 2) * size, 32)
    goals.buckets = Words(allocate_zeroed(ctx, 8 * goals.size))
    for place in range(size):
        spend(ctx, 4)
        following = Goal(old[place])
        while following:
            goal, bucket = following, _bucket(goals, _key(following), width, lead)
            following, goal.neighbour = goal.neighbour, Goal(bucket[0])
            bucket[0] = goal.address
    release(ctx, old.address, 8 * size)
