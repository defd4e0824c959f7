"""From a deterministic regex's position automaton to transitions that each read at least one letter, or accept.

A *memory* holds what a group last matched, and starts empty. Recalling an empty memory reads nothing, so such recalls
are folded into the transition that follows them, which then requires those memories to be empty.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Flag, auto

from ..analysis.positions import PositionAutomaton
from ..frozen import frozen
from ..regex.syntax.tree import Letter, Reference


class _Content(Flag):
    """What a memory may hold in some state."""

    UNSET = auto()
    EMPTY = auto()
    TEXT = auto()


@frozen
class Transition:
    empty: tuple[int, ...]  # the memories that must be empty
    reads: Letter | int | None  # a letter, a memory that isn't empty, or the end of the text
    target: int | None = None  # none if it accepts
    cleared: frozenset[int] = frozenset()  # the memories that are empty before the reading


@frozen
class State:
    symbol: Letter | Reference | None  # what was read last
    transitions: tuple[Transition, ...]
    memories: tuple[int, ...]  # those whose content still matters
    recording: frozenset[int]  # those of them that take in the `symbol`


@frozen
class Machine:
    states: dict[int, State]  # state 0 is the start, and has no memories
    names: dict[int, str | None]
    recalls_unset: bool  # whether some text makes it recall a group that hasn't matched


def build_machine(automaton: PositionAutomaton) -> Machine:
    positions = automaton.positions
    contents = _contents(automaton)
    transitions: dict[int, tuple[Transition, ...]] = {}
    pending = [0]
    while pending:
        if (state := pending.pop()) not in transitions:
            transitions[state] = tuple(_transitions(automaton, state, contents[state]))
            pending += [step.target for step in transitions[state] if step.target is not None]
    needed = _needed(transitions)
    states = {
        state: State(
            positions[state].symbol, steps, tuple(sorted(needed[state])), positions[state].inside & needed[state]
        )
        for state, steps in sorted(transitions.items())
    }
    recalls_unset = any(
        isinstance(symbol := positions[move.target].symbol, Reference)
        and symbol.number not in move.opened
        and _Content.UNSET in known[symbol.number]
        for state, known in contents.items()
        for move in positions[state].moves
    )
    return Machine(states, automaton.names, recalls_unset)


def _contents(automaton: PositionAutomaton) -> dict[int, dict[int, _Content]]:
    contents = {0: dict.fromkeys(automaton.names, _Content.UNSET)}
    pending = [0]
    while pending:
        state = pending.pop()
        for move in automaton.positions[state].moves:
            target = automaton.positions[move.target]
            after = contents[state] | dict.fromkeys(move.opened, _Content.EMPTY)
            read = after[target.symbol.number] if isinstance(target.symbol, Reference) else _Content.TEXT
            for memory in target.inside:
                after[memory] = _Content.TEXT if read == _Content.TEXT else after[memory] | read & _Content.TEXT
            before = contents.get(move.target)
            merged = after if before is None else {memory: before[memory] | after[memory] for memory in after}
            if merged != before:
                contents[move.target] = merged
                pending.append(move.target)
    return contents


def _transitions(automaton: PositionAutomaton, state: int, contents: dict[int, _Content]) -> Iterator[Transition]:
    """Follow the recalls that may be empty. Each is the only move of its state, so they form one chain."""
    empty: tuple[int, ...] = ()
    cleared = frozenset(memory for memory, content in contents.items() if _Content.TEXT not in content)
    seen, accepted = set(), False
    while state not in seen:
        seen.add(state)
        if automaton.positions[state].accepts and not accepted:
            accepted = True
            yield Transition(empty, None)
        for move in automaton.positions[state].moves:
            target = automaton.positions[move.target]
            now_cleared = cleared | move.opened
            if isinstance(target.symbol, Letter):
                yield Transition(empty, target.symbol, move.target, now_cleared)
                continue
            assert target.symbol is not None
            memory = target.symbol.number
            if memory not in now_cleared:
                yield Transition(empty, memory, move.target, now_cleared)
                if contents[memory] == _Content.TEXT:
                    return
                empty += (memory,)
            state, cleared = move.target, now_cleared | {memory}


def _needed(transitions: dict[int, tuple[Transition, ...]]) -> dict[int, set[int]]:
    """For each state, the memories that may be read before they are cleared."""
    needed: dict[int, set[int]] = {state: set() for state in transitions}
    count = -1
    while count != (count := sum(map(len, needed.values()))):
        for state in sorted(transitions, reverse=True):
            for step in transitions[state]:
                needed[state].update(step.empty, [step.reads] if isinstance(step.reads, int) else [])
                if step.target is not None:
                    needed[state] |= needed[step.target] - step.cleared
    return needed
