"""Runs a pushdown automaton from one end of a text, and stops at each place where it accepts.

The stack is our own, so brackets may nest to any depth. A long call's outcome is remembered, as in packrat parsing.
Starting at every bracket of a document therefore takes linear time in all, even if they nest or never close.
"""

from __future__ import annotations

from ..native.context import Context, spend
from ..native.intrinsics import peek, rarely
from ..native.language import Bytes, Ints, Struct, Words, inline, native, sizeof
from ..native.memory import allocate_zeroed, grow, release
from ..regex.runs import rank
from ..routines.tabling import MIXER
from ..routines.text import decode, letter_before, width

ASCII_COLUMNS = 128
LONG_CALL = 96  # bytes; a shorter call is quicker to run again than to remember
FAILED = -1


class MachineTables(Struct):
    """Four arrays of 32-bit ints follow it: the moves, the calls, the bounds and the wide columns.

    A state is where its row starts among the moves. A row has a column for each ASCII letter and for each class of the
    others, whose rank among the bounds gives their column. A move is the next state, or 0 for none, or for a call ~i,
    where calls[i] is the callee and calls[i + 1] the state to resume in.
    """

    start: int
    first_accepting: int  # the accepting states come last
    move_count: int
    call_count: int
    bound_count: int


class MachineCall(Struct):
    """A frame of the stack, or a remembered call."""

    callee: int
    at: int
    limit: int
    outcome: int  # in a frame, the state to resume in; remembered, where it ended or FAILED


class MachineMemory(Struct):
    """One machine's stack and remembered calls, for one document."""

    stack: int
    stack_size: int
    slots: int  # open addressing, at most half full
    capacity: int
    count: int
    lowest: int  # the remembered calls start from here
    highest: int  # to here


@native
def next_end(
    ctx: Context, tables: MachineTables, memory: Words, follow: Bytes, state: int, at: int, limit: int
) -> tuple[int, int]:
    """The state and the place where it next accepts, or (0, 0). The first call passes 0 as the state.

    Before `limit`, it stops only if `follow` isn't 0 for the next byte. `memory` is a word that starts as 0.
    """
    return _run(ctx, tables, memory, follow, state, at, limit, True)


@native
def next_start(
    ctx: Context, tables: MachineTables, memory: Words, follow: Bytes, state: int, at: int, limit: int
) -> tuple[int, int]:
    """Likewise, from right to left."""
    return _run(ctx, tables, memory, follow, state, at, limit, False)


@inline
def _run(
    ctx: Context, tables: MachineTables, word: Words, follow: Bytes, state: int, at: int, limit: int, forward: bool
) -> tuple[int, int]:
    moves, accepting = Ints(tables.address + sizeof(MachineTables)), tables.first_accepting
    calls = Ints(moves.address + 4 * tables.move_count)
    behind, step = int(not forward), 1 if forward else -1
    if state == 0:
        state = tables.start
        if state >= accepting and (at == limit or follow[peek(at - behind)]):
            return state, at
    paid, height = at, 0
    while at != limit:
        byte, after = peek(at - behind), at + step
        if rarely(byte >= ASCII_COLUMNS):
            after = at + width(byte) if forward else letter_before(at)
            byte = _wide_column(tables, at if forward else after)
        move = moves[state + byte]
        if move > 0:
            at = after
            if state == move and (height or state < accepting):
                # Within a run no byte waits for the last one's state, so the processor can read ahead.
                while at != limit and peek(at - behind) < ASCII_COLUMNS and moves[state + peek(at - behind)] == state:
                    at += step
            state = move
            if state >= accepting and height == 0 and (at == limit or follow[peek(at - behind)]):
                spend(ctx, 1 + (abs(at - paid) >> 1))
                return state, at
            continue
        if move == 0 and (height == 0 or state < accepting):
            break
        spend(ctx, 2 + (abs(at - paid) >> 1))
        if rarely(word[0] == 0):
            word[0] = allocate_zeroed(ctx, sizeof(MachineMemory))
        memory = MachineMemory(word[0])
        if move == 0:
            height -= sizeof(MachineCall)
            frame = MachineCall(memory.stack + height)
            state = frame.outcome
            if abs(at - frame.at) >= LONG_CALL:
                _remember(ctx, memory, frame, at)
        else:
            outcome = _slot(memory, calls[~move], at, limit).outcome if memory.lowest <= at <= memory.highest else 0
            if outcome == FAILED:
                _fail_frames(ctx, memory, height, limit)
                return 0, 0
            if outcome:
                state, at = calls[~move + 1], outcome
            else:
                if rarely(height == memory.stack_size):
                    memory.stack_size = max(2 * height, 32 * sizeof(MachineCall))
                    memory.stack = grow(ctx, memory.stack, height, memory.stack_size)
                frame, height = MachineCall(memory.stack + height), height + sizeof(MachineCall)
                frame.callee, frame.at, frame.limit, frame.outcome = calls[~move], at, limit, calls[~move + 1]
                state = frame.callee
        paid = at
    spend(ctx, 1 + (abs(at - paid) >> 1))
    if height:  # at the limit too, as some letter must come after each call
        _fail_frames(ctx, MachineMemory(word[0]), height, at)
    return 0, 0


@native
def _fail_frames(ctx: Context, memory: MachineMemory, height: int, reached: int) -> None:
    for address in range(memory.stack, memory.stack + height, sizeof(MachineCall)):
        if abs(reached - MachineCall(address).at) >= LONG_CALL:
            _remember(ctx, memory, MachineCall(address), FAILED)


@native
def _wide_column(tables: MachineTables, at: int) -> int:
    if tables.bound_count == 0:
        return ASCII_COLUMNS
    bounds = Ints(tables.address + sizeof(MachineTables) + 4 * (tables.move_count + tables.call_count))
    return bounds[tables.bound_count + rank(bounds, tables.bound_count, decode(at))]


@native
def _slot(memory: MachineMemory, callee: int, at: int, limit: int) -> MachineCall:
    """The remembered call, or the free slot where it belongs."""
    probe = (at + callee + limit) * MIXER >> 32
    while True:
        slot = MachineCall(memory.slots + sizeof(MachineCall) * (probe & (memory.capacity - 1)))
        if slot.outcome == 0 or (slot.at == at and slot.callee == callee and slot.limit == limit):
            return slot
        probe += 1


@native
def _remember(ctx: Context, memory: MachineMemory, call: MachineCall, outcome: int) -> None:
    if 2 * memory.count >= memory.capacity:
        old, size = memory.slots, sizeof(MachineCall) * memory.capacity
        memory.capacity, memory.count = max(2 * memory.capacity, 64), 0
        memory.slots = allocate_zeroed(ctx, sizeof(MachineCall) * memory.capacity)
        for address in range(old, old + size, sizeof(MachineCall)):
            if MachineCall(address).outcome:
                _remember(ctx, memory, MachineCall(address), MachineCall(address).outcome)
        release(ctx, old, size)
    spend(ctx, 4)
    slot = _slot(memory, call.callee, call.at, call.limit)
    memory.count += slot.outcome == 0
    slot.callee, slot.at, slot.limit, slot.outcome = call.callee, call.at, call.limit, outcome
    memory.lowest, memory.highest = (
        min(memory.lowest, call.at) if memory.lowest else call.at,
        max(memory.highest, call.at),
    )
