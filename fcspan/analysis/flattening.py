"""A written rule to a flat one: names are looked up, and each expression becomes a goal with a variable of its own.

Ans(len(w) + 1) <- W(w), not lower(w) = _ "e" _.
Ans(+#2) <- W(w), not (lower#3 = lower(w), lower#3 = _#4 "e" _#5), len#1 = len(w), +#2 = len#1 + 1.
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..builtins.atoms import ATOMS, CORE_ATOMS, MENTIONS
from ..builtins.checks import check_flags
from ..builtins.functions import AGGREGATES
from ..builtins.selections import SELECTIONS
from ..builtins.types import WANTS, Want
from ..dictionary.flags import LETTERS, MOST_EDITS
from ..regex.syntax.pattern import with_whole_match
from ..syntax import tree
from ..syntax.limits import MAX_ATOMS, MAX_COLUMNS
from ..syntax.source import Spot
from .declarations import Scope
from .expressions import Argument, Expressions
from .flat import NULL, Arg, FlatRule, Goal
from .model import Type
from .regex_tables import regex_variables
from .scoping import scope_variables
from .token_patterns import TokenPattern


def flatten(rule: tree.Rule, scope: Scope) -> tuple[FlatRule, bool]:
    """The flat rule, and whether it is whole. Its faults go to the scope's report, and its helpers to the scope."""
    flattener = _Flattener(scope, rule)
    return flattener.flatten(), flattener.whole


class _Flattener(Expressions):
    def __init__(self, scope: Scope, rule: tree.Rule) -> None:
        super().__init__(scope)
        self.rule = rule
        self.only_tests = False  # under a `not` without brackets, no atom can supply a named variable

    def flatten(self) -> FlatRule:
        rule = self.rule
        self.whole = self.scope.knows(rule.head.relation, len(rule.head.args))
        self.regexes = regex_variables(rule.body, self.scope.regex_columns)
        self.literals(rule.body)
        body_is_whole, in_body, self.in_head = self.whole, set(self.variables), True
        places = [self.head_place(arg, in_body) for arg in rule.head.args]
        head, aggregates = tuple(arg for arg, _ in places), tuple(name for _, name in places)
        flat = FlatRule(rule.spot, rule.head.relation.text, head, aggregates, tuple(self.goals), self.variables)
        if sum(1 for _ in flat.goals()) > MAX_ATOMS:
            message = f"the rule has more than {MAX_ATOMS} atoms, operators and calls"
            self.error(rule.head.spot, message, "move some of them to a relation of their own")
        elif body_is_whole or all(isinstance(literal, tree.RelationAtom) for literal in rule.body):
            for name in [name for name in self.variables if name not in in_body and "#" not in name]:
                self.only_in_head(name)
            flat = scope_variables(flat, self.error)
        return flat

    def only_in_head(self, name: str) -> None:
        fix = f"bind it in the body, as in `find(doc, /(?<{name}>...)/)`"
        if any(goal.kind == "member" and goal.pattern and name in goal.pattern.names for goal in self.goals):
            fix = "the groups of `in` bind nothing; match with `find`, between ^ and $"
        elif any(goal.kind == "tokens" or goal.regex for goal in self.goals):
            fix = f"the groups of a token's regex or a table's bind nothing; write `{name}:` before an element, "
            fix += "or match the span again with `find`"
        fix = fix if self.rule.body else f'a fact takes constants: "{name}"'
        fix = "null can only be a whole argument of a head" if name == "null" else fix
        self.error(self.variables[name], f"the variable {name} stands only in the head", fix)

    def head_place(self, node: tree.Expression, in_body: set[str]) -> tuple[Arg, str | None]:
        if isinstance(node, tree.Variable) and node.name == "null" and node.name not in in_body:
            self.scope.nulls.add(node.spot)
            return Arg(node.spot, NULL), None
        if isinstance(node, tree.Apply) and node.function.text in AGGREGATES and not self.is_python(node):
            if self.has_arity(node, 1, AGGREGATES[node.function.text].signature.usage):
                return self.term(node.args[0]), node.function.text
            return self.fresh("error", node.spot), None
        return self.term(node), None

    def literals(self, literals: Sequence[tree.Literal]) -> None:
        for literal in literals[: MAX_ATOMS + 1]:
            if not isinstance(literal, tree.Group):
                self.atom(literal)
                continue
            outer = self.goals, self.regexes, self.only_tests
            self.goals, self.only_tests = [], literal.keyword == "not" and not literal.has_brackets
            self.regexes = regex_variables(literal.body, self.scope.regex_columns) | self.regexes
            self.literals(literal.body)
            group = Goal(literal.keyword, literal.spot, body=tuple(self.goals))
            group = group._replace(local=frozenset()) if literal.keyword == "not" and literal.has_brackets else group
            self.goals, self.regexes, self.only_tests = outer
            self.goals.append(group)

    def atom(self, node: tree.Atom) -> None:
        if isinstance(node, tree.RelationAtom):
            name = node.relation.text
            self.whole &= self.scope.knows(node.relation, len(node.args))
            args = self.terms(node.args, MAX_COLUMNS)
            self.goals.append(Goal("call", node.spot, name, outputs=args, relation=name))
        elif isinstance(node, tree.Comparison):
            self.comparison(node)
        elif isinstance(node, tree.Membership):
            goal = Goal("member", node.spot, "in", (self.term(node.subject),), (Want.TEXT,))
            self.goals.append(self.with_regex(goal, node.pattern))
        elif self.is_python(node):
            self.python_atom(node)
        elif node.function.text in ATOMS:
            self.builtin(node)
        elif node.function.text in SELECTIONS and not SELECTIONS[node.function.text].is_function:
            self.goals += filter(None, [self.selection(node)])
        else:
            self.misplaced(node)

    def comparison(self, node: tree.Comparison) -> None:
        sides = (node.left, node.right)
        if node.operator == "=" and any(isinstance(side, tree.Concat) for side in sides):
            left, right = (self.terms(side.words if isinstance(side, tree.Concat) else [side]) for side in sides)
            wants = (Want.TEXT,) * len(left + right)
            self.goals.append(Goal("equation", node.spot, "=", left + right, wants, left=len(left)))
            return
        if node.operator == "=" and not self.only_tests:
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
        if name in ("find", "every"):
            self.match(node)
        elif self.has_arity(node, len(signature.wants), signature.usage):
            wants = tuple(want for want in signature.wants if want is not Want.REGEX)
            goal = Goal("builtin", node.spot, name, self.terms(node.args[: len(wants)]), wants)
            self.goals.append(self.with_regex(goal, node.args[-1]) if Want.REGEX in signature.wants else goal)

    def match(self, node: tree.Apply) -> None:
        name, usage = node.function.text, ATOMS[node.function.text].signature.usage
        if len(node.args) not in (2, 3):
            self.error(node.spot, f"{name} takes 2 or 3 arguments, not {len(node.args)}", f"write {usage}")
            return
        source, pattern, *whole = node.args
        goal = Goal("match", node.spot, name, (self.term(source),), (Want.TEXT,))
        if tokens := self.scope.regexes.tokens(pattern):
            self.goals += TokenPattern(self, self.rule, tokens).goals(goal, self.term(whole[0]) if whole else None)
        else:
            self.goals.append(self.with_captures(self.with_regex(goal, pattern), pattern, self.terms(whole)))
        for arg in whole:
            others = (it.value for it in self.goals[-1].outputs if it.spot is not arg.spot)
            if not isinstance(arg, tree.Variable) or arg.name in ("doc", *others):
                fix = "give it a variable of its own, and test that"
                self.error(arg.spot, f"the third argument of {name} gets the whole match", fix)

    def with_captures(self, goal: Goal, regex: Argument, whole: Sequence[Arg]) -> Goal:
        if not (pattern := goal.pattern):
            return goal
        captures = {group: self.capture(group, regex) for group in pattern.names}
        pattern = with_whole_match(pattern, as_group=goal.name == "every") if whole else pattern
        return goal._replace(pattern=pattern, outputs=tuple(captures.get(it) or whole[0] for it in pattern.names))

    def mention(self, node: tree.Apply) -> None:
        """A `mention` with flags, which it spells in one way, and perhaps with a number of edits."""
        span, term, flags, *edits = node.args
        written = flags.value if isinstance(flags, tree.Constant) else None
        count = edits[0].value if edits and isinstance(edits[0], tree.Constant) else None
        if len(edits) > 1:
            message = f"mention takes 2, 3 or 4 arguments, not {len(node.args)}"
            self.error(node.spot, message, f"write {ATOMS['mention'].signature.usage}")
        elif isinstance(written, int) and not edits:
            self.error(
                flags.spot, "the flags come before the number of edits", f'write "", {written} or "iu", {written}'
            )
        elif refusal := check_flags(written):
            self.error(flags.spot, *refusal)
        elif isinstance(count, int) and not 0 <= count <= MOST_EDITS:
            fix = "for more, capture the candidates and test them with `distance(x, y) <= 3`"
            self.error(edits[0].spot, "the number of edits can only be 0, 1 or 2", fix)
        else:
            letters = "".join(letter for letter in LETTERS if letter in str(written))
            args = (span, term, tree.Constant(flags.spot, letters), *edits) if letters or edits else (span, term)
            record = CORE_ATOMS[MENTIONS[len(args)]]
            self.goals.append(Goal("builtin", node.spot, record.name, self.terms(args), record.signature.wants))

    def capture(self, name: str, regex: Argument) -> Arg:
        spot = regex.spot
        if (offset := spot.text.find(f"<{name}>")) >= 0:
            spot = Spot(spot.source, spot.start + offset + 1, spot.start + offset + 1 + len(name))
        if name == "_" or name in tree.RESERVED or not re.match("[a-z_]", name):
            fix = "start it with a small letter" if name[0].isupper() else "rename it, or write (?:...) to bind nothing"
            self.error(spot, f"the group {name} must be named like a variable, as it binds one", fix)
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
