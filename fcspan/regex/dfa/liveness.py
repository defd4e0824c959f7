"""Which NFA states can still reach a match, at each place of a text: one pass of the DFA from right to left.

Only a window of places is remembered. The pass saves its set at each block's edge, so that any block can be worked
out again when it has left the window, or when the DFA's cache has been emptied.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import copy, peek, rarely
from ...native.language import Ints, Words, inline, native, sizeof
from ...native.memory import keep
from ...routines.text import letter_before
from ..structures import Site
from .lazy import Dfa, Loan, Nfa, arrive, borrow, new_dfa, set_text
from .subsets import NOTHING, Subsets, number_set, place_of, reserve_sets, set_at

WINDOW = 1 << 20


class Liveness(Loan):
    dfa: Dfa
    cache: Subsets
    block: int  # the base-2 logarithm of a block's size
    origin: int  # the first place
    places: Ints  # for each place in the window, where its set is in the cache
    stamps: Words  # for each block in the window, its number and the cache's `first` when it was worked out
    edges: int  # for each block but the last, the set at the first place after it


@native
def find_liveness(ctx: Context, site: Site, origin: int) -> Liveness:
    if site.dfa == 0:
        dfa = new_dfa(ctx, Nfa(site.matcher.automaton))
        live = Liveness(keep(ctx, sizeof(Liveness)))
        live.dfa, live.cache, live.block = dfa, dfa.cache, dfa.nfa.block
        site.dfa = live.address
    live = Liveness(site.dfa)
    set_text(ctx, live.dfa, site.lo, site.hi)
    last = (site.hi - origin) >> live.block
    edges, stamps = last * 8 * live.cache.words, 16 * min(last + 1, WINDOW >> live.block)
    live.origin = origin
    live.edges = borrow(ctx, live, edges + stamps + 4 * min(site.hi - origin + 1, WINDOW))
    live.stamps, live.places = Words(live.edges + edges), Ints(live.edges + edges + stamps)
    for block in range(last, -1, -1):
        _work_out_block(ctx, live, block)
    return live


@inline
def live_place(ctx: Context, live: Liveness, at: int) -> int:
    """The index in the cache of the set of live states at `at`. The next call may empty the cache and void it."""
    offset = at - live.origin
    stamp = 2 * ((offset & (WINDOW - 1)) >> live.block)
    if rarely((live.stamps[stamp] != offset >> live.block) | (live.stamps[stamp + 1] != live.cache.first)):
        _work_out_block(ctx, live, offset >> live.block)
    return live.places[offset & (WINDOW - 1)]


@inline
def live_set(ctx: Context, live: Liveness, at: int) -> Words:
    place = live_place(ctx, live, at)
    return set_at(live.cache, place)


@native
def _work_out_block(ctx: Context, live: Liveness, block: int) -> None:
    dfa, cache, size = live.dfa, live.cache, 8 * live.cache.words
    start = live.origin + (block << live.block)
    at = start + (1 << live.block)
    places = min(at, dfa.hi + 1) - start
    spend(ctx, 2 * places)
    reserve_sets(ctx, cache, places + 2)
    if at > dfa.hi:
        at = dfa.hi
        state = arrive(ctx, dfa, NOTHING, at)
        live.places[(at - live.origin) & (WINDOW - 1)] = place_of(cache, state)
    else:
        while at < dfa.hi and peek(at) & 0xC0 == 0x80:
            at += 1
        state = number_set(cache, Words(live.edges + block * size))
    while at > start:
        at = letter_before(at)
        if at < start:
            break
        state = arrive(ctx, dfa, state, at)
        live.places[(at - live.origin) & (WINDOW - 1)] = place_of(cache, state)
    if block:
        copy(live.edges + (block - 1) * size, set_at(cache, place_of(cache, state)).address, size)
    stamp = 2 * (block & ((WINDOW >> live.block) - 1))
    live.stamps[stamp], live.stamps[stamp + 1] = block, cache.first
