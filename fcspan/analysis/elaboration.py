"""A flat rule and its types to a typed rule. Clashes are reported, and ints become floats where they meet one."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, cast

from ..builtins.atoms import CORE_ATOMS
from ..builtins.functions import AGGREGATES, FUNCTIONS
from ..builtins.selections import SELECTIONS
from ..builtins.types import FITS, WANTS, Want
from ..syntax.source import Spot
from . import model
from .conversions import conversion, one_of
from .diagnostics import Report
from .flat import ELEMENT_FLAGS, NULL, Arg, FlatRule, Goal, is_result
from .inference import Inference, Types, head_type, result_type
from .model import Atom, Compare, Compute, Const, Equation, Term, Type, Var
from .regex_tables import TablePattern

_LAYOUT = re.compile(r"""("(?:\\.|[^"\\\n])*+"|(?<=[,n])\s*/(?:\\.|[^/\\])++/)|(?:\s|\#[^\r\n]*)+""", re.DOTALL)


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
    firsts: dict[int, tuple[FlatRule, Types]] = {}
    for rule, types in rules:
        for place, arg in enumerate(rule.head):
            if arg.value is NULL:
                continue
            first, first_types = firsts.setdefault(place, (rule, types))
            old = head_type(first.head[place], first.aggregates[place], first_types)
            new = head_type(arg, rule.aggregates[place], types)
            assert old and new
            if old is not new and not (old.is_number and new.is_number):
                message = f"column {place + 1} of {rule.name} gets {WANTS[new].value} here, "
                message += f"but {WANTS[old].value} at {first.spot.where}"
                fix = "a column has one type: convert with text(v), int(x), float(x) or date(x), or use two relations"
                if old.is_text and new.is_text:
                    span, string = (arg, first.head[place]) if new is Type.SPAN else (first.head[place], arg)
                    fix = f"write text({span.spot.brief}) for the span's string, "
                    fix += f"or span(s, _, {string.spot.brief}) for the string's places"
                report.error(arg.spot, message, fix)
                return False
    return True


def _by_type(side: tuple[Arg, Type]) -> int:
    return list(Type).index(side[1])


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
        self.counted_blanks: set[str] = set()  # each `_` that an aggregate counts by
        self.picked: set[Term] = set()  # the results of functions that are spans after all

    def rule(self, flat: FlatRule) -> Draft:
        if any(flat.aggregates):
            calls = (goal for goal, positive in flat.goals() if positive and goal.kind == "call")
            args = (arg.value for goal in calls if not goal.name.startswith("Tokens#") for arg in goal.outputs)
            self.counted_blanks = {name for name in args if isinstance(name, str) and name.startswith("_#")}
        for goal in flat.body:
            self.goal(goal)
        head: list[Term | model.Aggregate] = []
        columns = self.inference.column_types(flat.relation)
        for arg, aggregate, column in zip(flat.head, flat.aggregates, columns, strict=True):
            if aggregate:
                term = self.expect(arg, AGGREGATES[aggregate].signature.wants[0], aggregate)
                head.append(model.Aggregate(cast(Any, aggregate), term))
            elif arg.value is NULL:
                head.append(Const(None, column))
            else:
                head.append(self.as_float(self.term(arg)) if column is Type.FLOAT else self.term(arg))
        counted: list[Term] = []
        if any(flat.aggregates):
            counted = [self.variables[name] for name in flat.variables if "#" not in name and name not in flat.locals()]
            counted += [self.variables[name] for name in flat.variables if name in self.counted_blanks]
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
            return Const(float(term.number), Type.FLOAT)
        result = self.fresh("float", Type.FLOAT)
        self.atoms.append(Compute(result, "float", (term,)))
        return result

    def as_text(self, term: Term) -> Term:
        if term.type.is_text:
            return term
        result = self.fresh("str", Type.STRING)
        self.atoms.append(Compute(result, "str", (term,)))
        return result

    def expect(self, arg: Arg, want: Want, taker: str, others: Iterable[Want] = ()) -> Term:
        """The term, converted if need be. `others` is what other forms of a function take in this place."""
        term = self.term(arg)
        if term.type not in FITS[want]:
            taker = taker if taker[0].isalpha() else f"`{taker}`"
            wants = [want, *others]
            nearest = next((it for it in wants if {it, WANTS[term.type]} == {Want.DATE, Want.TIMESTAMP}), want)
            self.clash(arg, nearest, f"{taker} takes {one_of(wants)} here")
        return self.as_float(term) if want is Want.FLOAT else self.as_text(term) if want is Want.PRINTED else term

    def clash(self, arg: Arg, want: Want, context: str) -> None:
        type, text = self.term(arg).type, arg.spot.brief
        if want is Want.SPAN:
            fix = f"write span(s, _, {text}) for each place of a string" if type.is_text else "write at(s, start, end)"
            fix += f"; to test for a text, write `x = _ {text} _`" if context.startswith("contains ") else ""
        else:
            fix = conversion(text, type, want)
            fix += "; strings are joined by concat(x, y)" if "`+`" in context and type.is_text else ""
        self.report.error(arg.spot, f"{text} is {WANTS[type].value}, but {context}", fix)

    def receive(self, arg: Arg, type: Type, context: str) -> Term:
        """A term for a place that gives values of this type. A number of the other type is tied to it."""
        term = self.term(arg)
        if type is Type.SPAN and isinstance(term, Var) and is_result(term.name) and term not in self.picked:
            fix = f"write span(s, _, {arg.spot.brief}) for each place of a string"
            self.report.error(arg.spot, f"{arg.spot.brief} has no place, but {context}", fix)
        elif term.type not in FITS[Want.NUMBER if type.is_number else WANTS[type]]:
            self.clash(arg, WANTS[type], context)
        elif isinstance(term, Const) and type is Type.FLOAT:
            return self.as_float(term)
        elif type.is_number and term.type is not type:
            given = self.fresh("number", type)
            self.atoms.append(Compare("=", term, given))
            return given
        return term

    def goal(self, goal: Goal) -> None:
        atom = self.group(goal) if goal.body else self.atom(goal)
        atom = replace(atom, written=model.Written(self.origin, goal.spot))
        self.atoms.append(atom)
        self.spots[id(atom)] = goal.spot

    def group(self, goal: Goal) -> Atom:
        outer, self.atoms = self.atoms, []
        for inner in goal.body:
            self.goal(inner)
        body, self.atoms = tuple(self.atoms), outer
        used = {var for atom in body for var in model.variables_of(atom) if var.name not in self.counted_blanks}
        local = frozenset(var for var in used if "#" in var.name or var.name in (goal.local or ()))
        return model.Not(body, local) if goal.kind == "not" else model.OuterJoin(body, local)

    def arguments(self, goal: Goal) -> tuple[Term, ...]:
        """Those of a built-in function, for the form that their types choose."""
        types = [self.term(arg).type for arg in goal.inputs]
        forms = FUNCTIONS[goal.name].nearest(types, regex=bool(goal.pattern))
        wants, last = [form.value_wants(len(types)) for form in forms], goal.inputs[-1]
        check = forms[0].check if forms[0].fitting(types) == len(types) else None
        if (
            check
            and not goal.regex
            and isinstance(last.value, Const)
            and (refusal := check(last.value.value, goal.pattern))
        ):
            self.report.error(last.spot, *refusal)
        places = zip(goal.inputs, *wants, strict=True)
        return tuple(self.expect(arg, want, goal.name, others) for arg, want, *others in places)

    def atom(self, goal: Goal) -> Atom:
        taker = "a word equation" if goal.kind == "equation" else "`in`" if goal.kind == "member" else goal.name
        taker = "a token pattern" if goal.automaton else taker
        taker = CORE_ATOMS[goal.name].written_name if goal.kind == "builtin" else taker
        inputs: Any
        if goal.kind == "compute" and not goal.function and goal.name != "concat":  # words side by side want text
            inputs = self.arguments(goal)
        else:
            inputs = tuple(self.expect(arg, want, taker) for arg, want in zip(goal.inputs, goal.wants, strict=True))
        name: Any = goal.name
        if goal.regex and goal.pattern:
            fields = {it.name: getattr(goal.pattern, it.name) for it in dataclasses.fields(goal.pattern)}
            regex = cast(Var, self.term(goal.regex))
            goal = goal._replace(pattern=TablePattern(**fields, variable=regex, tables=goal.tables))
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
                return self.selection(goal, inputs)
            case "element":
                return self.element(goal)
            case "tokens":
                return self.tokens(goal, inputs[0])
        if not goal.pattern:
            return model.Builtin(name, inputs)
        if goal.kind == "match":
            captures: Any = tuple(self.receive(arg, Type.STRING, "a capture is text") for arg in goal.outputs)
            return model.Match(name, inputs[0], goal.pattern, captures)
        if goal.kind == "member":
            return model.Member(inputs[0], goal.pattern)
        return model.Split(inputs[0], inputs[1], goal.pattern)

    def selection(self, goal: Goal, inputs: tuple[Term, ...]) -> Atom:
        assert goal.relation
        record, types = SELECTIONS[goal.name], self.inference.column_types(goal.relation)
        if types[:1] != [Type.SPAN]:
            message = f"{goal.name} chooses among spans, but the first column of {goal.relation} isn't a span"
            self.report.error(goal.spot, message, "put the span first, in a relation of its own if need be")
        elif record.second and not (types[1:] and types[1] in FITS[record.second]):
            message = f"{goal.name} needs {record.second.value} in the second column of {goal.relation}"
            example = '"<name>"' if record.second is Want.TEXT else "1"
            self.report.error(goal.spot, message, f"give each span one, as in `{goal.relation}(s, {example}) <- ...`")
        places = zip(goal.outputs, record.outputs, strict=True)
        outputs = tuple(self.receive(arg, of, f"{goal.name} gives {WANTS[of].value} here") for arg, of in places)
        return model.Select(goal.name, goal.relation, outputs, inputs)

    def element(self, goal: Goal) -> Atom:
        first, *types = self.inference.column_types(goal.name)
        span, *others = self.outputs(goal, [Type.SPAN, *types])
        if first is Type.SPAN:
            return model.Call(goal.name, (span, *others))
        if first is not Type.STRING:
            message = f"the first column of {goal.name} is {WANTS[first].value}, so it is no element of a token pattern"
            self.report.error(goal.spot, message, "put a span or a string first, in a relation of its own if need be")
        term = self.variables["term"] = Var("term", Type.STRING)
        self.atoms.append(call := model.Call(goal.name, (term, *others), written=model.Written(self.origin, goal.spot)))
        self.spots[id(call)] = goal.spot
        return model.Builtin("mention_flags", (span, term, ELEMENT_FLAGS))

    def tokens(self, goal: Goal, source: Var) -> Atom:
        assert goal.automaton
        slots, types = self.inference.slot_types(goal.automaton), [Type.SPAN]
        for slot, arg in enumerate(goal.outputs[1:]):
            types.append(slots[slot][0])
            if len(set(slots[slot])) > 1:
                message = f"{arg.spot.brief} stands in columns of different types"
                self.report.error(arg.spot, message, "give each a variable of its own, and compare them in the rule")
        places = zip(goal.outputs, types, strict=True)
        results = tuple(self.receive(arg, of, f"the pattern gives it {WANTS[of].value}") for arg, of in places)
        dictionaries = frozenset(self.inference.dictionaries.intersection(goal.automaton.relations()))
        return model.TokenMatch(cast(Any, goal.name), source, goal.automaton, results, tuple(types), dictionaries)

    def outputs(self, goal: Goal, types: list[Type]) -> tuple[Term, ...]:
        return tuple(
            self.receive(arg, type, f"argument {place} of {goal.name} is {WANTS[type].value}")
            for place, (arg, type) in enumerate(zip(goal.outputs, types, strict=True), len(goal.inputs) + 1)
        )

    def comparison(self, goal: Goal, left: Term, right: Term) -> Atom:
        if not left.type.meets(right.type):
            # Text is the likelier one to need converting, then a number, then a date.
            (arg, _), (other, type) = sorted(zip(goal.inputs, (left.type, right.type), strict=True), key=_by_type)
            want = Want.NUMBER if type.is_number else WANTS[type]
            self.clash(arg, want, f"it is compared with the {want.value.split()[1]} {other.spot.brief}")
        elif goal.name == "=" and left.type.is_text:
            return Equation((left,), (right,))
        elif goal.name != "=" and Type.FLOAT in (left.type, right.type):
            left, right = self.as_float(left), self.as_float(right)
        return Compare(cast(Any, goal.name), left, right)

    def compute(self, goal: Goal, inputs: tuple[Term, ...]) -> Atom:
        type, target = result_type(goal, self.types), self.term(goal.outputs[0])
        assert type and isinstance(target, Var)
        self.picked.update([target] * (type is Type.SPAN))
        if target.type is type or (target.type is Type.SPAN and is_result(target.name)):  # the latter is reported
            return Compute(target, goal.function or goal.name, inputs, goal.pattern)
        result = self.fresh(goal.name, type)
        if not target.type.meets(type):
            message = f"{goal.spot.brief} gives {WANTS[type].value}, but {WANTS[target.type].value} is wanted"
            self.report.error(goal.spot, message, conversion(goal.spot.brief, type, WANTS[target.type]))
        self.atoms.append(Equation((target,), (result,)) if type.is_text else Compare("=", target, result))
        return Compute(result, goal.function or goal.name, inputs, goal.pattern)
