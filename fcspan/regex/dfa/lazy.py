"""A lazy DFA (the subset construction, done on demand) that reads the text in the opposite direction to its NFA.

Its state at a place is the set of NFA states from which a match can be finished there. A forward pass can then avoid
every dead end, and a look-ahead holds just where the first state of its body is in the set.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import fill, peek, rarely
from ...native.language import Bytes, Int32, Ints, Struct, Words, inline, native, sizeof
from ...native.memory import allocate, keep, release
from ...routines.text import decode, letter_before, width
from ..runs import has_letter, holds, rank
from ..structures import LetterSet
from .subsets import (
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

# The kinds of NFA state, with their argument.
TAKE = 0  # a LetterSet
FORK = 1
SAVE = 2  # a slot
CHECK = 3  # a LetterSet; `detail` has the cases
AHEAD = 4  # the body's first state; `detail` is whether it must match
BEHIND = 5  # the index of the helper DFA that decides it; `detail` is whether it must match
ACCEPT = 6

# The flags of a DFA state. ENTERED says that its set has the NFA's entry, so a match starts here. DEAD says that it has
# nothing but an ACCEPT, so no match is under way.
ENTERED, DEAD = 1, 2


class NfaState(Struct):
    """A state of the NFA. Each but a TAKE is numbered after its targets, so one pass computes an epsilon closure."""

    kind: Int32
    detail: Int32
    count: Int32
    saves: Int32  # whether a SAVE can be reached from it; for an AHEAD, see its body too
    targets: Ints
    argument: int


class Nfa(Struct):
    mirrored: int  # it reads from right to left, so its DFA runs from left to right
    states: int
    count: int
    words: int  # the size of a set of states, which has two spare bits for `enumerating`
    entry: int
    again: int  # the entry for matches that aren't empty
    block: int  # the base-2 logarithm of the number of places in a block of `Liveness`
    most_sets: int

    # Characters that no state tells apart have one class. 0 is the text's edge.
    classes: Ints  # for each code point below `mapped`
    mapped: int
    bounds: Ints
    bound_count: int
    far_classes: Ints  # by the rank among the bounds
    contexts: Ints  # for each class, the coarser one that CHECKs see; or 0 without any

    helpers: Words  # a mirrored Nfa for each BEHIND
    helper_count: int


class Loan(Struct):
    """A buffer in the arena that is reused while the document lasts. `serial` tells when the arena has been emptied."""

    serial: int
    start: int
    size: int


class Dfa(Loan):
    """A DFA with its cache and its text.

    A helper decides one look-behind in a pass of its own. Its loan has a bit for each place where the body matches.
    """

    nfa: Nfa
    cache: Subsets
    helpers: Words
    lo: int
    hi: int


@inline
def state_of(nfa: Nfa, number: int) -> NfaState:
    return NfaState(nfa.states + number * sizeof(NfaState))


@native
def borrow(ctx: Context, loan: Loan, size: int) -> int:
    held = loan.size if loan.serial == ctx.serial else 0
    if size > held:
        loan.size = 0
        release(ctx, loan.start, held)
        loan.start = allocate(ctx, max(size, 2 * held))
        loan.serial, loan.size = ctx.serial, max(size, 2 * held)
    return loan.start


@native
def new_dfa(ctx: Context, nfa: Nfa) -> Dfa:
    dfa = Dfa(keep(ctx, sizeof(Dfa) + 8 * nfa.helper_count))
    dfa.nfa, dfa.cache = nfa, new_subsets(ctx, nfa.words, nfa.most_sets)
    dfa.helpers = Words(dfa.address + sizeof(Dfa))
    for index in range(nfa.helper_count):
        dfa.helpers[index] = new_dfa(ctx, Nfa(nfa.helpers[index])).address
    return dfa


@native
def set_text(ctx: Context, dfa: Dfa, lo: int, hi: int) -> None:
    dfa.lo, dfa.hi = lo, hi
    for index in range(dfa.nfa.helper_count):
        helper = Dfa(dfa.helpers[index])
        set_text(ctx, helper, lo, hi)
        size = ((hi - lo) >> 3) + 1
        bits = Bytes(borrow(ctx, helper, size))
        fill(bits.address, 0, size)
        at, state = first_place(helper), NOTHING
        while at:
            state = arrive(ctx, helper, state, at)
            bits[(at - lo) >> 3] |= (state & ENTERED) << ((at - lo) & 7)
            at = next_place(helper, at)
            spend(ctx, 2)


@inline
def first_place(dfa: Dfa) -> int:
    return dfa.lo if dfa.nfa.mirrored else dfa.hi


@inline
def next_place(dfa: Dfa, at: int) -> int:
    """One character on in the DFA's direction, or 0."""
    if dfa.nfa.mirrored:
        return 0 if at == dfa.hi else at + 1 if peek(at) < 0x80 else at + width(peek(at))
    return 0 if at == dfa.lo else letter_before(at)


@inline
def arrive(ctx: Context, dfa: Dfa, state: int, at: int) -> int:
    """The state at a place, given that at the place before it in the DFA's direction."""
    nfa = dfa.nfa
    symbol = _class_beside(dfa, at, nfa.mirrored != 0)
    if nfa.contexts:
        symbol |= nfa.contexts[_class_beside(dfa, at, nfa.mirrored == 0)] << 21
    for index in range(nfa.helper_count):
        symbol = symbol << 1 | _helper_matches(dfa, index, at)
    target = find_move(dfa.cache, state, symbol).target
    return _work_out(ctx, dfa, state, symbol, at) if rarely(target == 0) else target


@inline
def _class_beside(dfa: Dfa, at: int, before: bool) -> int:
    if at == (dfa.lo if before else dfa.hi):
        return 0
    nfa, code = dfa.nfa, peek(at - before)
    if code >= 0x80:
        code = decode(letter_before(at) if before else at)
        if code >= nfa.mapped:
            return nfa.far_classes[rank(nfa.bounds, nfa.bound_count, code)]
    return nfa.classes[code]


@inline
def _helper_matches(dfa: Dfa, index: int, at: int) -> int:
    return peek(Dfa(dfa.helpers[index]).start + ((at - dfa.lo) >> 3)) >> ((at - dfa.lo) & 7) & 1


@native
def _work_out(ctx: Context, dfa: Dfa, source: int, symbol: int, at: int) -> int:
    nfa, cache = dfa.nfa, dfa.cache
    spend(ctx, 16 + nfa.count)
    passed = 0 if source == NOTHING else letter_before(at) if nfa.mirrored else at
    old, new, size = set_at(cache, place_of(cache, source)), cache.scratch, 0
    fill(new.address, 0, 8 * cache.words)
    for number in range(nfa.count):
        state = state_of(nfa, number)
        if state.kind == TAKE:
            live = passed != 0 and has(old, state.targets[0]) and has_letter(LetterSet(state.argument), passed)
        else:
            live = _is_live(dfa, state, new, at)
        if live:
            add(new, number)
            size += 1
    reserve_sets(ctx, cache, 1)
    target = number_set(cache, new) | ENTERED * has(new, nfa.entry) | DEAD * (size <= 1)
    note_move(ctx, cache, source, symbol, target, 0)
    return target


@inline
def _is_live(dfa: Dfa, state: NfaState, live: Words, at: int) -> bool:
    """Whether a match can be finished from a state that takes no text, given which of its targets are live."""
    leads_on = state.kind == ACCEPT
    for index in range(state.count):
        leads_on |= has(live, state.targets[index])
    if leads_on and state.kind == CHECK:
        return holds(LetterSet(state.argument), state.detail, dfa.lo, at, dfa.hi)
    if state.kind == AHEAD:
        return leads_on and has(live, state.argument) == state.detail
    if state.kind == BEHIND:
        return leads_on and _helper_matches(dfa, state.argument, at) == state.detail
    return leads_on
