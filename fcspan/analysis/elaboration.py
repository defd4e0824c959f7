"""A flat rule and its types to a typed rule. Clashes are reported, and ints become floats where they meet one."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, cast

from ..builtins.functions import AGGREGATES
from ..builtins.types import FITS, WANTS, Want
from ..syntax.source import Spot
from . import model
from .diagnostics import Report
from .flat import Arg, FlatRule, Goal, is_result
from .inference import Inference, Types, head_type, result_type
from .model import Atom, Compare, Compute, Const, Equation, Term, Type, Var

_LAYOUT = re.compile(r"""("(?:\\.|[^"\\\n])*+"|(?<=[,n])\s*/(?:\\.|[^/\\])++/)|(?:\s|\#[^\n]*)+""", re.DOTALL)


@dataclass(frozen=True, slots=True, eq=False)
class Draft:
    """A typed rule, before anything is known of what supplies its variables. `=` may still join an int and a float."""

    rule: model.Rule
    flat: FlatRule
    variables: dict[str, Var]
    spots: dict[int, Spot]  # by the id of an atom

    def spot_of(self, variable: str) -> Spot:
        return self.flat.variables.get(variable, self.flat.spot)


def elaborate(rule: FlatRule, types: Types, inference: Inference, report: Report) -> Draft | None:
    """The typed rule, or None after a report."""
    errors = len(report.errors)
    draft = _Elaborator(types, inference, report, _origin(rule.spot)).rule(rule)
    return draft if len(report.errors) == errors else None


def check_heads(rules: list[tuple[FlatRule, Types]], report: Report) -> bool:
    """Whether the rules of one relation agree on the types of its columns."""
    first, first_types = rules[0]
    for rule, types in rules[1:]:
        for place, arg in enumerate(rule.head):
            old = head_type(first.head[place], first.aggregates[place], first_types)
            new = head_type(arg, rule.aggregates[place], types)
            assert old and new
            if old is not new and (old.is_text or new.is_text):
                message = f"column {place + 1} of {rule.relation} gets {WANTS[new].value} here, "
                message += f"but {WANTS[old].value} at {first.spot.where}"
                fix = "a column has one type: read a number with int(x) or float(x), or use two relations"
                if old.is_text and new.is_text:
                    span, string = (arg, first.head[place]) if new is Type.SPAN else (first.head[place], arg)
                    fix = f"write text({span.spot.brief}) for the span's string, "
                    fix += f"or span(s, _, {string.spot.brief}) for the string's places"
                report.error(arg.spot, message, fix)
                return False
    return True


def _origin(spot: Spot) -> model.Origin:
    text = spot.text
    if "\n" in text:
        text = re.sub(r"\s*\n\s*", " ", _LAYOUT.sub(lambda match: match[1] or " ", text))
    return model.Origin(spot.source.file, *spot.source.locate(spot.start), text)


class _Elaborator:
    def __init__(self, types: Types, inference: Inference, report: Report, origin: model.Origin) -> None:
        self.origin = origin
        self.variables = {name: Var(name, type) for name, type in types.items()}
        self.types = types
        self.inference = inference
        self.report = report
        self.atoms: list[Atom] = []
        self.spots: dict[int, Spot] = {}

    def rule(self, flat: FlatRule) -> Draft:
        for goal in flat.body:
            self.goal(goal)
        head: list[Term | model.Aggregate] = []
        columns = self.inference.column_types(flat.relation)
        for arg, aggregate, column in zip(flat.head, flat.aggregates, columns, strict=True):
            if aggregate:
                term = self.expect(arg, AGGREGATES[aggregate].signature.wants[0], aggregate)
                head.append(model.Aggregate(cast(Any, aggregate), term))
            else:
                head.append(self.as_float(self.term(arg)) if column is Type.FLOAT else self.term(arg))
        counted: list[Term] = []
        if any(flat.aggregates):
            counted = [self.variables[name] for name in flat.variables if "#" not in name]
            args = (arg for goal in flat.body if goal.kind == "call" for arg in goal.outputs)
            counted += [self.term(arg) for arg in args if isinstance(arg.value, str) and arg.value.startswith("_#")]
        rule = model.Rule(tuple(head), tuple(self.atoms), self.origin, counted=cast(tuple[Var, ...], tuple(counted)))
        return Draft(rule, flat, self.variables, self.spots)

    def term(self, arg: Arg) -> Term:
        return arg.value if isinstance(arg.value, Const) else self.variables[arg.value]

    def fresh(self, stem: str, type: Type) -> Var:
        name = f"{stem}#{len(self.variables) + 1}"
        self.variables[name] = Var(name, type)
        return self.variables[name]

    def as_float(self, term: Term) -> Term:
        if term.type is not Type.INT:
            return term
        if isinstance(term, Const):
            return Const(float(term.value), Type.FLOAT)
        result = self.fresh("float", Type.FLOAT)
        self.atoms.append(Compute(result, "float", (term,)))
        return result

    def expect(self, arg: Arg, want: Want, taker: str) -> Term:
        term = self.term(arg)
        if term.type not in FITS[want]:
            self.clash(arg, want, f"{taker if taker[0].isalpha() else f'`{taker}`'} takes {want.value} here")
        return self.as_float(term) if want is Want.FLOAT else term

    def clash(self, arg: Arg, want: Want, context: str) -> None:
        type, text = self.term(arg).type, arg.spot.brief
        if want is Want.SPAN:
            fix = f"write span(s, _, {text}) for each place of a string" if type.is_text else "write at(s, start, end)"
            fix += f"; to test for a text, write `x = _ {text} _`" if context.startswith("contains ") else ""
        elif want is Want.TEXT:
            fix = "a number has no text: capture its digits, and keep both"
        else:
            fix = f"write int({text})" + (f" or float({text})" if type.is_text and want is not Want.INT else "")
            fix += "; strings are joined by concat(x, y)" if "`+`" in context else ""
        self.report.error(arg.spot, f"{text} is {WANTS[type].value}, but {context}", fix)

    def receive(self, arg: Arg, type: Type, context: str) -> Term:
        """A term for a place that gives values of this type. A number of the other type is tied to it."""
        term = self.term(arg)
        if type is Type.SPAN and isinstance(term, Var) and is_result(term.name):
            fix = f"write span(s, _, {arg.spot.brief}) for each place of a string"
            self.report.error(arg.spot, f"{arg.spot.brief} has no place, but {context}", fix)
        elif term.type not in FITS[WANTS[type] if type.is_text else Want.NUMBER]:
            self.clash(arg, WANTS[type], context)
        elif isinstance(term, Const) and type is Type.FLOAT:
            return self.as_float(term)
        elif not type.is_text and term.type is not type:
            given = self.fresh("number", type)
            self.atoms.append(Compare("=", term, given))
            return given
        return term

    def goal(self, goal: Goal) -> None:
        atom = self.negation(goal) if goal.kind == "not" else self.atom(goal)
        atom = replace(atom, written=model.Written(self.origin, goal.spot))
        self.atoms.append(atom)
        self.spots[id(atom)] = goal.spot

    def negation(self, goal: Goal) -> Atom:
        outer, self.atoms = self.atoms, []
        for inner in goal.body:
            self.goal(inner)
        body, self.atoms = tuple(self.atoms), outer
        return model.Not(body, frozenset(v for atom in body for v in model.variables_of(atom) if "#" in v.name))

    def atom(self, goal: Goal) -> Atom:
        taker = "a word equation" if goal.kind == "equation" else "`in`" if goal.kind == "member" else goal.name
        inputs: Any = tuple(self.expect(a, want, taker) for a, want in zip(goal.inputs, goal.wants, strict=True))
        name: Any = goal.name
        for arg, want in zip(goal.inputs, goal.wants, strict=True):
            if want is Want.SPAN and isinstance(arg.value, str) and is_result(arg.value):
                self.receive(arg, Type.SPAN, f"{taker} takes a span here")
        match goal.kind:
            case "call":
                return model.Call(name, self.outputs(goal, self.inference.column_types(name)))
            case "equation":
                return Equation(inputs[: goal.left], inputs[goal.left :])
            case "compare":
                return self.comparison(goal, *inputs)
            case "compute":
                return self.compute(goal, inputs)
            case "python":
                assert goal.function
                return model.PythonAtom(goal.function, inputs, self.outputs(goal, list(goal.function.outputs)))
            case "select":
                assert goal.relation
                if self.inference.column_types(goal.relation)[:1] != [Type.SPAN]:
                    message = f"{name} chooses among spans, but the first column of {goal.relation} isn't a span"
                    self.report.error(goal.spot, message, "put the span first, in a relation of its own if need be")
                return model.Select(name, inputs[0], goal.relation)
        if not goal.pattern:
            return model.Builtin(name, inputs)
        if goal.kind == "match":
            captures: Any = tuple(self.receive(arg, Type.STRING, "a capture is text") for arg in goal.outputs)
            return model.Match(name, inputs[0], goal.pattern, captures)
        if goal.kind == "member":
            return model.Member(inputs[0], goal.pattern)
        return model.Split(inputs[0], inputs[1], goal.pattern)

    def outputs(self, goal: Goal, types: list[Type]) -> tuple[Term, ...]:
        return tuple(
            self.receive(arg, type, f"argument {place} of {goal.name} is {WANTS[type].value}")
            for place, (arg, type) in enumerate(zip(goal.outputs, types, strict=True), len(goal.inputs) + 1)
        )

    def comparison(self, goal: Goal, left: Term, right: Term) -> Atom:
        if left.type.is_text != right.type.is_text:
            text, number = goal.inputs if left.type.is_text else goal.inputs[::-1]
            self.clash(text, Want.NUMBER, f"it is compared with the number {number.spot.brief}")
        elif goal.name == "=" and left.type.is_text:
            return Equation((left,), (right,))
        elif goal.name != "=" and Type.FLOAT in (left.type, right.type):
            left, right = self.as_float(left), self.as_float(right)
        return Compare(cast(Any, goal.name), left, right)

    def compute(self, goal: Goal, inputs: tuple[Term, ...]) -> Atom:
        type, target = result_type(goal, self.types), self.term(goal.outputs[0])
        assert type and isinstance(target, Var)
        if goal.wants[:1] == (Want.NUMBER,) and any(term.type is Type.FLOAT for term in inputs):
            inputs = tuple(map(self.as_float, inputs))
        if target.type is type or (target.type is Type.SPAN and is_result(target.name)):  # the latter is reported
            return Compute(target, goal.function or goal.name, inputs)
        result = self.fresh(goal.name, type)
        if target.type.is_text != type.is_text:
            message = f"{goal.spot.brief} gives {WANTS[type].value}, but {WANTS[target.type].value} is wanted"
            self.report.error(goal.spot, message, "read a number from text with int(x) or float(x)")
        self.atoms.append(Equation((target,), (result,)) if type.is_text else Compare("=", target, result))
        return Compute(result, goal.function or goal.name, inputs)
