"""Flattens a rule's expressions: each call or operator becomes a goal with a variable of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..builtins.atoms import ATOMS
from ..builtins.functions import AGGREGATES, FUNCTIONS
from ..builtins.records import FunctionRecord
from ..builtins.selections import SELECTIONS
from ..builtins.types import WANTS, Want
from ..syntax import tree
from ..syntax.limits import MAX_TERMS
from ..syntax.source import Spot
from ..wording import counted
from .declarations import Scope
from .flat import Arg, Goal, constant
from .model import Function, Type
from .regex_tables import PLACEHOLDER, Sources

Argument = tree.Expression | tree.Concat | tree.Regex | tree.Name | tree.Tokens

_IDIOMS = {
    "startswith": 'x = "text" _',
    "endswith": 'x = _ "text"',
    "isnull": "missing(x)",
    "strip": "trim(x)",
    "levenshtein": "distance(x, y)",
    "unidecode": 'fold(x, "au")',
    "normalize": 'fold(x, "u")',
    "str": "text(v)",
    "ifnull": "coalesce(x, y)",
    "first": "nth(s, Relation, 1)",
    "sub": 'replace(x, /regex/, "new")',
    "strptime": "timestamp(x, format)",
    "datetime": "timestamp(x)",
}


class Expressions:
    """It gathers the goals and the variables of one rule."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.whole = True
        self.goals: list[Goal] = []
        self.variables: dict[str, Spot] = {}
        self.regexes: Sources = {}  # the variables that hold regexes here
        self.in_head = False

    def error(self, spot: Spot, message: str, fix: str) -> None:
        self.scope.report.error(spot, message, fix)
        self.whole = False

    def is_python(self, node: tree.Apply) -> bool:
        """A user's function hides a built-in of its name, but not from the library."""
        return node.function.text in self.scope.functions and not node.spot.source.packaged

    def python(self, node: tree.Apply, kinds: tuple[str, ...]) -> Function | None:
        """The function, with as many inputs as this call gives."""
        if not (described := self.scope.function(node.function)):
            self.whole = False
            return None
        function, least = described
        outputs = len(function.outputs) if function.kind == "atom" else 0
        if function.kind not in kinds:
            self.wrong_role(node, is_function=function.kind == "function")
        elif not least <= len(node.args) - outputs <= len(function.inputs):
            takes = counted(min(max(least, len(node.args) - outputs), len(function.inputs)) + outputs, "argument")
            fix = "give its inputs, then its outputs" if outputs else "give one for each parameter"
            self.error(node.spot, f"{function.name} takes {takes}, not {len(node.args)}", fix)
        else:
            count = max(len(node.args) - outputs, Type.SPAN in function.outputs)
            return replace(function, inputs=function.inputs[:count])
        return None

    def has_arity(self, node: tree.Apply, count: int, usage: str) -> bool:
        if len(node.args) != count:
            message = f"{node.function.text} takes {counted(count, 'argument')}, not {len(node.args)}"
            self.error(node.spot, message, f"write {usage}")
        return len(node.args) == count

    def misplaced(self, node: tree.Apply) -> None:
        name = node.function
        if name.text in AGGREGATES:
            fix = f"give it a relation of its own, as in `Total({name.text}(x)) <- ...`, and use that"
            self.error(name.spot, f"the aggregate {name.text} can only be a whole argument of a head", fix)
        elif name.text in ATOMS or name.text in FUNCTIONS:
            self.wrong_role(node, is_function=name.text in FUNCTIONS)
        elif name.text in SELECTIONS:
            self.wrong_role(node, is_function=SELECTIONS[name.text].is_function)
        elif name.text == "optional":
            self.error(name.spot, "`optional` is no function, so a space must follow it", "write `optional (...)`")
        elif idiom := _IDIOMS.get(name.text.replace("_", "").lower()):
            self.error(name.spot, f"no function {name.text}", f"write `{idiom}`")
        else:
            known = [*ATOMS, *FUNCTIONS, *SELECTIONS, *AGGREGATES, *self.scope.functions, *self.scope.relations]
            fix = f'pass a Python function as functions={{"{name.text}": ...}}'
            self.scope.report.unknown(name.spot, "function", name.text, known, fix)
            self.whole = False

    def wrong_role(self, node: tree.Apply, *, is_function: bool) -> None:
        name = node.function.text
        if is_function:
            self.error(node.spot, f"{name} gives a value, so it isn't an atom", f"write `v = {node.spot.brief}`")
        else:
            self.error(node.spot, f"{name} is an atom, so it has no value", "let it stand on its own, between commas")

    def terms(self, nodes: Sequence[Argument], most: int = MAX_TERMS) -> tuple[Arg, ...]:
        if len(nodes) > most:
            self.error(nodes[most].spot, f"the atom has more than {most} terms", "split it into several")
        return tuple(self.term(node) for node in nodes[:most])

    def term(self, node: Argument) -> Arg:
        if isinstance(node, tree.Variable):
            return self.variable(node)
        if isinstance(node, tree.Constant):
            if isinstance(node.value, int) and not -(2**63) <= node.value < 2**63:
                self.error(node.spot, "the number doesn't fit in 64 bits", "add .0 to make it a float")
            return Arg(node.spot, constant(node.value))
        if isinstance(node, tree.Concat):
            node = tree.Apply(node.spot, tree.Name(node.spot, " "), node.words, 1)
        if isinstance(node, tree.Apply):
            return self.compute(node, None)
        if isinstance(node, tree.Name) and node.text not in self.scope and node.text not in self.scope.regexes:
            fix = f"variables start with a small letter: write {node.text.lower()}"
            self.error(node.spot, f"{node.text} is capitalised, so it isn't a variable", fix)
        else:
            self.error(node.spot, f"{node.spot.brief} isn't a value", "test with a regex as in `x in /.../`")
        return self.fresh("error", node.spot)

    def variable(self, node: tree.Variable) -> Arg:
        if node.name == "_":
            if self.in_head:
                self.error(node.spot, "`_` stands only in the head", "name a variable of the body")
            return self.fresh("_", node.spot)
        if node.name not in tree.RESERVED:
            self.variables.setdefault(node.name, node.spot)
        elif node.name != "doc":
            self.error(node.spot, f"`{node.name}` is reserved, so it can't be a variable", "choose another name")
        return Arg(node.spot, node.name)

    def fresh(self, stem: str, spot: Spot) -> Arg:
        name = f"{stem}#{len(self.variables) + 1}"
        self.variables[name] = spot
        return Arg(spot, name)

    def compute(self, node: tree.Apply, target: Arg | None) -> Arg:
        name, goal = node.function.text, None
        if self.is_python(node):
            if function := self.python(node, ("function",)):
                wants = tuple(WANTS[type] for type in function.inputs)
                goal = Goal("compute", node.spot, name, self.terms(node.args), wants, function=function)
        elif name == " ":  # no function can hide words that stand side by side
            goal = Goal("compute", node.spot, "concat", self.terms(node.args), (Want.TEXT,) * len(node.args))
        elif name in FUNCTIONS:
            goal = self.function(node, FUNCTIONS[name])
        elif name in SELECTIONS and SELECTIONS[name].is_function:
            goal = self.selection(node)
        else:
            self.misplaced(node)
        if goal is None:
            return self.fresh("error", node.spot)
        target = target or self.fresh(goal.name, node.spot)
        self.goals.append(goal._replace(outputs=(target,)))
        return target

    def function(self, node: tree.Apply, record: FunctionRecord) -> Goal | None:
        """The goal has the wants of the first form with these arguments. The types will choose among the forms."""
        count = len(node.args)
        forms = [it for it in record.forms if len(it.wants) == count or (it.repeats and len(it.wants) < count)]
        if not forms:
            *fewer, most = sorted({len(form.wants) for form in record.forms})
            takes = f"{', '.join(map(str, fewer))} or " * bool(fewer) + counted(most, "argument")
            takes += " or more" * any(form.repeats for form in record.forms)
            self.error(node.spot, f"{record.name} takes {takes}, not {count}", f"write {record.usage}")
            return None
        args, form, goal = list(node.args), forms[0], Goal("compute", node.spot, record.name)
        for other in (it for it in forms if it.takes_regex):
            if self.is_regex(args[place := other.wants.index(Want.REGEX)]):
                form, goal = other, self.with_regex(goal, args.pop(place))
                break
        strays = [arg for arg in args if isinstance(arg, tree.Regex)]
        if strays and any(it.takes_regex for it in forms):  # as when they come in the order of `regex.sub`
            self.error(strays[0].spot, f"{record.name} takes no regex here", f"write {record.usage}")
            return None
        inputs = self.terms(args)
        goal = goal._replace(inputs=inputs, wants=form.value_wants(len(inputs)))
        return goal if goal.pattern or not form.takes_regex else None

    def selection(self, node: tree.Apply) -> Goal | None:
        """The goal of an atom or a function that takes a relation's name as its second argument."""
        record = SELECTIONS[node.function.text]
        if not self.has_arity(node, record.usage.count(",") + 1, record.usage):
            return None
        first, relation, *rest = node.args
        if not isinstance(relation, tree.Name):
            self.terms([first, *rest])
            self.error(relation.spot, f"{record.name} takes a relation's name here", f"write {record.usage}")
            return None
        self.whole &= self.scope.knows(relation, None)
        args = self.terms([first, *rest])
        inputs, outputs = (args, ()) if record.is_function else (args[1:], args[:1]) if record.look_up else ((), args)
        return Goal("select", node.spot, record.name, inputs, (Want.SPAN,) * len(inputs), outputs, relation.text)

    def is_regex(self, node: Argument) -> bool:
        if isinstance(node, tree.Variable):
            return node.name in self.regexes
        return isinstance(node, tree.Regex | tree.Name | tree.Tokens)

    def with_regex(self, goal: Goal, node: Argument) -> Goal:
        """The goal with the regex that it takes. After a fault it has none."""
        if isinstance(node, tree.Variable) and node.name in self.regexes:
            return goal._replace(pattern=PLACEHOLDER, regex=self.variable(node), tables=self.regexes[node.name])
        pattern = None
        if isinstance(node, tree.Regex | tree.Name | tree.Tokens):
            pattern = self.scope.regexes.pattern(node, every=goal.name == "every")
        elif isinstance(node, tree.Variable):
            self.variable(node)
            fix = "write a regex between slashes, or take it from a table: `input Formats(pattern: regex).`"
            if goal.name == "in":
                fix += f' To say that {node.spot.brief} contains a text, write `{node.spot.brief} = _ "text" _`'
            message = f"{goal.name if goal.name != 'in' else '`in`'} takes a regex here"
            self.error(node.spot, f"{message}, but {node.spot.brief} comes from no column of the type regex", fix)
        else:
            self.error(node.spot, f"{goal.name} takes a regex here", f"write {ATOMS[goal.name].signature.usage}")
        self.whole &= pattern is not None
        return goal._replace(pattern=pattern)
