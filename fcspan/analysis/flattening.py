"""A written rule to a flat one: names are looked up, and each expression becomes a goal with a variable of its own.

Ans(len(w) + 1) <- W(w), not lower(w) = _ "e" _.
Ans(+#2) <- W(w), not (lower#3 = lower(w), lower#3 = _#4 "e" _#5), len#1 = len(w), +#2 = len#1 + 1.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ..builtins.atoms import ATOMS, CORE_ATOMS, MENTIONS, POLICIES
from ..builtins.checks import check_flags
from ..builtins.functions import AGGREGATES, FUNCTIONS
from ..builtins.records import FunctionRecord
from ..builtins.types import WANTS, Signature, Want
from ..dictionary.flags import LETTERS, MOST_EDITS
from ..syntax import tree
from ..syntax.limits import MAX_ATOMS, MAX_COLUMNS, MAX_TERMS
from ..syntax.source import Spot
from .declarations import Scope
from .diagnostics import counted
from .flat import Arg, FlatRule, Goal, constant
from .model import Function, Type

Argument = tree.Expression | tree.Concat | tree.Regex | tree.Name

_IDIOMS = {
    "startswith": 'x = "text" _',
    "endswith": 'x = _ "text"',
    "isnull": "missing(x)",
    "strip": "trim(x)",
    "levenshtein": "distance(x, y)",
    "unidecode": 'fold(x, "au")',
    "normalize": 'fold(x, "u")',
    "str": "text(v)",
    "sub": 'replace(x, /regex/, "new")',
    "strptime": "timestamp(x, format)",
    "datetime": "timestamp(x)",
}


def flatten(rule: tree.Rule, scope: Scope) -> tuple[FlatRule, bool]:
    """The flat rule, and whether it is whole. Its faults go to the scope's report."""
    flattener = _Flattener(scope)
    return flattener.rule(rule), flattener.whole


class _Flattener:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.whole = True
        self.goals: list[Goal] = []
        self.variables: dict[str, Spot] = {}
        self.zones: dict[str, set[str]] = {}  # for each named variable, which of "head", "body" and "not" hold it
        self.zone = "body"

    def error(self, spot: Spot, message: str, fix: str) -> None:
        self.scope.report.error(spot, message, fix)
        self.whole = False

    def rule(self, rule: tree.Rule) -> FlatRule:
        self.whole = self.scope.knows(rule.head.relation, len(rule.head.args))
        for literal in rule.body[: MAX_ATOMS + 1]:
            if isinstance(literal, tree.Negation):
                outer, self.goals, self.zone = self.goals, [], "not"
                self.atom(literal.atom)
                self.goals, self.zone = [*outer, Goal("not", literal.spot, body=tuple(self.goals))], "body"
            else:
                self.atom(literal)
        body_is_whole, self.zone = self.whole, "head"
        places = [self.head_place(arg) for arg in rule.head.args]
        if sum(len(goal.body) or 1 for goal in self.goals) > MAX_ATOMS:
            message = f"the rule has more than {MAX_ATOMS} atoms, operators and calls"
            self.error(rule.head.spot, message, "move some of them to a relation of their own")
        elif body_is_whole or all(isinstance(literal, tree.RelationAtom) for literal in rule.body):
            self.check_zones(rule)
        head, aggregates = tuple(arg for arg, _ in places), tuple(name for _, name in places)
        return FlatRule(rule.spot, rule.head.relation.text, head, aggregates, tuple(self.goals), self.variables)

    def check_zones(self, rule: tree.Rule) -> None:
        for name, zones in self.zones.items():
            if zones == {"head"}:
                fix = f"bind it in the body, as in `find(doc, /(?<{name}>...)/)`"
                if any(goal.kind == "member" and goal.pattern and name in goal.pattern.names for goal in self.goals):
                    fix = "the groups of `in` bind nothing; match with `find`, between ^ and $"
                fix = fix if rule.body else f'a fact takes constants: "{name}"'
                self.error(self.variables[name], f"the variable {name} stands only in the head", fix)
            elif zones == {"not"}:
                fix = "write `_` for any value (in a regex, a group without a name), or bind it in a positive atom"
                self.error(self.variables[name], f"the variable {name} stands only under `not`", fix)

    def head_place(self, node: tree.Expression) -> tuple[Arg, str | None]:
        if isinstance(node, tree.Apply) and node.function.text in AGGREGATES and not self.is_python(node):
            if self.has_arity(node, AGGREGATES[node.function.text].signature):
                return self.term(node.args[0]), node.function.text
            return self.fresh("error", node.spot), None
        return self.term(node), None

    def atom(self, node: tree.Atom) -> None:
        if isinstance(node, tree.RelationAtom):
            name = node.relation.text
            self.whole &= self.scope.knows(node.relation, len(node.args))
            args = self.terms(node.args, MAX_COLUMNS)
            self.goals.append(Goal("call", node.spot, name, outputs=args, relation=name))
        elif isinstance(node, tree.Comparison):
            self.comparison(node)
        elif isinstance(node, tree.Membership):
            subject, pattern = self.term(node.subject), self.scope.regexes.pattern(node.pattern)
            self.whole &= pattern is not None
            self.goals.append(Goal("member", node.spot, "in", (subject,), (Want.TEXT,), pattern=pattern))
        elif self.is_python(node):
            self.python_atom(node)
        elif node.function.text in ATOMS:
            self.builtin(node)
        else:
            self.misplaced(node)

    def comparison(self, node: tree.Comparison) -> None:
        sides = (node.left, node.right)
        if node.operator == "=" and any(isinstance(side, tree.Concat) for side in sides):
            left, right = (self.terms(side.words if isinstance(side, tree.Concat) else [side]) for side in sides)
            wants = (Want.TEXT,) * len(left + right)
            self.goals.append(Goal("equation", node.spot, "=", left + right, wants, left=len(left)))
            return
        if node.operator == "=" and self.zone == "body":
            for target, call in (sides, sides[::-1]):
                if isinstance(target, tree.Variable) and isinstance(call, tree.Apply):
                    self.compute(call, self.term(target))
                    return
        if node.operator == "!=":
            for word in (word for side in sides if isinstance(side, tree.Concat) for word in side.words):
                if isinstance(word, tree.Variable) and word.name == "_":
                    message = "this holds if the sides differ for some value of `_`, which is nearly always"
                    self.scope.report.warn(word.spot, message, "to say that no value fits, write `not x = ...`")
        self.goals.append(Goal("compare", node.spot, node.operator, self.terms(sides), (Want.ANY, Want.ANY)))

    def builtin(self, node: tree.Apply) -> None:
        name, signature = node.function.text, ATOMS[node.function.text].signature
        if name == "mention" and len(node.args) > 2:
            self.mention(node)
            return
        if not self.has_arity(node, signature):
            return
        wants = tuple(want for want in signature.wants if want not in (Want.REGEX, Want.RELATION))
        goal, last = Goal("builtin", node.spot, name, self.terms(node.args[: len(wants)]), wants), node.args[-1]
        if name in POLICIES and isinstance(last, tree.Name):
            self.whole &= self.scope.knows(last, None)
            goal = goal._replace(kind="select", relation=last.text)
        elif signature.wants[-1] is Want.REGEX and isinstance(last, tree.Regex | tree.Name):
            pattern = self.scope.regexes.pattern(last, every=name == "every")
            self.whole &= pattern is not None
            goal = goal._replace(pattern=pattern)
            if pattern and name != "split":
                goal = goal._replace(kind="match", outputs=tuple(self.capture(group, last) for group in pattern.names))
        elif len(wants) < len(signature.wants):
            self.error(last.spot, f"{name} takes {signature.wants[-1].value} here", f"write {signature.usage}")
        self.goals.append(goal)

    def mention(self, node: tree.Apply) -> None:
        """A `mention` with flags, which it spells in one way, and perhaps with a number of edits."""
        span, term, flags, *edits = node.args
        written = flags.value if isinstance(flags, tree.Constant) else None
        if len(edits) > 1:
            message = f"mention takes 2, 3 or 4 arguments, not {len(node.args)}"
            self.error(node.spot, message, f"write {ATOMS['mention'].signature.usage}")
        elif isinstance(written, int) and not edits:
            self.error(
                flags.spot, "the flags come before the number of edits", f'write "", {written} or "iu", {written}'
            )
        elif refusal := check_flags(written):
            self.error(flags.spot, *refusal)
        elif edits and isinstance(edits[0], tree.Constant) and edits[0].value not in range(MOST_EDITS + 1):
            fix = "for more, capture the candidates and test them with `distance(x, y) <= 3`"
            self.error(edits[0].spot, "the number of edits can only be 0, 1 or 2", fix)
        else:
            letters = "".join(letter for letter in LETTERS if letter in str(written))
            args = (span, term, tree.Constant(flags.spot, letters), *edits) if letters or edits else (span, term)
            record = CORE_ATOMS[MENTIONS[len(args)]]
            self.goals.append(Goal("builtin", node.spot, record.name, self.terms(args), record.signature.wants))

    def capture(self, name: str, regex: tree.Regex | tree.Name) -> Arg:
        spot = regex.spot
        if (offset := spot.text.find(f"<{name}>")) >= 0:
            spot = Spot(spot.source, spot.start + offset + 1, spot.start + offset + 1 + len(name))
        if name == "_" or name in tree.RESERVED or not re.match("[a-z_]", name):
            fix = "start it with a small letter" if name[0].isupper() else "rename it, or write (?:...) to bind nothing"
            self.error(spot, f"the group {name} must be named like a variable, as it binds one", fix)
            self.zones.setdefault(name.lower(), set()).add("body")
            return self.fresh("error", spot)
        return self.term(tree.Variable(spot, name))

    def python_atom(self, node: tree.Apply) -> None:
        if function := self.python(node, ("test", "atom")):
            args, count = self.terms(node.args), len(function.inputs)
            wants = [WANTS[type] for type in function.inputs]
            if Type.SPAN in function.outputs:
                wants[0] = Want.SPAN
            goal = Goal("python", node.spot, function.name, args[:count], tuple(wants), args[count:], function=function)
            self.goals.append(goal)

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

    def has_arity(self, node: tree.Apply, signature: Signature) -> bool:
        if len(node.args) != len(signature.wants):
            message = f"{node.function.text} takes {counted(len(signature.wants), 'argument')}, not {len(node.args)}"
            self.error(node.spot, message, f"write {signature.usage}")
        return len(node.args) == len(signature.wants)

    def misplaced(self, node: tree.Apply) -> None:
        name = node.function
        if name.text in AGGREGATES:
            fix = f"give it a relation of its own, as in `Total({name.text}(x)) <- ...`, and use that"
            self.error(name.spot, f"the aggregate {name.text} can only be a whole argument of a head", fix)
        elif name.text in ATOMS or name.text in FUNCTIONS:
            self.wrong_role(node, is_function=name.text in FUNCTIONS)
        elif idiom := _IDIOMS.get(name.text.replace("_", "").lower()):
            self.error(name.spot, f"no function {name.text}", f"write `{idiom}`")
        else:
            known = [*ATOMS, *FUNCTIONS, *AGGREGATES, *self.scope.functions, *self.scope.relations]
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
            if self.zone == "head":
                self.error(node.spot, "`_` stands only in the head", "name a variable of the body")
            return self.fresh("_", node.spot)
        if node.name not in tree.RESERVED:
            self.variables.setdefault(node.name, node.spot)
            self.zones.setdefault(node.name, set()).add(self.zone)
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
        args, form, pattern = list(node.args), forms[0], None
        for other in (it for it in forms if it.takes_regex):
            if isinstance(regex := args[place := other.wants.index(Want.REGEX)], tree.Regex | tree.Name):
                if not (pattern := self.scope.regexes.pattern(regex)):
                    self.whole = False
                    return None
                form = other
                del args[place]
                break
        inputs = self.terms(args)
        return Goal("compute", node.spot, record.name, inputs, form.value_wants(len(inputs)), pattern=pattern)
