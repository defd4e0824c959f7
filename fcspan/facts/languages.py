"""Reads a relation of one string as a grammar, and the constraints on one variable as a regular expression.

    List(x) <- x in /\\w+/.   List(x) <- x = y "," w, List(y), w in /\\w+/.     is     \\w+(,\\w+)*

Equations, regexes, `char`, lengths, `!=`, `not` and calls of other such relations can all be read, as long as each
piece of a string stands in one place and is constrained on its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Compare,
    Compute,
    Const,
    Equation,
    Match,
    Member,
    Not,
    Relation,
    Rule,
    Term,
    Type,
    Var,
    has_aggregates,
    relations_used,
    variables_of,
)
from ..graphs import components
from ..pushdown.construction import Machine, build_machine
from ..pushdown.expressions import Algebra, Expression, Kind, TooComplex
from ..regex.syntax import tree
from .formulas import is_steady_pattern
from .order import FLIPPED

MOST_RULES = 100  # of one recursion
MOST_COUNTED = 16  # letters, since a bound on a length multiplies the states


class Constraints(NamedTuple):
    machine: Machine
    atoms: list[Atom]  # which hold for a text just if the machine accepts it


class Languages:
    """Everything is worked out on first need, as few relations are ever asked about."""

    def __init__(self, relations: Mapping[str, Relation]) -> None:
        self._relations = relations
        self._grammars = {forward: _Grammar(relations, forward) for forward in (True, False)}
        self._machines: dict[Expression, Machine | None] = {}

    def of_relation(self, key: str, *, forward: bool, factor: bool) -> Machine | None:
        """A machine that accepts the relation's strings. `factor` says that it will only read parts of the document."""
        grammar = self._grammars[forward]
        if (expression := grammar.of_relation(key)) is None or not (factor or self._tests_any_text(key)):
            return None
        return self._machine(grammar, expression)

    def of_variable(self, var: Var, atoms: Iterable[Atom], *, forward: bool) -> Constraints | None:
        """A machine for all that the regexes and negations say of this factor alone, if one regex doesn't say it."""
        grammar, read = self._grammars[forward], []
        own = [it for it in atoms if isinstance(it, Member | Not) and set(variables_of(it)) == {var}]
        if len(own) == 1 and isinstance(own[0], Member):
            return None
        for atom in own:
            if (expression := grammar.of_atoms(var, [atom])) is not None:
                read.append((atom, expression))
        machine = self._machine(grammar, grammar.algebra.both(it for _, it in read)) if read else None
        return Constraints(machine, [atom for atom, _ in read]) if machine else None

    def _machine(self, grammar: _Grammar, expression: Expression) -> Machine | None:
        if expression not in self._machines:
            self._machines[expression] = build_machine(grammar.algebra, expression, forward=grammar.forward)
        return self._machines[expression]

    def _tests_any_text(self, key: str) -> bool:
        """Whether no rule under it asks that a string occur in the document."""
        groups = components([key], self._grammars[True].callees)
        relations = [self._relations[key] for group in groups for key in group]
        return self._relations[key].columns[0].outside and not any(r.ranging for it in relations for r in it.rules)


class _Grammar:
    """The relations as they are read in one direction."""

    def __init__(self, relations: Mapping[str, Relation], forward: bool) -> None:
        self.relations, self.forward, self.algebra = relations, forward, Algebra()
        self.expressions: dict[str, Expression | None] = {}
        self.open: frozenset[str] = frozenset()  # the recursion that is being read

    def callees(self, key: str) -> list[str]:
        return [callee for rule in self.relations[key].rules for callee in relations_used(rule)]

    def of_relation(self, key: str) -> Expression | None:
        if key not in self.expressions:
            for keys in components([key], self._unread_callees):
                try:
                    self._read_group(keys)
                except (TooComplex, RecursionError):
                    self.expressions |= dict.fromkeys(keys)
                self.open = frozenset()
                self.algebra.allow_work()
        return self.expressions[key]

    def of_atoms(self, var: Var, atoms: Sequence[Atom]) -> Expression | None:
        try:
            return _Reader(self, atoms).whole(var)
        except (TooComplex, RecursionError):
            return None
        finally:
            self.algebra.allow_work()

    def _unread_callees(self, key: str) -> list[str]:
        return [it for it in self.callees(key) if it not in self.expressions] if self._is_unary(key) else []

    def _is_unary(self, key: str) -> bool:
        relation = self.relations[key]
        types = [column.type for column in relation.columns]
        return types == [Type.STRING] and not (relation.is_input or has_aggregates(relation))

    def _read_group(self, keys: list[str]) -> None:
        algebra = self.algebra
        if not all(map(self._is_unary, keys)) or sum(len(self.relations[key].rules) for key in keys) > MOST_RULES:
            raise TooComplex
        if len(keys) == 1 and keys[0] not in self.callees(keys[0]):
            self.expressions[keys[0]] = algebra.union(map(self._rule, self.relations[keys[0]].rules))
            return
        self.open = frozenset(keys)
        nullable: set[str] = set()
        while True:  # a call stands for the strings that aren't empty, so first find who has the empty one
            for key in keys:
                self.expressions[key] = algebra.union([algebra.call(key), *[algebra.empty] * (key in nullable)])
            definitions = {key: algebra.union(map(self._rule, self.relations[key].rules)) for key in keys}
            if nullable == (nullable := {key for key in keys if definitions[key].nullable}):
                algebra.define(definitions)
                return

    def _rule(self, rule: Rule) -> Expression:
        (head,) = rule.head
        assert isinstance(head, Var | Const)
        return _Reader(self, rule.body).whole(head)


class _Reader:
    """Reads one body. It takes each atom once, and raises `TooComplex` unless it can take them all."""

    def __init__(self, grammar: _Grammar, atoms: Sequence[Atom], local: frozenset[Var] | None = None) -> None:
        self.grammar, self.algebra, self.atoms, self.local = grammar, grammar.algebra, list(atoms), local
        self.seen: set[Var] = set()

    def whole(self, term: Term) -> Expression:
        expression = self._term(term)
        if self.atoms:
            raise TooComplex
        return expression

    def _term(self, term: Term) -> Expression:
        algebra = self.algebra
        if isinstance(term, Const) and term.value is None:
            raise TooComplex
        if isinstance(term, Const):
            return algebra.text(str(term.value)[:: 1 if self.grammar.forward else -1])
        is_piece = bool(self.seen)
        if term == DOC or term in self.seen or is_piece and (term.type is not Type.STRING or not self._owns(term)):
            raise TooComplex
        self.seen.add(term)
        parts = []
        while atom := self._take(lambda it: term in variables_of(it)):
            parts.append(self._constraint(term, atom))
        filled = algebra.filled(algebra.anything)
        others = [part for part in parts if part not in (filled, algebra.anything)]
        if len(others) > 1:
            self._refuse_recursion(others)
        return algebra.filled(algebra.both(others)) if filled in parts else algebra.both(others)

    def _owns(self, var: Var) -> bool:
        return self.local is None or var in self.local

    def _take(self, wanted: Callable[[Atom], bool]) -> Atom | None:
        place = next((place for place, atom in enumerate(self.atoms) if wanted(atom)), None)
        return None if place is None else self.atoms.pop(place)

    def _constraint(self, var: Var, atom: Atom) -> Expression:
        algebra = self.algebra
        match atom:
            case Equation() if (var,) in (atom.left, atom.right):
                pieces = [self._term(it) for it in (atom.right if atom.left == (var,) else atom.left)]
                return algebra.concat(*pieces[:: 1 if self.grammar.forward else -1])
            case Member() if atom.pattern.context_free and is_steady_pattern(atom.pattern):
                return algebra.regex(atom.pattern.tree if self.grammar.forward else tree.mirrored(atom.pattern.tree))
            case Match(captures=()) if atom.pattern.context_free and is_steady_pattern(atom.pattern):
                return algebra.concat(
                    algebra.anything, self._constraint(var, Member(var, atom.pattern)), algebra.anything
                )
            case Builtin(name="char"):
                return algebra.any_letter
            case Call() if (called := self.grammar.of_relation(atom.relation)) is not None:
                return called
            case Not():
                return self._without(_Reader(self.grammar, atom.body, atom.local).whole(var))
            case Compare(operator="!=", left=Const() as other) | Compare(operator="!=", right=Const() as other):
                return self._without(self._term(other))
            case Compute(function="len") if self._owns(atom.target):
                return self._length(atom.target)
        raise TooComplex

    def _without(self, expression: Expression) -> Expression:
        algebra = self.algebra
        return algebra.filled(algebra.anything) if expression is algebra.empty else algebra.complement(expression)

    def _length(self, length: Var) -> Expression:
        least, most = 0, None
        while atom := self._take(lambda it: length in variables_of(it)):
            if not isinstance(atom, Compare) or atom.operator == "!=":
                raise TooComplex
            operator, bound = (
                (atom.operator, atom.right) if atom.left == length else (FLIPPED[atom.operator], atom.left)
            )
            if not (isinstance(bound, Const) and isinstance(bound.value, int) and bound.value <= MOST_COUNTED):
                raise TooComplex
            if operator in (">", ">=", "="):
                least = max(least, bound.value + (operator == ">"))
            if operator in ("<", "<=", "="):
                most = min(MOST_COUNTED if most is None else most, bound.value - (operator == "<"))
        if (least, most) == (1, None):
            return self._without(self.algebra.empty)
        if most is not None and most < least:
            return self.algebra.nothing
        return self.algebra.repeat(self.algebra.any_letter, least, most)

    def _refuse_recursion(self, parts: list[Expression]) -> None:
        """An intersection hides its calls from the removal of left recursion."""
        pending, seen = list(parts), set(parts)
        while pending and self.grammar.open:
            part = pending.pop()
            if part.kind is Kind.CALL and part.name in self.grammar.open:
                raise TooComplex
            pending += set(part.parts) - seen
            seen.update(part.parts)
