"""What each name of a program means: relations, tables, named regexes and Python functions."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from ..graphs import components
from ..syntax import tree
from ..syntax.limits import MAX_COLUMNS
from ..syntax.source import Spot
from ..wording import counted
from .diagnostics import Report
from .flat import FlatRule
from .loading import library_fix
from .model import Column, Function, Type
from .regex_tables import regex_columns
from .regexes import Regexes


class Scope:
    def __init__(
        self, statements: list[tree.Statement], functions: Mapping[str, Callable[..., Any]], report: Report
    ) -> None:
        self.report = report
        self.regexes = Regexes(statements, report)
        self.functions = functions
        self.rules: dict[str, list[tree.Rule]] = {}
        self.inputs: dict[str, tuple[Column, ...]] = {}
        self.shown: dict[str, list[tree.Shown]] = {}
        self.broken: set[str] = set()  # relations with a fault that was reported, so that nothing is known of them
        self.unread: set[str | None] = set()  # the keywords of the statements that didn't parse
        self.firsts = [statement for statement in statements if isinstance(statement, tree.First)]
        self.helpers: list[FlatRule] = []  # the rules that token patterns bring
        self.nulls: set[Spot] = set()  # where `null` in a head is null, and no variable
        self._hidden: dict[Hashable, str] = {}
        self._definitions: dict[str, tuple[tree.Name, int]] = {}
        self._described: dict[str, tuple[Function, int] | None] = {}
        for statement in statements:
            if isinstance(statement, tree.Input):
                self._declare_input(statement)
        for statement in statements:
            if isinstance(statement, tree.Rule):
                self._declare_rule(statement)
            elif isinstance(statement, tree.Output):
                for shown in statement.relations:
                    self.shown.setdefault(shown.relation.text, []).append(shown)
            elif isinstance(statement, tree.Broken):
                self.unread.add(statement.keyword)
                if statement.name and statement.keyword in (None, "input"):
                    self.broken.add(statement.name[0].upper() + statement.name[1:])
        self.regex_columns = regex_columns(self.inputs, (rule for rules in self.rules.values() for rule in rules))

    def __contains__(self, relation: str) -> bool:
        return relation in self._definitions

    @property
    def relations(self) -> list[str]:
        return list(self._definitions)

    def needed_rules(self, outputs: list[str]) -> list[tree.Rule]:
        """The author's rules, and those of the library that they or the outputs use."""
        own = [name for name, rules in self.rules.items() if not all(rule.spot.source.packaged for rule in rules)]
        if len(own) == len(self.rules):
            return [rule for rules in self.rules.values() for rule in rules]
        reached = components([*own, *outputs], self._uses)
        needed = {name for group in reached for name in group}
        return [rule for name, rules in self.rules.items() if name in needed for rule in rules]

    def are_recursive(self, caller: str, callee: str) -> bool:
        """Whether each of the two relations depends on the other."""
        return callee in self._recursions.get(caller, ())

    def arity(self, relation: str) -> int:
        return self._definitions[relation][1]

    def hidden(self, hint: str, identity: Hashable) -> tuple[str, bool]:
        """A name that no author can write, and whether it is new."""
        is_new = identity not in self._hidden
        return self._hidden.setdefault(identity, f"{hint}#{len(self._hidden) + 1}"), is_new

    def knows(self, name: tree.Name, arity: int | None) -> bool:
        """Whether there is such a relation with that many columns. If not, that is reported."""
        if name.text not in self._definitions:
            if name.text in self.regexes:
                fix = f"write `x in {name.text}`, or `find(doc, /(?<x>(?&{name.text}))/)`"
                self.report.error(name.spot, f"{name.text} is a named regex, not a relation", fix)
            elif name.text not in self.broken and "include" not in self.unread:
                fix = library_fix(name.text) or f"give {name.text} a rule or a fact, or declare it with `input`"
                self.report.unknown(name.spot, "relation", name.text, self._definitions.keys() | self.broken, fix)
            return False
        first, columns = self._definitions[name.text]
        if arity is not None and arity != columns:
            message = f"{name.text} has {counted(columns, 'column')} (at {first.spot.where}), but {arity} here"
            fix = "write `_` for a column that doesn't matter" if arity < columns else "drop the extra arguments"
            self.report.error(name.spot, message, f"{fix}, or give this relation another name")
            return False
        return True

    def function(self, name: tree.Name) -> tuple[Function, int] | None:
        """The Python function and its least number of inputs, or None after a report."""
        from .functions import Untyped, describe

        if name.text not in self._described:
            try:
                self._described[name.text] = describe(name.text, self.functions[name.text])
            except Untyped as error:
                self._described[name.text] = None
                self.report.error(name.spot, *error.args)
        return self._described[name.text]

    @cached_property
    def _recursions(self) -> dict[str, frozenset[str]]:
        groups = (it for it in components(self.rules, self._uses) if it[1:] or it[0] in self._uses(it[0]))
        return {name: group for group in map(frozenset, groups) for name in group}

    def _uses(self, relation: str) -> list[str]:
        return list(
            self._relations_in(it for rule in self.rules.get(relation, ()) for it in (*rule.head.args, *rule.body))
        )

    def _relations_in(self, nodes: Iterable[object]) -> Iterator[str]:
        pending, lets = list(nodes), set[str]()
        while pending:
            match node := pending.pop():
                case tree.RelationAtom():
                    yield node.relation.text
                    pending += node.args
                case tree.Name() if node.text not in lets:
                    lets.add(node.text)
                    pending += filter(None, [self.regexes.tokens(node)])
                    yield node.text
                case tree.Apply():
                    pending += node.args
                case tree.Comparison():
                    pending += node.left, node.right
                case tree.Membership():
                    pending.append(node.subject)
                case tree.Group() | tree.Series():
                    pending += node.body if isinstance(node, tree.Group) else node.parts
                case tree.Tokens() | tree.Repeat() | tree.Capture() | tree.Excluded():
                    pending.append(node.body)

    def _define(self, name: tree.Name, arity: int) -> None:
        self._definitions[name.text] = (name, arity)
        if arity > MAX_COLUMNS:
            self.report.error(name.spot, f"{name.text} has more than {MAX_COLUMNS} columns", "split the relation")
            self.broken.add(name.text)

    def _declare_input(self, table: tree.Input) -> None:
        name = table.relation
        if name.text in self.inputs:
            first = self._definitions[name.text][0].spot.where
            self.report.error(name.spot, f"the input {name.text} is declared at {first} too", "remove one of them")
            return
        self._define(name, len(table.columns))
        types = {type.value: type for type in Type} | {"regex": Type.STRING}
        columns: dict[str, Column] = {}
        for column, type in table.columns:
            if type.text not in types:
                fix = "the types are span, string, int, float, date, timestamp and regex"
                self.report.unknown(type.spot, "type", type.text, types, fix)
            elif column.text in columns:
                self.report.error(column.spot, f"{name.text} has two columns named {column.text}", "rename one")
            else:
                is_string = types[type.text] is Type.STRING
                columns[column.text] = Column(
                    column.text, types[type.text], outside=is_string, is_regex=type.text == "regex"
                )
        if len(columns) < len(table.columns):
            self.broken.add(name.text)
        self.inputs[name.text] = tuple(columns.values())

    def _declare_rule(self, rule: tree.Rule) -> None:
        name = rule.head.relation
        if name.text in self.inputs:
            fix = f"give these rules another name, and add the table with one more: `All(x) <- {name.text}(x).`"
            self.report.error(name.spot, f"{name.text} is an input, so it can't have rules", fix)
            return
        if name.text not in self._definitions:
            self._define(name, len(rule.head.args))
        rules = self.rules.setdefault(name.text, [])
        if rules and rules[-1].spot.source.packaged != rule.spot.source.packaged:
            own, packaged = (rules[-1], rule) if rule.spot.source.packaged else (rule, rules[-1])
            message = f"{packaged.spot.source.file} defines {name.text} too, and the rules of both add up"
            if packaged.body:  # A library's list of facts, such as NoStop, is there to be added to.
                fix = "give your relation another name, unless that is meant"
                self.report.warn(own.head.relation.spot, message, fix)
        rules.append(rule)
