"""Optimisations of a plan. Each keeps its rows, and each can be left out."""

from __future__ import annotations

from collections.abc import Callable, Container

from ..model import Plan
from .cut_generators import cut_generators
from .forward_tail_calls import forward_tail_calls
from .inline_procedures import inline_procedures
from .look_ahead import look_ahead
from .merge_rules import merge_rules
from .pair_letters import pair_letters
from .scan_once import scan_once
from .stop_at_first import stop_at_first
from .stream_aggregates import stream_aggregates
from .switch_on_byte import switch_on_byte
from .unroll_loops import unroll_loops

PASSES: tuple[Callable[[Plan], Plan], ...] = (
    pair_letters,
    forward_tail_calls,
    look_ahead,  # after the forwarding, which a test of the answers would prevent
    scan_once,
    stop_at_first,  # after the rules have become one, so that the test stands inside their loop
    cut_generators,  # after the passes that read a rule's steps as one row
    stream_aggregates,
    merge_rules,
    unroll_loops,  # it needs the recursive rules merged into one
    switch_on_byte,
    inline_procedures,
)


def optimise(plan: Plan, without: Container[str] = ()) -> Plan:
    for each in PASSES:
        if each.__name__ not in without:
            plan = each(plan)
    return plan
