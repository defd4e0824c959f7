"""Two-way automata with k heads as OLLA programs, which are DOLLA if the automaton is deterministic.

A head is the prefix of the text before it. On the left end marker it has the same empty prefix as on the first letter,
so a state has one relation for each set of heads that can stand on that marker.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from ..errors import InputError
from ..frozen import frozen
from ..graphs import components
from . import text

START, END = "start", "end"
_MAX_RULES = 50_000


@frozen
class _Transition:
    reads: tuple[str | None, ...]
    target: Hashable
    moves: tuple[int, ...]


@frozen
class _Place:
    """What one relation stands for."""

    state: Hashable
    on_marker: tuple[bool, ...]


@frozen
class _HeadStep:
    atoms: tuple[str, ...]
    passed: str
    on_marker: bool


def automaton_to_rules(
    transitions: Iterable[Sequence[Any]], start: Hashable, accept: Collection[Hashable], heads: Mapping[Any, int] | None
) -> str:
    """As `fcspan.from_automaton` describes it. Raises `InputError`."""
    table, count = _read_table(transitions, heads)
    _check_states(start, *accept)
    accepting = set(accept)
    first = _Place(start, (False,) * count)
    steps = _explore(first, table, accepting)
    useful = _useful(first, steps, accepting)
    names = {place: f"Q{number}" for number, place in enumerate(place for place in steps if place in useful)}
    head = [f"x{number}" for number in range(1, count + 1)]
    lines = [text.comment(f"A two-way automaton. Each of {', '.join(head)} is the text before a head.")]
    if first not in useful:
        return "\n".join([*lines, text.comment("It can't reach an accepting state."), "Ans() <- Ans().", ""])
    lines.append(f"Ans() <- {text.atom(names[first], [text.constant('')] * count)}.")
    for place, name in names.items():
        marked = "".join(f", head {n} on the start marker" for n, on in enumerate(place.on_marker, 1) if on)
        lines += ["", text.comment(f"State {place.state}{marked}{', accepting' * (place.state in accepting)}.")]
        if place.state in accepting:
            lines.append(text.rule(name, head, [], []))
        for target, moves in steps[place]:
            if target in useful:
                call = text.atom(names[target], [move.passed for move in moves])
                lines.append(text.rule(name, head, [*(atom for move in moves for atom in move.atoms), call], head))
    return "\n".join(lines) + "\n"


_Steps = dict[_Place, list[tuple[_Place, tuple[_HeadStep, ...]]]]


def _explore(first: _Place, table: Mapping[Hashable, list[_Transition]], accepting: set[Hashable]) -> _Steps:
    steps: _Steps = {first: []}
    pending, size = [first], 0
    for place in pending:
        for transition in () if place.state in accepting else table.get(place.state, ()):
            heads = enumerate(zip(place.on_marker, transition.reads, transition.moves, strict=True), 1)
            for moves in product(*(_head_steps(number, *head) for number, head in heads)):
                target = _Place(transition.target, tuple(move.on_marker for move in moves))
                steps[place].append((target, moves))
                if target not in steps:
                    steps[target] = []
                    pending.append(target)
                if (size := size + 1) > _MAX_RULES:
                    raise InputError(f"the automaton needs more than {_MAX_RULES:,} rules; use fewer heads or states")
    return steps


def _head_steps(number: int, on_marker: bool, read: str | None, move: int) -> Iterator[_HeadStep]:
    """The cases in which one head can do its part of a transition. No head moves past a marker."""
    x, y, c = f"x{number}", f"y{number}", f"c{number}"
    if on_marker or read == START:
        if on_marker and read in (START, None) and move >= 0:
            yield _HeadStep((), x, move == 0)
        return
    looks = () if read is None else (f"doc = {x}",) if read == END else (f"doc = {x} {text.constant(read)} _",)
    if move == 0:
        yield _HeadStep(looks, x, False)
    elif move < 0:
        yield _HeadStep((*looks, f'{x} = ""'), x, True)
        yield _HeadStep((*looks, f"{x} = {y} {c}", f"char({c})"), y, False)
    elif read is None:
        yield _HeadStep((f"doc = {x} {c} _", f"char({c})", f"{y} = {x} {c}"), y, False)
    elif read != END:
        yield _HeadStep((*looks, f"{y} = {x} {text.constant(read)}"), y, False)


def _useful(first: _Place, steps: _Steps, accepting: set[Hashable]) -> set[_Place]:
    """The places from which some path leads to an accepting state. Any other might have no rule at all."""
    useful: set[_Place] = set()
    for group in components([first], lambda place: [target for target, _ in steps[place]]):
        if any(place.state in accepting or any(target in useful for target, _ in steps[place]) for place in group):
            useful.update(group)
    return useful


def _read_table(
    transitions: Iterable[Sequence[Any]], heads: Mapping[Any, int] | None
) -> tuple[dict[Hashable, list[_Transition]], int]:
    """The transitions of each state, without repeats, and the number of heads."""
    if heads is not None and not all(isinstance(head, int) and head >= 1 for head in heads.values()):
        raise InputError("`heads` must give each state the number of a head, from 1")
    count = max(heads.values(), default=1) if heads is not None else None
    table: defaultdict[Hashable, dict[_Transition, None]] = defaultdict(dict)
    for row in transitions:
        if not isinstance(row, tuple | list) or len(row) != 4:
            raise InputError(f"the transition {row!r} isn't (state, read, next state, move)")
        state, read, target, move = row
        _check_states(state, target)
        reads, moves = (tuple(part) if isinstance(part, tuple | list) else (part,) for part in (read, move))
        if heads is not None and count is not None:
            if state not in heads or len(reads) != 1 or len(moves) != 1:
                raise InputError(f"with `heads`, the transition {row!r} needs its state there, one read and one move")
            before, after = heads[state] - 1, count - heads[state]
            reads, moves = (None,) * before + reads + (None,) * after, (0,) * before + moves + (0,) * after
        count = count or len(reads)
        if not len(reads) == len(moves) == count > 0:
            raise InputError(f"the transition {row!r} needs one read and one move for each of {count or 1} heads")
        for symbol, shift in zip(reads, moves, strict=True):
            _check_head(row, symbol, shift)
        table[state][_Transition(reads, target, moves)] = None
    return {state: list(rows) for state, rows in table.items()}, count or 1


def _check_states(*states: object) -> None:
    for state in states:
        if not isinstance(state, Hashable):
            raise InputError(f"{state!r} can't be a state, as it isn't hashable; use a string or a number")


def _check_head(row: Sequence[Any], read: object, move: object) -> None:
    is_letter = isinstance(read, str) and len(read) == 1 and not "\ud800" <= read <= "\udfff"
    if not is_letter and read not in (START, END, None):
        raise InputError(f'the transition {row!r} reads {read!r}; write one letter, "start", "end", or None for any')
    if move not in (-1, 0, 1):
        raise InputError(f"the transition {row!r} moves by {move!r}; write -1, 0 or 1")
    if (read, move) in ((START, -1), (END, 1)):
        raise InputError(f"the transition {row!r} moves a head past the {read} marker; keep it still or turn it round")
