"""A token pattern in a recursion, as left-linear rules: a relation for each state at which ways part or meet.

    E(s) <- every(doc, ["(" E+], s).     Tokens#1#1(e) <- every(doc, ["("], e).
                                         Tokens#1#2(s) <- Tokens#1#1(m), E(e), e follows m, cover(s, m, e).  ...

A state's rows are the matches so far, each with the slots that may have been filled on the way. A rule reads on through
the states that offer no choice, since each relation of a recursion costs a table.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterator

from ..builtins.types import Want
from ..syntax.source import Spot
from ..tokens.automaton import Automaton, Element, build_automaton
from .declarations import Scope
from .flat import NULL, Arg, Goal, call_goal, made_rule

LONGEST_RULE = 6  # moves


def as_rules(goal: Goal, recursive: Container[str], rule: Spot, scope: Scope) -> list[Goal]:
    """What stands for an `every`. `recursive` has the relations that depend on the rule at `rule`."""
    assert goal.automaton
    states, held, spot = goal.automaton.states, _held_slots(goal.automaton), goal.spot
    name, _ = scope.hidden("Tokens", object())
    ways = Counter(move.target for state in states for move in state.moves)
    with_relations = [0]
    for number in with_relations:  # it grows as the rules reach states
        old = {slot: Arg(spot, f"old{slot}") for slot in held[number]}
        so_far = [call_goal(spot, f"{name}#{number}", [Arg(spot, "m"), *old.values()])] * bool(number)
        for element, target in states[number].moves:
            body = _Body(spot, so_far, old, recursive)
            body.add(element)
            while (
                ways[target] == len(states[target].moves) == 1
                and not states[target].accepts
                and body.count < LONGEST_RULE
            ):
                ((element, target),) = states[target].moves
                body.add(element)
            head = [body.match, *(body.values.get(slot, Arg(spot, NULL)) for slot in held[target])]
            scope.helpers.append(made_rule(rule, f"{name}#{target}", head, body.goals))
            with_relations += [target] * (target not in with_relations)
        if states[number].accepts:
            slots = (old.get(slot, Arg(spot, NULL)) for slot in range(len(goal.outputs) - 1))
            scope.helpers.append(made_rule(rule, name, [Arg(spot, "m"), *slots], so_far))
    within = [_spans(spot, "contains", goal.inputs[0], goal.outputs[0])] if goal.inputs[0].value != "doc" else []
    return [*within, call_goal(spot, name, goal.outputs)]


class _Body:
    """The goals of some moves in a row. `match` and `values` are the match so far and its slots."""

    def __init__(self, spot: Spot, goals: list[Goal], values: dict[int, Arg], recursive: Container[str]) -> None:
        self.spot, self.goals, self.values, self.recursive = spot, list(goals), dict(values), recursive
        self.match, self.count = Arg(spot, "m"), 0

    def add(self, element: Element) -> None:
        self.count += 1
        spot, is_first, span = self.spot, not self.goals, self.variable("e")
        columns = {slot: self.variable(f"column{slot}") for slot in element.columns}
        self.goals += self.read(element, (span, *columns.values()), is_first)
        self.values |= columns
        if not is_first:
            whole = self.variable("m")
            self.goals += _spans(spot, "before", self.match, span), _spans(spot, "cover", whole, self.match, span)
        self.match = span if is_first else whole
        for slot in element.captures:
            if old := self.values.get(slot):
                first, self.values[slot] = self.variable(f"first{slot}"), self.variable(f"capture{slot}")
                self.goals.append(Goal("compute", spot, "coalesce", (old, span), (Want.TEXT,) * 2, (first,)))
                self.goals.append(_spans(spot, "cover", self.values[slot], first, span))
            else:
                self.values[slot] = span

    def read(self, element: Element, outputs: tuple[Arg, ...], is_first: bool) -> Iterator[Goal]:
        spot, doc, span = self.spot, Arg(self.spot, "doc"), outputs[0]
        if not element.relation or element.relation not in self.recursive:
            # The element is captured, because the whole of an `after` includes the white space before it.
            alone = build_automaton(element._replace(captures=(0,), columns=tuple(range(1, len(outputs)))))
            kind, source = ("every", doc) if is_first else ("after", self.match)
            yield Goal("tokens", spot, kind, (source,), (Want.SPAN,), (self.variable("_#"), *outputs), automaton=alone)
            return
        yield call_goal(spot, element.relation, outputs)
        yield _spans(spot, "overlaps", span, span)  # it isn't empty
        if not is_first:
            yield _spans(spot, "across_space", place := self.variable("place"), self.match)
            yield _spans(spot, "starts", span, place)

    def variable(self, stem: str) -> Arg:
        return Arg(self.spot, f"{stem}_{self.count}")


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
