"""`find` in linear time, with the same match as a backtracker would give.

A backward pass (`liveness.py`) finds which NFA states can still reach a match at each place. The walk forwards then
takes, at each fork, the first option that is live, and so never has to backtrack.
"""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.intrinsics import fill, peek
from ...native.language import Words, native
from ...routines.text import width
from ..prefilter.candidates import next_start
from ..structures import Site
from .lazy import ACCEPT, AHEAD, FORK, SAVE, TAKE, state_of
from .liveness import Liveness, find_liveness, live_set
from .subsets import has


@native
def find_by_automaton(ctx: Context, site: Site) -> None:
    """Take over from a quicker engine at `site.at`, and make the backward pass for `walk_matches`."""
    if not site.must_advance:
        site.at = next_start(ctx, site, site.at)
    site.engine = 0
    if site.at:
        find_liveness(ctx, site, site.at)
        site.engine = site.matcher.continuation


@native
def walk_matches(ctx: Context, site: Site) -> None:
    matcher, live, at = site.matcher, Liveness(site.dfa), site.at
    nfa = live.dfa.nfa
    while at <= site.last and site.top < site.full:
        spend(ctx, 1)
        entry = nfa.again if site.must_advance else nfa.entry
        if has(live_set(ctx, live, at), entry):
            fill(site.top, 0, matcher.width)
            end = _walk(ctx, live, entry, at, Words(site.top))
            site.top += matcher.width
            site.must_advance, at = end == at, end
        else:
            site.must_advance, at = 0, at + width(peek(at)) if at < site.hi else at + 1
    site.at = at
    if at > site.last:
        site.engine = 0


@native
def _walk(ctx: Context, live: Liveness, number: int, at: int, captures: Words) -> int:
    """Follow the preferred path from a live state, filling in the capture slots. Gives the end of the match."""
    nfa = live.dfa.nfa
    state = state_of(nfa, number)
    while state.kind != ACCEPT:
        way = 0
        if state.kind == TAKE:
            at += 1 if peek(at) < 0x80 else width(peek(at))
        elif state.kind == FORK:
            states = live_set(ctx, live, at)
            while not has(states, state.targets[way]):
                way += 1
        elif state.kind == SAVE:
            captures[state.argument] = at
        elif state.kind == AHEAD and state.detail and state_of(nfa, state.argument).saves:
            _walk(ctx, live, state.argument, at, captures)
        spend(ctx, 1 + way)
        state = state_of(nfa, state.targets[way])
    return at
