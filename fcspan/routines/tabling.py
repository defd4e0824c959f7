"""Tables for recursion: a goal for each distinct call, with its answers so far and the rules that wait for more.

An agenda is a word that heads a stack of tasks. A goal is on it until its rules have started. A consumer is on it
while its source has answers that it hasn't taken, and otherwise sleeps at that source.

A tail call, whose answers are its caller's answers, is forwarded, much as Leo does for Earley parsers: its goal keeps
no answers and gives them straight to the first caller in the chain. Otherwise a right recursion would copy each answer
into each caller.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import leading_zeros
from ..native.language import Int32, Struct, Words, address_of, inline, native, sizeof
from ..native.memory import allocate, allocate_zeroed, release, release_latest

MIXER = 0x9E3779B97F4A7C15
RISING, UNORDERED = 0, 1
FEW_TO_COPY = 8  # answers
FEW_ANSWERS = 16  # they are compared one by one
MOST_ANSWERS = 1 << 30


class Task(Struct):
    next: Task
    site: Int32  # which code runs it
    count: Int32  # the answers that a goal has, or that a consumer has taken


class Goal(Task):
    """The words of its call follow it."""

    neighbour: Goal  # in the same bucket
    sleepers: Task
    target: Goal  # which keeps its answers: itself, unless it is forwarded
    answers: Words
    index: int  # RISING while each answer's first word exceeds the last one's; later UNORDERED, or an index of them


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
    """The goal that keeps the answers of a call. A new one goes on the agenda.

    `table` is a word that starts as 0, and `lead` is the word of the key that tends to change by little.
    """
    link = _find_link(ctx, table, key, width, lead)
    goal = Goal(link[0])
    if goal and goal.target == goal:
        return goal
    return _add_goal(ctx, Goals(table[0]), link, key, width, agenda, site)


@native
def forward_goal(
    ctx: Context, table: Words, visits: Words, key: Words, width: int, lead: int, agenda: Words, site: int, target: Goal
) -> Goal:
    """Let a tail call answer `target`. Gives null if that is arranged, or else a goal whose answers must be copied.

    `key` has room for one more word. `visits` is a second table, of the calls that several targets have made.
    """
    link = _find_link(ctx, table, key, width, lead)
    goal = Goal(link[0])
    if goal and goal.target == target:
        return Goal(0)
    if goal and goal.target == goal:
        return goal
    if goal:
        # The call has no more answers than the target that it served before. If those are few, then copying them is
        # cheaper than running the rest of the chain again for each target.
        if goal.target.count <= FEW_TO_COPY:
            return _add_goal(ctx, Goals(table[0]), link, key, width, agenda, site)
        key[width], width, table = target.address, width + 1, visits
        link = _find_link(ctx, table, key, width, lead)
        if link[0]:
            return Goal(0)
    goal = _add_goal(ctx, Goals(table[0]), link, key, width, agenda, site)
    goal.target = target
    return Goal(0)


@native
def forget_goal(ctx: Context, table: Words, goal: Goal, width: int, lead: int, answer_width: int) -> None:
    """Take a finished goal out of its table, and give back the memory of its answers. A later call starts afresh."""
    link = _find_link(ctx, table, _key(goal), width, lead)
    link[0] = goal.neighbour.address
    Goals(table[0]).count -= 1
    if goal.count:  # the room doubles when the count reaches a power of two
        release_latest(ctx, goal.answers.address, 8 * answer_width << 64 - leading_zeros(goal.count))


@inline
def _find_link(ctx: Context, table: Words, key: Words, width: int, lead: int) -> Words:
    """The word that points at the call's goal, or the 0 at the end of its bucket."""
    if not table[0]:
        table[0] = allocate_zeroed(ctx, sizeof(Goals))
    goals = Goals(table[0])
    if goals.count == goals.size:
        _enlarge(ctx, goals, key, width, lead)
    link = _bucket(goals, key, width, lead)
    while link[0] and not same_words(_key(Goal(link[0])), key, width):
        link = Words(address_of(Goal(link[0]).neighbour))
    return link


@inline
def _add_goal(ctx: Context, goals: Goals, link: Words, key: Words, width: int, agenda: Words, site: int) -> Goal:
    """Start a goal. It takes the place in the table of the forwarded goal that `link` may point at."""
    old, goal = Goal(link[0]), Goal(allocate(ctx, sizeof(Goal) + 8 * width))
    goal.next, goal.site, goal.count = Task(agenda[0]), site, 0
    goal.sleepers, goal.target, goal.answers, goal.index = Task(0), goal, Words(0), RISING
    goal.neighbour = old.neighbour if old else Goal(0)
    for word in range(width):
        _key(goal)[word] = key[word]
    agenda[0] = link[0] = goal.address
    goals.count += not old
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
    """Calls at nearby places get nearby buckets, which the processor's cache then holds.

    Calls that differ only in that place never collide once the table is as long as the document.
    """
    code = low = 0
    for word in range(width):
        part = key[word] & (goals.size - 1) if word == lead else 0
        code = (code + key[word] - part) * MIXER
        code ^= code >> 32
        low |= part
    return Words(goals.buckets.address + 8 * ((code + low) & (goals.size - 1)))


@native
def _enlarge(ctx: Context, goals: Goals, key: Words, width: int, lead: int) -> None:
    old, size = goals.buckets, goals.size
    goals.size = max((4 if size < 1 << 20 else 2) * size, 32)
    if size >= 512 and _differs_only_in_lead(goals, key, width, lead):
        # That suggests a goal for every few places. Moving goals is slow, so the table leaps towards that size.
        goals.size = max(goals.size, min(64 * size, 1 << (64 - leading_zeros(ctx.hi - ctx.lo + 1))))
    goals.buckets = Words(allocate_zeroed(ctx, 8 * goals.size))
    for place in range(size):
        spend(ctx, 4)
        following = Goal(old[place])
        while following:
            goal, bucket = following, _bucket(goals, _key(following), width, lead)
            following, goal.neighbour = goal.neighbour, Goal(bucket[0])
            bucket[0] = goal.address
    release(ctx, old.address, 8 * size)


@inline
def _differs_only_in_lead(goals: Goals, key: Words, width: int, lead: int) -> bool:
    """From some goal of the table, which isn't empty."""
    place = difference = 0
    while not goals.buckets[place]:
        place += 1
    for word in range(width):
        difference |= 0 if word == lead else key[word] ^ _key(Goal(goals.buckets[place]))[word]
    return difference == 0
