"""A program as lists of goals, straight from its syntax tree.

All that it takes from the checker is the parsed regexes, the kinds of the Python functions, and the types of named
variables and of columns. It knows nothing of suppliers, ranging columns or specialised copies.
"""

from dataclasses import dataclass, field
from typing import Any

from fcspan.analysis import model
from fcspan.analysis.check import check
from fcspan.analysis.diagnostics import Report
from fcspan.analysis.functions import describe
from fcspan.analysis.loading import Loader
from fcspan.analysis.regexes import Regexes
from fcspan.syntax import tree
from fcspan.syntax.source import Source

from .values import AGGREGATES, POLICIES

SPAN_ARGUMENTS = {"cover": 3, "between": 3, "at": 1, "span": 1, "mention": 1, "start": 1, "end": 1}
SPAN_ARGUMENTS |= dict.fromkeys(["same", "before", "contains", "overlaps", "follows", "follows_words"], 2)
SPAN_ARGUMENTS |= dict.fromkeys(["left", "right", "split"], 2) | dict.fromkeys(POLICIES, 1)


@dataclass(frozen=True)
class Value:
    """A constant. A variable is just its name."""

    value: Any


@dataclass(frozen=True, eq=False)
class Goal:
    kind: str
    name: Any
    inputs: tuple = ()
    outputs: tuple = ()
    extra: Any = None  # a pattern, a relation's name, a Python function, or the goals under `not`


@dataclass(eq=False)
class Rule:
    types: dict
    head: list = field(default_factory=list)
    aggregates: list = field(default_factory=list)
    goals: list = field(default_factory=list)
    counted: set = field(default_factory=set)
    uses: set = field(default_factory=set)


class Rules:
    def __init__(self, source, functions=None):
        self.checked = check(source, functions=functions)
        self._functions = functions or {}
        loader = Loader(Report(), None)
        loader.load(Source(source))
        self._regexes = Regexes(loader.statements, Report())
        relations = self.checked.relations
        self.by_relation = {name: [] for name, it in relations.items() if name.isidentifier() and not it.is_input}
        for written in loader.statements:
            if isinstance(written, tree.Rule) and (name := written.head.relation.text) in relations:
                self.by_relation[name].append(self._rule(written))

    def types_of(self, relation):
        return [column.type.value for column in self.checked.relations[relation].columns]

    def _rule(self, written):
        where = (written.spot.source.file, *written.spot.source.locate(written.spot.start))
        rules = self.checked.relations[written.head.relation.text].rules
        typed = next(rule for rule in rules if (rule.origin.file, rule.origin.line, rule.origin.column) == where)
        terms = [*typed.head, *(term for atom in typed.body for term in model.terms_of(atom))]
        rule = Rule({term.name: term.type.value for term in terms if isinstance(term, model.Var)})
        rule.types = {name: type for name, type in rule.types.items() if "#" not in name} | {"doc": "span"}
        rule.counted = set(rule.types)
        for literal in written.body:
            if isinstance(literal, tree.Negation):
                inner, before = [], set(rule.types)
                self._atom(literal.atom, rule, inner, positive=False)
                shared = {name for goal in inner for name in goal.inputs + goal.outputs if name in before}
                rule.goals.append(Goal("not", None, tuple(sorted(shared)), extra=inner))
            else:
                self._atom(literal, rule, rule.goals, positive=True)
        for arg in written.head.args:
            is_aggregate = isinstance(arg, tree.Apply) and arg.function.text in AGGREGATES
            rule.aggregates.append(arg.function.text if is_aggregate else None)
            rule.head.append(self._term(arg.args[0] if is_aggregate else arg, rule, rule.goals))
        return rule

    def _atom(self, node, rule, goals, positive):
        def terms(nodes):
            return tuple(self._term(node, rule, goals) for node in nodes)

        if isinstance(node, tree.RelationAtom):
            name, args = node.relation.text, terms(node.args)
            _mark_spans(rule, [arg for arg, type in zip(args, self.types_of(name), strict=True) if type == "span"])
            rule.counted.update(arg for arg in args if positive and str(arg).startswith("_#"))
            rule.uses.add(name)
            goal = Goal("call", name, (), args)
        elif isinstance(node, tree.Membership):
            goal = Goal("member", None, terms([node.subject]), extra=self._regexes.pattern(node.pattern))
        elif isinstance(node, tree.Comparison):
            sides = [node.left, node.right]
            for target, call in (sides, sides[::-1]):
                if node.operator == "=" and isinstance(target, tree.Variable) and isinstance(call, tree.Apply):
                    self._compute(call, rule, goals, *terms([target]))
                    return
            if node.operator == "=":
                left, right = (terms(side.words if isinstance(side, tree.Concat) else [side]) for side in sides)
                goal = Goal("equation", None, left, right)
            else:
                goal = Goal("compare", node.operator, terms(sides))
        elif (name := node.function.text) in self._functions:
            function, args = describe(name, self._functions[name])[0], terms(node.args)
            count = len(args) - len(function.outputs)
            spans = [arg for arg, type in zip(args[count:], function.outputs, strict=True) if type.value == "span"]
            _mark_spans(rule, spans and [args[0], *spans])
            goal = Goal("python", name, args[:count], args[count:], function)
        elif name in ("find", "every"):
            pattern = self._regexes.pattern(node.args[1])
            goal = Goal("match", name, terms(node.args[:1]), pattern.names, pattern)
        elif name == "split":
            goal = Goal("split", name, terms(node.args[1:2]), terms(node.args[:1]), self._regexes.pattern(node.args[2]))
        elif name in POLICIES:
            goal = Goal("policy", name, (), terms(node.args[:1]), node.args[1].text)
            rule.uses.add(goal.extra)
        elif name in ("span", "at"):
            goal = Goal(name, name, (), terms(node.args))
        else:
            count = name in ("cover", "between", "left", "right", "mention")
            goal = Goal("builtin", name, terms(node.args[count:]), terms(node.args[:count]))
        if isinstance(node, tree.Apply) and goal.kind != "python":
            _mark_spans(rule, (goal.outputs + goal.inputs)[: SPAN_ARGUMENTS.get(goal.name, 0)])
        goals.append(goal)

    def _term(self, node, rule, goals):
        if isinstance(node, tree.Constant):
            return Value(node.value)
        if isinstance(node, tree.Regex | tree.Name):
            return Value(self._regexes.pattern(node))
        if isinstance(node, tree.Variable) and node.name != "_":
            return node.name
        name = f"{'_' if isinstance(node, tree.Variable) else 'result'}#{len(rule.types)}"
        rule.types[name] = None
        if isinstance(node, tree.Concat):
            goals.append(
                Goal("compute", "concat", tuple(self._term(word, rule, goals) for word in node.words), (name,))
            )
        elif isinstance(node, tree.Apply):
            self._compute(node, rule, goals, name)
        return name

    def _compute(self, node, rule, goals, target):
        name, args = node.function.text, tuple(self._term(arg, rule, goals) for arg in node.args)
        function = describe(name, self._functions[name])[0] if name in self._functions else None
        _mark_spans(rule, args[: SPAN_ARGUMENTS.get(name, 0)])
        goals.append(Goal("compute", name, args, (target,), function))


def _mark_spans(rule, names):
    rule.types.update(dict.fromkeys(names, "span"))
