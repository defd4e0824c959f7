"""Infers the type of each variable and each column.

Types only ever widen (string to span, int to float), so the order of rules and atoms doesn't matter. A clash is
settled any way here, and reported when the rule is elaborated.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..builtins.functions import AGGREGATES, FUNCTIONS
from ..builtins.selections import SELECTIONS
from ..builtins.types import WANTS, Want
from ..tokens.automaton import Automaton
from .flat import NULL, Arg, FlatRule, Goal
from .model import Column, Const, Type

Types = dict[str, Type]
_RANK = {None: 0, Type.INT: 1, Type.FLOAT: 2, Type.DATE: 3, Type.TIMESTAMP: 4, Type.STRING: 5, Type.SPAN: 6}
_GUESSES = {want: type for type, want in WANTS.items() if type is not Type.SPAN}
_GUESSES |= {Want.NUMBER: Type.INT, Want.PRINTED: Type.STRING}


def _widest(types: Iterable[Type | None]) -> Type | None:
    return max(types, key=_RANK.__getitem__, default=None)


def type_of(arg: Arg, types: Mapping[str, Type]) -> Type | None:
    if arg.value is NULL:
        return None
    return arg.value.type if isinstance(arg.value, Const) else types.get(arg.value)


def result_type(goal: Goal, types: Mapping[str, Type]) -> Type | None:
    """The type of what a `compute` goal gives, or None while that depends on an argument of unknown type."""
    if goal.function:
        return goal.function.outputs[0]
    given = [type_of(arg, types) for arg in goal.inputs]
    if FUNCTIONS[goal.name].picks and set(given) == {Type.SPAN}:
        return Type.SPAN
    forms = FUNCTIONS[goal.name].nearest(given, regex=bool(goal.pattern))
    results = [form.result or _as_value(given[0]) for form in forms]
    return results[0] if all(given) or len(set(results)) == 1 else None


def head_type(arg: Arg, aggregate: str | None, types: Mapping[str, Type]) -> Type | None:
    type = type_of(arg, types)
    return (AGGREGATES[aggregate].signature.result or _as_value(type)) if aggregate else type


def _as_value(type: Type | None) -> Type | None:
    return Type.STRING if type is Type.SPAN else type


class Inference:
    def __init__(self, inputs: Mapping[str, tuple[Column, ...]]) -> None:
        self.columns: dict[str, list[Type | None]] = {
            name: [column.type for column in columns] for name, columns in inputs.items()
        }
        self.dictionaries: set[str] = set()  # the elements of token patterns that are mentions of strings

    def column_types(self, relation: str) -> list[Type]:
        return [type or Type.STRING for type in self.columns[relation]]

    def infer(self, rules: list[FlatRule]) -> list[Types]:
        """The types of each rule's variables. The rules are those of one group of mutually recursive relations."""
        callers: dict[str, list[int]] = {}
        for rule in rules:
            self.columns.setdefault(rule.relation, [None] * len(rule.head))
            callers[rule.relation] = []
        for number, rule in enumerate(rules):
            for used in rule.relations():
                callers.get(used, []).append(number)
        found: list[Types] = [{} for _ in rules]
        # What nothing gives a type takes one from its use, and failing that is a string.
        for effort in range(3):
            pending = [n for n, rule in enumerate(rules) if not effort or len(found[n]) <= len(rule.variables)]
            while pending:
                for number in pending:
                    found[number] = self._variables(rules[number], effort)
                widened = {rules[n].relation for n in pending if self._widen_columns(rules[n], found[n])}
                pending = sorted({number for name in widened for number in callers[name]})
        for rule in rules:
            self.columns[rule.relation] = [*self.column_types(rule.relation)]
            match rule.body:
                case (Goal(kind="element", name=name), *_) if self.column_types(name)[0] is not Type.SPAN:
                    self.dictionaries.add(rule.relation)
                case (*_, Goal(name="mention_flags")) if rule.relation.startswith("Element#"):
                    self.dictionaries.add(rule.relation)
        return found

    def slot_types(self, automaton: Automaton) -> dict[int, list[Type]]:
        """The types of the values that may fill each slot."""
        found: dict[int, list[Type]] = {}
        for element in automaton.elements():
            columns = self.column_types(element.relation)[1:] if element.relation else []
            for slot, type in (
                *zip(element.columns, columns, strict=True),
                *((it, Type.SPAN) for it in element.captures),
            ):
                found.setdefault(slot, []).append(type)
        return found

    def _widen_columns(self, rule: FlatRule, types: Types) -> bool:
        old = self.columns[rule.relation]
        given = (head_type(arg, aggregate, types) for arg, aggregate in zip(rule.head, rule.aggregates, strict=True))
        self.columns[rule.relation] = [_widest(pair) for pair in zip(old, given, strict=True)]
        return self.columns[rule.relation] != old

    def _variables(self, rule: FlatRule, effort: int) -> Types:
        types: Types = {"doc": Type.SPAN}
        goals, local = list(rule.goals()), rule.locals()
        for goal, positive in goals:
            for arg, want in zip(goal.inputs, goal.wants, strict=True):
                if want is Want.SPAN:
                    _widen(types, arg, Type.SPAN)
            for arg, type in self._declared(goal):
                if (
                    positive
                    or type is Type.SPAN
                    or (isinstance(arg.value, str) and "#" in arg.value or arg.value in local)
                ):
                    _widen(types, arg, type)
        # A number from a column keeps its type, whatever it is compared with.
        settled = {name for name, type in types.items() if not type.is_text}
        _spread(goals, types, settled, local)
        if effort and len(types) <= len(rule.variables):
            guesses: Types = {}
            for goal, _ in goals:
                for arg, type in self._hints(goal, types):
                    _widen(guesses, arg, type)
            for arg, aggregate in zip(rule.head, rule.aggregates, strict=True):
                _widen(guesses, arg, Type.INT if aggregate in ("sum", "avg") else None)
            results = {goal.outputs[0].value for goal, _ in goals if goal.kind == "compute"}
            types = {name: type for name, type in guesses.items() if name not in results} | types
            _spread(goals, types, settled, local)
            types = guesses | types  # for results that depend only on each other
            _spread(goals, types, settled, local)
        return dict.fromkeys(rule.variables, Type.STRING) | types if effort == 2 else types

    def _declared(self, goal: Goal) -> Iterable[tuple[Arg, Type | None]]:
        if goal.kind == "call":
            return zip(goal.outputs, self.columns[goal.name], strict=True)
        if goal.kind == "element":
            return zip(goal.outputs, [Type.SPAN, *self.columns[goal.name][1:]], strict=True)
        if goal.kind == "select":
            return zip(goal.outputs, SELECTIONS[goal.name].outputs, strict=True)
        if goal.automaton:
            slots = self.slot_types(goal.automaton)
            return zip(goal.outputs, [Type.SPAN, *(slots[slot][0] for slot in sorted(slots))], strict=True)
        if goal.kind == "python" and goal.function:
            return zip(goal.outputs, goal.function.outputs, strict=True)
        if goal.kind == "builtin" and goal.name == "at":
            return ((arg, Type.INT) for arg in goal.inputs[1:])
        return ()

    def _hints(self, goal: Goal, types: Types) -> Iterable[tuple[Arg, Type | None]]:
        yield from self._declared(goal)
        yield from ((arg, _GUESSES.get(want)) for arg, want in zip(goal.inputs, goal.wants, strict=True))
        if goal.kind == "compare":
            for arg, other in (goal.inputs, goal.inputs[::-1]):
                yield arg, _as_value(type_of(other, types))


def _widen(types: Types, arg: Arg, type: Type | None) -> bool:
    if type is None or isinstance(arg.value, Const) or _RANK[type] <= _RANK[types.get(arg.value)]:
        return False
    types[arg.value] = type
    return True


def _spread(goals: list[tuple[Goal, bool]], types: Types, settled: set[str], local: set[str]) -> None:
    """Pass types on through captures, functions and `=`, until none changes."""
    changed = True
    while changed:
        changed = False
        for goal, positive in goals:
            given: list[tuple[Arg, Type | None]] = []
            if goal.kind == "match":
                type = Type.SPAN if type_of(goal.inputs[0], types) is Type.SPAN else Type.STRING
                given = [(arg, type) for arg in goal.outputs]
            elif goal.kind == "compute":
                given = [(goal.outputs[0], result_type(goal, types))]
            elif goal.kind == "compare" and goal.name == "=":
                given = [
                    (arg, _as_value(type_of(other, types)))
                    for arg, other in (goal.inputs, goal.inputs[::-1])
                    if isinstance(arg.value, str)
                    if arg.value.startswith("_#") or arg.value in local or positive and "#" not in arg.value
                    if arg.value not in types or type_of(other, types) is Type.FLOAT
                ]
            for arg, new in given:
                if arg.value not in settled:
                    changed |= _widen(types, arg, new)
