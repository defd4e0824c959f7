"""A program as lists of goals, straight from its syntax tree.

All that it takes from the checker is the parsed regexes, the kinds of the Python functions, the types of named
variables and of columns, and which variables each `optional` binds or hold a table's regexes. It knows nothing of
suppliers, ranging columns or specialised copies.
"""

from dataclasses import dataclass, field, replace
from typing import Any

from fcspan.analysis import model
from fcspan.analysis.check import check
from fcspan.analysis.diagnostics import Report
from fcspan.analysis.functions import describe
from fcspan.analysis.loading import Loader
from fcspan.analysis.regexes import Regexes
from fcspan.syntax import tree
from fcspan.syntax.source import Source

from .selections import SELECTIONS
from .tokens import relations_in, variables_in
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
    extra: Any = None  # a pattern, a relation's name, a Python function, or the goals of a group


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
        self.regexes = Regexes(loader.statements, Report())
        relations = self.checked.relations
        shown = (it.shown for it in loader.statements if isinstance(it, tree.First))
        self.firsts = {it.relation.text: [n for n, c in enumerate(it.columns) if c.text != "_"] for it in shown}
        self.by_relation = {name: [] for name, it in relations.items() if name.isidentifier() and not it.is_input}
        for written in loader.statements:
            if isinstance(written, tree.Rule) and (name := written.head.relation.text) in relations:
                self.by_relation[name].append(self._rule(written))

    def types_of(self, relation):
        return [column.type.value for column in self.checked.relations[relation].columns]

    def _rule(self, written):
        where = (written.spot.source.file, *written.spot.source.locate(written.spot.start))
        name = written.head.relation.text
        rules = self.checked.relations.get(f"{name}#ranked", self.checked.relations[name]).rules
        typed = next(rule for rule in rules if (rule.origin.file, rule.origin.line, rule.origin.column) == where)
        atoms = list(model.all_atoms(typed.body))
        terms = [*typed.head, *(term for atom in atoms for term in model.terms_of(atom))]
        self._binds = {it.written.spot[1:]: it.binds for it in atoms if isinstance(it, model.OuterJoin) and it.written}
        calls = (it for it in atoms if isinstance(it, model.Call) and it.relation in self.checked.regex_relations)
        self._regex_variables = {call.args[0].name for call in calls}
        rule = Rule({term.name: term.type.value for term in terms if isinstance(term, model.Var)})
        rule.types = {name: type for name, type in rule.types.items() if "#" not in name} | {"doc": "span"}
        rule.goals = self._literals(written.body, rule, True)
        for arg in written.head.args:
            if isinstance(arg, tree.Variable) and arg.name == "null" and "null" not in rule.types:
                rule.aggregates.append(None)
                rule.head.append(Value(None))
                continue
            is_aggregate = isinstance(arg, tree.Apply) and arg.function.text in AGGREGATES
            rule.aggregates.append(arg.function.text if is_aggregate else None)
            rule.head.append(self._term(arg.args[0] if is_aggregate else arg, rule, rule.goals))
        self._tie(rule.goals, {"doc", *(term for term in rule.head if isinstance(term, str))})
        rule.counted |= {name for name in _visible(rule.goals) if "#" not in name}
        return rule

    def _literals(self, literals, rule, positive):
        goals = []
        for literal in literals:
            if not isinstance(literal, tree.Group):
                self._atom(literal, rule, goals, positive)
                continue
            inner = self._literals(literal.body, rule, positive and literal.keyword == "optional")
            binds = self._binds.get(literal.spot[1:], ()) if literal.keyword == "optional" else ()
            named = [var.name for var in binds if "#" not in var.name]
            blanks = [name for name in _visible(inner) if "#" in name and name in rule.counted]
            goals.append(Goal(literal.keyword, None, (), (*named, *blanks), inner))
        return goals

    def _tie(self, goals, outer):
        """Give each group the variables that it shares with what is around it."""
        visible = outer | _visible(goals)
        for number, goal in enumerate(goals):
            if goal.kind in ("not", "optional"):
                self._tie(goal.extra, visible)
                shared = {name for inner in goal.extra for name in inner.inputs + inner.outputs if name in visible}
                inputs = (name for name in shared if "#" not in name and name not in goal.outputs)
                goals[number] = replace(goal, inputs=tuple(sorted(inputs)))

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
            goal = Goal("member", None, terms([node.subject, node.pattern]))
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
            whole = terms(node.args[2:] or [tree.Variable(node.spot, "_")])
            if tokens := self.regexes.tokens(node.args[1]):
                goal = Goal("tokens", name, terms(node.args[:1]), (*whole, *variables_in(tokens, self.regexes)), tokens)
                rule.uses |= relations_in(tokens, self.regexes)
            else:
                names = () if isinstance(node.args[1], tree.Variable) else self.regexes.pattern(node.args[1]).names
                goal = Goal("match", name, terms(node.args[:2]), (*whole[: len(node.args) - 2], *names), names)
        elif name in SELECTIONS:
            args = terms([node.args[0], *node.args[2:]])
            inputs, outputs = ((), args) if name in ("best", "nth") else (args[1:], args[:1])
            _mark_spans(rule, args[: 1 + len(inputs)])
            goal = Goal("selection", name, inputs, outputs, node.args[1].text)
            rule.uses.add(goal.extra)
        elif name == "split":
            goal = Goal("split", name, terms(node.args[1:]), terms(node.args[:1]))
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
            return Value(self.regexes.pattern(node))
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
        if node.function.text == "rewrite" and "rewrite" not in self._functions:
            goals.append(
                Goal("selection", "rewrite", (self._term(node.args[0], rule, goals),), (target,), node.args[1].text)
            )
            rule.uses.add(node.args[1].text)
            return
        name, args = node.function.text, tuple(self._term(arg, rule, goals) for arg in node.args)
        function = describe(name, self._functions[name])[0] if name in self._functions else None
        _mark_spans(rule, args[: SPAN_ARGUMENTS.get(name, 0)])
        name = "replace regex" if name == "replace" and not function and args[1] in self._regex_variables else name
        goals.append(Goal("compute", name, args, (target,), function))


def _visible(goals):
    """The variables that stand under no `not`."""
    plain = (name for goal in goals if goal.kind not in ("not", "optional") for name in goal.inputs + goal.outputs)
    optional = (name for goal in goals if goal.kind == "optional" for name in _visible(goal.extra))
    return {name for name in (*plain, *optional) if isinstance(name, str)}


def _mark_spans(rule, names):
    rule.types.update(dict.fromkeys(names, "span"))
