"""Programs made from deterministic regexes, multi-head automata and grok expressions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Literal

from .analysis.diagnostics import failure
from .errors import InputError
from .program import Program, compile
from .regex.syntax.pattern import PatternError, parse_pattern
from .syntax.source import Fault, Source, Spot
from .translate import automaton_to_rules, regex_to_rules
from .translate.grok import Definitions, grok_to_rules, read_definitions


def from_regex(pattern: str, fragment: Literal["dolla", "dolla+"] = "dolla+") -> Program:
    """A strictly decreasing program that accepts the texts that a deterministic regex matches in full.

    A back-reference to a group that hasn't matched reads nothing, whereas in Python it fails. `Program.source` is the
    rule text. Raises `ProgramError`, with the place, if the regex is malformed or not deterministic.
    """
    if not isinstance(pattern, str):
        raise InputError(f"the pattern must be a str, not {type(pattern).__name__}; put flags inside it, as in (?i)")
    if fragment not in ("dolla", "dolla+"):
        raise InputError(f'no fragment {fragment!r}; write "dolla+" or "dolla"')
    try:
        rules = regex_to_rules(parse_pattern(pattern, "", {}), fragment)
    except PatternError as error:
        spot = None if error.offset is None else Spot(Source(pattern), error.offset, error.offset + 1)
        raise failure([Fault(spot, error.message, error.fix)]) from None
    return compile(rules)


def from_grok(pattern: str | Sequence[str], definitions: Definitions = ()) -> Program:
    """A program that gives the fields of a grok expression's first match in each document.

    Of a list of expressions, the first that matches counts. `definitions` is a file or a folder in Logstash's format, a
    dict, or a list of these. `Program.source` is the rule text. Raises `ProgramError` for an unknown or circular name.
    """
    patterns: list[Any] = list(pattern) if isinstance(pattern, list | tuple) else [pattern]
    if not patterns or not all(isinstance(it, str) for it in patterns):
        raise InputError(f"the pattern must be a str, or a list of one or more, not {pattern!r:.80}")
    return compile(grok_to_rules(patterns, read_definitions(definitions)))


def from_automaton(
    transitions: Iterable[Sequence[Any]],
    *,
    start: Hashable,
    accept: Hashable | set[Any] | list[Any],
    heads: Mapping[Any, int] | None = None,
) -> Program:
    """An OLLA program that accepts what a two-way automaton with k heads accepts; DOLLA if that is deterministic.

    The text lies between two end markers. Every head starts just after the left one, in the state `start`, and the
    automaton accepts on reaching `accept`, which is a state or a set or list of states.

    A transition is `(state, read, next_state, move)`. `read` is a letter, `"start"` or `"end"` for a marker, or None
    for any of these, and `move` is -1, 0 or 1. With several heads, either both are tuples with an entry for each head,
    or `heads` gives for each state the one head, from 1, that reads and moves there.
    """
    accepting = accept if isinstance(accept, set | frozenset | list) else [accept]
    return compile(automaton_to_rules(transitions, start, accepting, heads))
