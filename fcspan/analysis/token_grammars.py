"""A token pattern in a recursion, as left-linear rules: a relation for each state, and a rule for each move.

    E(s) <- every(doc, ["(" E ")"], s).     Tokens#1#1(e) <- every(doc, ["("], e).
                                            Tokens#1#2(s) <- Tokens#1#1(m), E(e), e follows m, cover(s, m, e).  ...

A state's rows are the matches so far, each with the slots that may have been filled on the way.
"""

from __future__ import annotations

from collections.abc import Container, Iterator

from ..builtins.types import Want
from ..regex.syntax.pattern import parse_pattern
from ..syntax.source import Spot
from ..tokens.automaton import Automaton, Element, build_automaton
from .declarations import Scope
from .flat import NULL, Arg, Goal, call_goal, made_rule


def as_rules(goal: Goal, recursive: Container[str], rule: Spot, scope: Scope) -> list[Goal]:
    """What stands for an `every`. `recursive` has the relations that depend on the rule at `rule`."""
    assert goal.automaton
    states, held, spot = goal.automaton.states, _held_slots(goal.automaton), goal.spot
    name, _ = scope.hidden("Tokens", object())
    for number, state in enumerate(states):
        old = {slot: Arg(spot, f"old{slot}") for slot in held[number]}
        so_far = call_goal(spot, f"{name}#{number}", [Arg(spot, "m"), *old.values()])
        for element, target in state.moves:
            step = _Step(spot, old, is_first=number == 0)
            body = [*[so_far] * bool(number), *step.read(element, element.relation in recursive), *step.fill(element)]
            head = [step.whole, *(step.values.get(slot, Arg(spot, NULL)) for slot in held[target])]
            scope.helpers.append(made_rule(rule, f"{name}#{target}", head, body))
        if state.accepts:
            slots = (old.get(slot, Arg(spot, NULL)) for slot in range(len(goal.outputs) - 1))
            scope.helpers.append(made_rule(rule, name, [so_far.outputs[0], *slots], [so_far]))
    within = [_spans(spot, "contains", goal.inputs[0], goal.outputs[0])] if goal.inputs[0].value != "doc" else []
    return [*within, call_goal(spot, name, goal.outputs)]


class _Step:
    """The goals of one move, from the match `m` over the element `e`."""

    def __init__(self, spot: Spot, values: dict[int, Arg], *, is_first: bool) -> None:
        self.spot, self.values, self.is_first = spot, dict(values), is_first
        self.match, self.element = Arg(spot, "m"), Arg(spot, "e")
        self.whole = self.element if is_first else Arg(spot, "s")

    def read(self, element: Element, is_recursive: bool) -> Iterator[Goal]:
        spot, doc = self.spot, Arg(self.spot, "doc")
        columns = {slot: Arg(spot, f"new{slot}") for slot in element.columns}
        self.values |= columns
        outputs = (self.element, *columns.values())
        if not (is_recursive and element.relation):
            # The element is captured, because the whole of an `after` includes the white space before it.
            alone = build_automaton(element._replace(captures=(0,), columns=tuple(range(1, len(outputs)))))
            kind, source = ("every", doc) if self.is_first else ("after", self.match)
            yield Goal("tokens", spot, kind, (source,), (Want.SPAN,), (Arg(spot, "_#1"), *outputs), automaton=alone)
        else:
            yield call_goal(spot, element.relation, outputs)
            if not self.is_first:
                gap, space = Arg(spot, "gap"), parse_pattern(r"(?<gap>\s*)", "", {})
                yield Goal("match", spot, "every", (doc,), (Want.TEXT,), (gap,), pattern=space)
                yield from (_spans(spot, "meets", self.match, gap), _spans(spot, "meets", gap, self.element))
        if not self.is_first:
            yield _spans(spot, "before", self.match, self.element)
            yield _spans(spot, "cover", self.whole, self.match, self.element)

    def fill(self, element: Element) -> Iterator[Goal]:
        for slot in element.captures:
            if old := self.values.get(slot):
                first, self.values[slot] = Arg(self.spot, f"first{slot}"), Arg(self.spot, f"new{slot}")
                yield Goal("compute", self.spot, "coalesce", (old, self.element), (Want.TEXT,) * 2, (first,))
                yield _spans(self.spot, "cover", self.values[slot], first, self.element)
            else:
                self.values[slot] = self.element


def _spans(spot: Spot, name: str, *args: Arg) -> Goal:
    return Goal("builtin", spot, name, args, (Want.SPAN,) * len(args))


def _held_slots(automaton: Automaton) -> list[list[int]]:
    held: list[set[int]] = [set() for _ in automaton.states]
    pending = list(range(len(held)))
    while pending:
        for element, target in automaton.states[number := pending.pop()].moves:
            if new := {*held[number], *element.captures, *element.columns} - held[target]:
                held[target] |= new
                pending.append(target)
    return list(map(sorted, held))
