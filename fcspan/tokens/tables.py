"""How an automaton lies in memory, for `running`."""

from __future__ import annotations

import ctypes
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from ..native.language import Struct, Words, sizeof
from ..regex.syntax.pattern import Pattern
from .automaton import Automaton, Element

S = TypeVar("S", bound=Struct)

ANY, REGEX, EXCLUDED, SPANS, TERMS = range(5)  # the kinds of element; the mentions of terms must end a token
CAPTURE = 0  # in place of a column
NOT_NOTED = -1


class TokenState(Struct):
    accepts: int
    mark: int  # its number among the states that note their visits, or NOT_NOTED if only one way leads to it
    moves: int
    moves_end: int


class TokenMove(Struct):
    kind: int
    operand: int  # the number of its regex or its relation, or the `TokenMachine` that it excludes
    target: TokenState
    actions: Words  # three words each: a slot, the column that fills it, and whether that is compared as text
    action_count: int


class TokenMachine(Struct):
    start: TokenState
    number: int  # among the machines of one pattern, each of which has a search of its own
    slots: int
    marks: int


class TokenPlan(Struct):
    recogniser: TokenMachine  # finds the longest match from a place, and has only the slots that decide on that
    enumerator: TokenMachine  # lists the matches within it; null if the longest one's span says all
    machines: int
    relations: int
    wanted: int  # how many slots go into the rows. They are the enumerator's first
    longest_only: int
    anchored: int  # it matches only after its source, and there a token may have begun already


class Request(NamedTuple):
    """What a kernel asks of a token pattern."""

    automaton: Automaton
    kind: str  # `find`, `every` or `after`
    wanted: tuple[int, ...]  # slots
    texts: frozenset[int]  # the slots that hold strings
    dictionaries: frozenset[str]  # the relations whose spans are the mentions of terms


class Tables:
    """A request as records. It must live as long as the kernel."""

    def __init__(self, request: Request) -> None:
        automaton, wanted = request.automaton, request.wanted
        self.relations = automaton.relations()
        self.regexes: list[Pattern] = list(dict.fromkeys(it.regex for it in automaton.elements() if it.regex))
        self._request, self._memory = request, list[object]()
        self._machines: dict[tuple[Automaton, tuple[int, ...], bool], TokenMachine] = {}
        joined = sorted(automaton.joined_slots())
        self.plan = plan = self._records(TokenPlan, 1)[0]
        plan.recogniser = self._machine(automaton, joined)
        if wanted or request.kind != "find":
            plan.enumerator = self._machine(automaton, list(dict.fromkeys([*wanted, *joined])), lists=True)
        plan.machines, plan.relations, plan.wanted = len(self._machines), len(self.relations), len(wanted)
        plan.longest_only, plan.anchored = request.kind == "find", request.kind == "after"

    def _machine(self, automaton: Automaton, slots: Sequence[int], *, lists: bool = False) -> TokenMachine:
        key = automaton, tuple(slots), lists
        if key in self._machines:
            return self._machines[key]
        machine = self._records(TokenMachine, 1)[0]
        machine.number, machine.slots, self._machines[key] = len(self._machines), len(slots), machine
        states = self._records(TokenState, len(automaton.states))
        ways = Counter[int]()
        for element, target in (move for state in automaton.states for move in state.moves):
            ways[target] += 2 if element.relation else 1  # spans from several places may end together
        for number, (state, record) in enumerate(zip(automaton.states, states, strict=True)):
            is_noted = ways[number] > 1 and bool(state.moves)
            record.accepts, record.mark = state.accepts, machine.marks if is_noted else NOT_NOTED
            machine.marks += is_noted
            moves = self._records(TokenMove, len(state.moves))
            record.moves = moves[0].address if moves else 0
            record.moves_end = record.moves + len(moves) * sizeof(TokenMove)
            for (element, target), move in zip(state.moves, moves, strict=True):
                move.target, (move.kind, move.operand) = states[target], self._operation(element)
                self._add_actions(move, element, slots)
        machine.start = states[0]
        return machine

    def _operation(self, element: Element) -> tuple[int, int]:
        if element.relation:
            return TERMS if element.relation in self._request.dictionaries else SPANS, self.relations.index(
                element.relation
            )
        if element.excluded:
            return EXCLUDED, self._machine(element.excluded, ()).address
        return (REGEX, self.regexes.index(element.regex)) if element.regex else (ANY, 0)

    def _add_actions(self, move: TokenMove, element: Element, slots: Sequence[int]) -> None:
        filled = [
            *((slot, CAPTURE) for slot in element.captures),
            *((it, n) for n, it in enumerate(element.columns, 1)),
        ]
        actions = [(slots.index(slot), column, slot in self._request.texts) for slot, column in filled if slot in slots]
        words = (ctypes.c_int64 * (3 * len(actions)))(*(word for action in actions for word in action))
        self._memory.append(words)
        move.actions, move.action_count = Words(ctypes.addressof(words)), len(actions)

    def _records(self, kind: type[S], count: int) -> list[S]:
        self._memory.append(memory := ctypes.create_string_buffer(count * sizeof(kind)))
        return [kind(ctypes.addressof(memory) + number * sizeof(kind)) for number in range(count)]
