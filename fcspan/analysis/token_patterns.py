"""A written token pattern to its automaton. Each string and each relation in it becomes a relation of spans.

find(doc, [Tag("ADJ") "new york"])   reads   Element#1(s) <- Tag(s, "ADJ").
                                             Element#2(s) <- mention(s, "new york", "iup").
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from ..builtins.types import Want
from ..regex.syntax import tree as regex_tree
from ..regex.syntax.charset import ask
from ..syntax import tree
from ..syntax.limits import MAX_ELEMENTS, MAX_GROUP_NESTING
from ..syntax.source import Spot
from ..tokens.automaton import Element, Expression, Repeat, Series, build_automaton, unrolled_size
from .expressions import Expressions
from .flat import ELEMENT_FLAGS, Arg, Goal, call_goal, constant, made_rule
from .loading import library_fix
from .token_grammars import as_rules


class _TooLarge(Exception):
    pass


def _beyond_token(node: regex_tree.Node, can_be_alone: bool) -> regex_tree.Letter | None:
    """A letter of the regex that no token has: white space, or punctuation that must stand beside another letter."""
    if isinstance(node, regex_tree.Letter):
        return None if node.chars & ask(r"\S" if can_be_alone else r"\w", "", False) else node
    if isinstance(node, regex_tree.Look | regex_tree.Opaque):
        return None
    parts = regex_tree.children(node)
    least = [regex_tree.lengths(it)[0] if isinstance(node, regex_tree.Concat) else 0 for it in parts]
    total, repeats = sum(least), isinstance(node, regex_tree.Repeat) and node.least > 1
    for part, own in zip(parts, least, strict=True):
        is_repeated = repeats and regex_tree.lengths(part)[0] > 0
        if letter := _beyond_token(part, can_be_alone and own == total and not is_repeated):
            return letter
    return None


class TokenPattern:
    def __init__(self, rule: Expressions, written: tree.Rule, pattern: tree.Tokens) -> None:
        self.rule, self.scope, self.written, self.pattern = rule, rule.scope, written, pattern
        self.slots: dict[str, Arg] = {}
        self.captured: set[str] = set()
        self.columns: set[str] = set()  # the variables among the relations' arguments
        self.recursive: set[str] = set()  # the elements' relations that depend on the rule's own
        self.size = 0

    def goals(self, match: Goal, whole: Arg | None) -> list[Goal]:
        """What stands for a `find` or an `every` of the pattern. The last goal has its outputs."""
        try:
            expression, _ = self.expression(self.pattern.body, (), "", ())
            if unrolled_size(expression) > MAX_ELEMENTS:
                raise _TooLarge
        except _TooLarge:
            message = f"the token pattern has more than {MAX_ELEMENTS:,} elements once it is written out"
            self.rule.error(self.pattern.spot, message, "repeat with + or *, and put lists of words in a relation")
            return [match]
        outputs = (whole or self.rule.fresh("_", match.spot), *self.slots.values())
        automaton = build_automaton(expression)
        goal = match._replace(kind="tokens", wants=(Want.SPAN,), outputs=outputs, automaton=automaton)
        excluded = (name for it in automaton.elements() if it.excluded for name in it.excluded.relations())
        # A recursion through `find` or `!` is left for `stratify` to report.
        if match.name == "find" or not self.recursive or not self.recursive.isdisjoint(excluded):
            return [goal]
        for slot in automaton.joined_slots():
            arg = outputs[slot + 1]
            fix = "give each element a variable of its own, and compare them in the rule"
            self.rule.error(arg.spot, f"in a recursive token pattern, {arg.value} can't get a value twice", fix)
        return as_rules(goal, self.recursive, self.written.spot, self.scope)

    def expression(
        self, node: tree.Element, captures: tuple[int, ...], barrier: str, lets: tuple[str, ...]
    ) -> tuple[Expression, set[str]]:
        """The expression, and the variables that it captures. `barrier` says where it lies if it can have none."""
        self.size += 1
        if self.size > 4 * MAX_ELEMENTS or len(lets) > MAX_GROUP_NESTING // 4:
            raise _TooLarge
        match node:
            case tree.Series():
                strings = [it for it in node.parts if node.is_choice and isinstance(it, tree.Constant)]
                parts: list[tuple[Expression, set[str]]] = []
                if strings:
                    parts.append((self.strings(strings)._replace(captures=captures), set()))
                others = (it for it in node.parts if not (strings and isinstance(it, tree.Constant)))
                parts += [self.expression(it, captures, barrier, lets) for it in others]
                names: set[str] = set()
                for _, own in parts:
                    self.refuse_twice(() if node.is_choice else names & own)
                    names |= own
                return Series(tuple(part for part, _ in parts), node.is_choice), names
            case tree.Repeat():
                body, names = self.expression(node.body, captures, barrier or "repeat" * (node.most != 1), lets)
                return Repeat(body, node.least, node.most), names
            case tree.Capture():
                slot = self.capture(node.variable, barrier)
                body, names = self.expression(node.body, (*captures, *slot), barrier, lets)
                self.refuse_twice(names & {node.variable.name})
                return body, names | ({node.variable.name} if slot else set())
            case tree.Excluded():
                body, _ = self.expression(node.body, (), "!", lets)
                if unrolled_size(body) > MAX_ELEMENTS:
                    raise _TooLarge
                return Element(excluded=build_automaton(body), captures=captures), set()
            case tree.Name() if named := self.scope.regexes.tokens(node):
                if node.text not in lets:
                    return self.expression(named.body, captures, barrier, (*lets, node.text))
                fix = "for nesting, write a relation: `R(s) <- every(doc, [... R ...], s).`"
                self.rule.error(node.spot, f"the token pattern {node.text} uses itself", fix)
                return Element(), set()
        return self.element(node, barrier)._replace(captures=captures), set()

    def element(self, node: tree.Element, barrier: str) -> Element:
        if isinstance(node, tree.Constant):
            return self.strings([node])
        if isinstance(node, tree.Regex) or isinstance(node, tree.Name) and node.text in self.scope.regexes:
            pattern = self.scope.regexes.pattern(node)
            self.rule.whole &= pattern is not None
            if pattern is not None and (letter := _beyond_token(pattern.tree, can_be_alone=True)):
                message = f"here a regex matches one token, so its `{letter.source}` can never match"
                fix = "write an element for each token, or find the spans with a rule and name its relation here"
                self.scope.report.warn(node.spot, message, fix)
            return Element(regex=pattern)
        if isinstance(node, tree.Name):
            return self.spans(node.spot, node, (), barrier)
        if isinstance(node, tree.RelationAtom):
            return self.spans(node.spot, node.relation, node.args, barrier)
        assert isinstance(node, tree.Variable)
        if node.name != "_":
            fix = f'write "{node.name}" for that word, or `{node.name}:_` to capture a token'
            self.rule.error(node.spot, f"the variable {node.name} is no element of a token pattern", fix)
        return Element()

    def capture(self, variable: tree.Variable, barrier: str) -> tuple[int, ...]:
        name = variable.name
        if name in ("_", "doc"):
            self.rule.error(variable.spot, f"`{name}` can't be captured", "name a variable, or drop the colon")
        elif barrier == "repeat":
            fix = f"capture the whole run, as in `{name}:(...)+`, and take it apart with another `find`"
            self.rule.error(variable.spot, f"the capture {name} is inside a group that repeats", fix)
        elif barrier:
            self.rule.error(variable.spot, f"the capture {name} is under `!`", f"write `{name}:!...` for the token")
        else:
            self.captured.add(name)
            return (self.slot(variable),)
        return ()

    def slot(self, variable: tree.Variable) -> int:
        self.slots.setdefault(variable.name, self.rule.variable(variable))
        self.refuse_twice(self.captured & self.columns & {variable.name})
        return list(self.slots).index(variable.name)

    def refuse_twice(self, names: Iterable[str]) -> None:
        for name in names:
            fix = "give each a variable of its own; `x = y` says that two have the same text"
            self.rule.error(self.slots[name].spot, f"{name} could be bound twice in one match", fix)

    def strings(self, nodes: Sequence[tree.Constant]) -> Element:
        """A choice among constants. Several make a dictionary, which takes one pass."""
        for node in nodes:
            if not node.value or node.value != str(node.value).strip():
                fix = "elements may have white space between them anyway, so leave it out"
                self.rule.error(node.spot, "a string in a token pattern is empty or has space at an end", fix)
        spot, texts = nodes[0].spot, frozenset(node.value for node in nodes)
        name, is_new = self.scope.hidden("Element", texts)
        if is_new:
            term, body = Arg(spot, constant(nodes[0].value)), []
            if len(texts) > 1:
                words, term = f"{name}#words", Arg(spot, "word")
                facts = ([Arg(node.spot, constant(node.value))] for node in nodes)
                self.scope.helpers += (made_rule(self.written.spot, words, fact, ()) for fact in facts)
                body.append(call_goal(spot, words, [term]))
            span, wants = Arg(spot, "s"), (Want.SPAN, Want.TEXT, Want.TEXT)
            body.append(Goal("builtin", spot, "mention_flags", (span, term, Arg(spot, ELEMENT_FLAGS)), wants))
            self.scope.helpers.append(made_rule(self.written.spot, name, [span], body))
        return Element(relation=name)

    def spans(self, spot: Spot, relation: tree.Name, args: Sequence[tree.Expression], barrier: str) -> Element:
        if (arity := self.arity(spot, relation, len(args))) is None:
            return Element()
        given: list[Arg] = [Arg(spot, f"_#{place}") for place in range(1, arity)]
        head, slots = [Arg(spot, "s")], []
        for place, arg in enumerate(args):
            if isinstance(arg, tree.Constant):
                given[place] = self.rule.term(arg)
            elif not isinstance(arg, tree.Variable) or arg.name == "doc" or barrier == "!" and arg.name != "_":
                takes = "constants and `_` under `!`" if barrier == "!" else "variables and constants"
                self.rule.error(
                    arg.spot, f"a relation in a token pattern takes only {takes}", "give it a rule of its own"
                )
            elif arg.name != "_":
                self.columns.add(arg.name)
                slots.append(self.slot(arg))
                given[place] = Arg(arg.spot, f"column{place + 2}")
                head.append(given[place])
        is_recursive = self.scope.are_recursive(self.written.head.relation.text, relation.text)
        identity: Hashable = relation.text, tuple(arg.value for arg in given), is_recursive
        name, is_new = self.scope.hidden("Element", identity)
        if is_new:
            body = [call_goal(spot, relation.text, [head[0], *given])._replace(kind="element")]
            self.scope.helpers.append(made_rule(self.written.spot, name, head, body))
        self.recursive.update([name] * is_recursive)
        return Element(relation=name, columns=tuple(slots))

    def arity(self, spot: Spot, relation: tree.Name, given: int) -> int | None:
        name = relation.text
        if name in self.scope.regexes and name not in self.scope:
            self.rule.error(spot, f"{name} is no relation, so it takes no arguments", f"put a space after {name}")
        elif name not in self.scope and not library_fix(name) and (fix := library_fix(f"let {name}")):
            self.rule.error(spot, f"no relation or named regex {name}", fix)
        elif not self.scope.knows(relation, None):
            self.rule.whole = False
        elif not (arity := self.scope.arity(name)) or given not in (0, arity - 1):
            message = f"in a token pattern, {name} takes an argument for each column after its first"
            example = f"{name}({', '.join('_' * (arity - 1))})" if arity > 1 else name
            self.rule.error(spot, message, f"write {example}" if arity else "give it a first column of spans")
        else:
            return arity
        return None
