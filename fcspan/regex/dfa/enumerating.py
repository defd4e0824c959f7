"""`every` on any pattern: a second lazy DFA goes forwards through live states only, and so never meets a dead end.

This is the subset construction on a variable-set automaton: filling a capture slot is a transition, just as reading a
letter is. Being deterministic, it reaches each row by one path, however ambiguous the pattern is, and a depth-first
walk lists the rows. A long stretch that fills no slot is cached as one jump, so that many rows can share it.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import copy, fill, leading_zeros, peek, rarely, trailing_zeros
from ...native.language import Struct, Words, inline, native, sizeof
from ...native.memory import keep
from ...routines.text import width
from ..prefilter.candidates import next_start
from ..structures import Site
from .lazy import SAVE, TAKE, Loan, Nfa, borrow, state_of
from .liveness import Liveness, find_liveness, live_place
from .subsets import (
    FLAG_BITS,
    NOTHING,
    Subsets,
    add,
    find_move,
    has,
    new_subsets,
    note_move,
    number_set,
    place_of,
    reserve_sets,
    set_at,
)

# The flags of a state. COMPLETE says that the slots filled so far have just become a row, and CAN_SAVE that some slot
# may be filled here. ENDED has both, so that a loop which waits for either flag also stops at the end.
COMPLETE, CAN_SAVE = 1, 2
ENDED = NOTHING | COMPLETE | CAN_SAVE
LETTER_STEP, FIRST_STEP = -1, -2  # in place of a slot


class Branch(Struct):
    """A frame of the depth-first walk. It explores what can follow the slots that the frames below it have filled."""

    state: int
    at: int
    slot: int  # the next capture slot to try here; LETTER_STEP on arrival


class Enumeration(Loan):
    """The state of the walk. Its loan lists the points passed since the last slot, from which jumps will be cached."""

    live: Liveness
    nfa: Nfa
    cache: Subsets
    slots: int
    branches: int
    top: Branch
    saved: int  # room for each branch's set
    stride: int  # a jump may start only where the address crosses a multiple of this, which bounds their number
    passed: int  # the size of all earlier texts, which is added to a jump's key so that theirs are never reused
    bytes: int


@native
def every_by_automaton(ctx: Context, site: Site) -> None:
    """Take over from a quicker engine at `site.at`, and prepare for `enumerate_rows`."""
    at = next_start(ctx, site, site.at)
    site.engine = 0
    if at == 0:
        return
    live = find_liveness(ctx, site, at)
    if site.workings == 0:
        site.workings = _new_enumeration(ctx, live, site.matcher.slots).address
    it = Enumeration(site.workings)
    it.passed, it.bytes, it.stride = it.passed + it.bytes, site.hi - at + 1, 32
    while it.stride << 15 < it.bytes:
        it.stride *= 2
    borrow(ctx, it, 16 * (it.bytes // it.stride + 2))
    fill(site.captures.address, 0, 8 * it.slots)
    it.top = root = Branch(it.branches)
    root.state, root.at, root.slot = NOTHING, at, LETTER_STEP
    root.state = _step(ctx, it, FIRST_STEP, at)
    site.engine = site.matcher.continuation


@native
def _new_enumeration(ctx: Context, live: Liveness, slots: int) -> Enumeration:
    nfa, depth = live.dfa.nfa, slots + 2
    it = Enumeration(keep(ctx, sizeof(Enumeration) + depth * (sizeof(Branch) + 8 * nfa.words)))
    it.live, it.nfa, it.slots, it.cache = live, nfa, slots, new_subsets(ctx, nfa.words, nfa.most_sets)
    it.branches = it.address + sizeof(Enumeration)
    it.saved = it.branches + depth * sizeof(Branch)
    return it


@native
def enumerate_rows(ctx: Context, site: Site) -> None:
    it, captures = Enumeration(site.workings), site.captures
    while site.top < site.full:
        spend(ctx, 4)
        branch = it.top
        if branch.state == ENDED:
            if branch.address == it.branches:
                site.engine = 0
                return
            it.top = Branch(branch.address - sizeof(Branch))
            captures[it.top.slot - 1] = 0
        elif branch.slot == LETTER_STEP:
            branch.slot = 0
            if branch.state & COMPLETE:
                copy(site.top, captures.address, 8 * it.slots)
                site.top += site.matcher.width
        elif branch.slot < it.slots and branch.state & CAN_SAVE:
            state = ENDED if captures[branch.slot] else _step(ctx, it, branch.slot, branch.at)
            branch.slot += 1
            if state != ENDED:
                captures[branch.slot - 1] = branch.at
                it.top = Branch(branch.address + sizeof(Branch))
                it.top.state, it.top.at, it.top.slot = state, branch.at, LETTER_STEP
        else:
            _go_on(ctx, it, branch, site.hi)


@inline
def _go_on(ctx: Context, it: Enumeration, branch: Branch, hi: int) -> None:
    """Read letters until a row is complete or a slot can be filled, using and caching jumps on the way."""
    cache, stops, count, first = it.cache, Words(it.start), 0, it.cache.first
    at, branch.slot = branch.at, LETTER_STEP
    while True:
        if at == hi:
            branch.state = ENDED
            break
        before = at
        at += 1 if peek(at) < 0x80 else width(peek(at))
        branch.state = _step(ctx, it, LETTER_STEP, at)
        if branch.state & (COMPLETE | CAN_SAVE):
            break
        if rarely(at ^ before >= it.stride):
            spend(ctx, 2 * it.stride)
            symbol = ~(it.passed + at - it.live.origin)
            jump = find_move(cache, branch.state, symbol)
            if jump.target:
                branch.state, at = jump.target, jump.extra
                break
            stops[count], stops[count + 1] = branch.state, symbol
            count += 2
    branch.at = at
    if cache.first == first and branch.address != it.branches:
        for stop in range(0, count, 2):
            note_move(ctx, cache, stops[stop], stops[stop + 1], branch.state, at)


@inline
def _step(ctx: Context, it: Enumeration, slot: int, at: int) -> int:
    """The state after the top branch fills a capture slot, or takes the letter before `at`."""
    place = live_place(ctx, it.live, at)
    symbol = (it.live.cache.first + place) * (it.slots + 2) + slot + 2
    target = find_move(it.cache, it.top.state, symbol).target
    return _work_out(ctx, it, slot, set_at(it.live.cache, place), symbol) if rarely(target == 0) else target


@native
def _work_out(ctx: Context, it: Enumeration, slot: int, live: Words, symbol: int) -> int:
    """Compute a transition that isn't in the cache, and add it.

    A set holds the TAKE and SAVE states from which more slots can be filled. Two spare bits after the NFA's states say
    that the row is due here, or that it has been given already, so that a longer match doesn't give it again.
    """
    nfa, cache, new = it.nfa, it.cache, it.cache.scratch
    spend(ctx, 16 + nfa.count)
    if cache.count == cache.room:
        _make_room(ctx, it)
    fill(new.address, 0, 8 * cache.words)
    given = False
    if slot == FIRST_STEP:
        add(new, nfa.entry)
    else:
        old = set_at(cache, place_of(cache, it.top.state))
        given = slot == LETTER_STEP and (has(old, nfa.count) or has(old, nfa.count + 1))
        _follow(nfa, old, slot, new)
    flags, waiting = _close(nfa, new, live)
    flags &= ~COMPLETE if given else -1
    target = ENDED
    if waiting or flags:
        if given or flags & COMPLETE:
            add(new, nfa.count + given)
        target = number_set(cache, new) | flags
    note_move(ctx, cache, it.top.state, symbol, target, 0)
    return target


@inline
def _follow(nfa: Nfa, old: Words, slot: int, new: Words) -> None:
    for word in range(nfa.words):
        bits = old[word]
        while bits and 64 * word + trailing_zeros(bits) < nfa.count:
            state = state_of(nfa, 64 * word + trailing_zeros(bits))
            if slot == (LETTER_STEP if state.kind == TAKE else state.argument):
                add(new, state.targets[0])
            bits &= bits - 1


@inline
def _close(nfa: Nfa, states: Words, live: Words) -> tuple[int, bool]:
    """Take the epsilon closure within the live states. Gives the flags, and whether any state is left."""
    flags, waiting = 0, False
    for word in range(nfa.words - 1, -1, -1):
        kept = 0
        while states[word] & live[word] & ~kept:
            bit = 63 - leading_zeros(states[word] & live[word] & ~kept)
            state = state_of(nfa, 64 * word + bit)
            if state.saves and (state.kind == TAKE or state.kind == SAVE):
                kept, waiting = kept | 1 << bit, True
                flags |= CAN_SAVE * (state.kind == SAVE)
                continue
            states[word] ^= 1 << bit
            flags |= COMPLETE * (state.saves == 0)
            for index in range(state.count if state.saves else 0):
                add(states, state.targets[index])
        states[word] = kept
    return flags, waiting


@native
def _make_room(ctx: Context, it: Enumeration) -> None:
    """Empty the cache of all but the branches' sets."""
    cache, size = it.cache, 8 * it.cache.words
    depth = 0 if it.top.state == NOTHING else (it.top.address - it.branches) // sizeof(Branch) + 1
    for index in range(depth):
        state = Branch(it.branches + index * sizeof(Branch)).state
        copy(it.saved + index * size, set_at(cache, place_of(cache, state)).address, size)
    reserve_sets(ctx, cache, depth + 1)
    for index in range(depth):
        branch = Branch(it.branches + index * sizeof(Branch))
        branch.state = number_set(cache, Words(it.saved + index * size)) | branch.state & ((1 << FLAG_BITS) - 1)
