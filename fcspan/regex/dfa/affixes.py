"""The prefixes or the suffixes of a text that match, shortest first. It reads only as far as one still can."""

from __future__ import annotations

from ...native.context import Context, spend
from ...native.language import Words, native
from ..structures import Site
from .lazy import DEAD, ENTERED, Dfa, Nfa, arrive, first_place, new_dfa, next_place
from .subsets import NOTHING


@native
def list_affixes(ctx: Context, site: Site) -> None:
    """A row has the text's end where the DFA started, and then the other end of the match."""
    if site.dfa == 0:
        site.dfa = new_dfa(ctx, Nfa(site.matcher.automaton)).address
    dfa, row = Dfa(site.dfa), site.top
    at, state = site.at, site.frame
    if state == 0:
        dfa.lo, dfa.hi = site.lo, site.hi
        at, state = first_place(dfa), NOTHING
    while at and row < site.full:
        spend(ctx, 2)
        state = arrive(ctx, dfa, state, at)
        Words(row)[0], Words(row)[1] = first_place(dfa), at
        row += 16 * (state & ENTERED)
        at = 0 if state & DEAD else next_place(dfa, at)
    site.top, site.at, site.frame = row, at, state
    if at == 0:
        site.engine = 0
