"""What the planner knows about each relation before it plans a call, and the relations that it makes up."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..analysis.model import (
    Atom,
    Builtin,
    Call,
    Column,
    Compute,
    Const,
    Origin,
    PythonAtom,
    Relation,
    Rule,
    Select,
    Type,
    Var,
    all_atoms,
    calls_python,
    has_aggregates,
    head_terms,
    is_closed,
    is_fact,
    relations_used,
    variables_of,
)
from ..builtins.selections import SELECTIONS
from ..facts.grammars import branches
from ..facts.languages import Languages
from ..facts.lengths import Lengths
from ..graphs import components
from ..rewrite.editing import callees
from . import costs
from .costs import Estimate
from .estimates import guess, of_recursion, of_rules
from .model import Dictionary, Facts, Input, Policy, RulePlan, Source
from .sizes import DOCUMENT_LENGTH, ZERO, Size, sized
from .steps import FREE, Adorned, Invoke, all_steps

if TYPE_CHECKING:
    from ..analysis.fragments import Shape

# The planner's own optimisations, which can be left out as a pass can.
METHODS = ("automata", "ordered_scans", "partitions")
FEW_ROWS = 64  # a table with more is estimated as an input table is
DEEPEST = 12  # plans that are made just to estimate another plan; Python's stack is short
MOST_WAYS = 8  # of calling one relation that are planned just for their estimates; there are exponentially many


@dataclass
class Profile:
    group: frozenset[str]  # the relations that it depends on and that depend on it; empty if it isn't recursive
    shared: bool  # its rows are the same in every document
    python: bool  # it may call a Python function
    closed: bool  # its rules supply every column
    source: Source | None = None  # unless its rows come from rules
    branches: bool = False  # some rule of its group splits a text between two recursive calls
    endless: bool = False  # its recursion computes values, so it may have infinitely many rows
    light: bool = False  # listing all its rows takes about as long as reading the document


class Catalog:
    def __init__(
        self,
        relations: Mapping[str, Relation],
        outputs: Iterable[str],
        per_document: frozenset[str],
        without: Container[str],
        plan_rule: Callable[[Catalog, Adorned, Rule], RulePlan],
    ) -> None:
        self.relations, self.without = dict(relations), without
        self.profiles: dict[str, Profile] = {}
        self.languages, self.lengths = Languages(self.relations), Lengths(self.relations)
        self._per_document, self._plan_rule = per_document, plan_rule
        self._plans: dict[Adorned, tuple[RulePlan, ...]] = {}
        self._estimates: dict[Adorned, Estimate] = {}
        self._bases: dict[Adorned, tuple[Size, ...]] = {}
        self._shapes: dict[frozenset[str], Shape] = {}
        self._made_up: dict[Hashable, str] = {}
        self._depth, self._ways = 0, Counter[str]()
        for group in components(outputs, lambda key: callees(self.relations[key])):
            self._admit(group)

    def plans(self, adorned: Adorned) -> tuple[RulePlan, ...]:
        if adorned not in self._plans:
            self._depth += 1
            rules = self.relations[adorned.relation].rules
            self._plans[adorned] = tuple(self._plan_rule(self, adorned, rule) for rule in rules)
            self._depth -= 1
        return self._plans[adorned]

    def base_lengths(self, adorned: Adorned) -> tuple[Size, ...]:
        """The lengths in a recursion's answers, as far as its base rules tell."""
        relation, profile = self.relations[adorned.relation], self.profiles[adorned.relation]
        lists_strings = any(it.type is Type.STRING for it in relation.columns) and set(adorned.modes) == {FREE}
        if adorned not in self._bases:
            rules = (it for it in relation.rules if lists_strings and profile.group.isdisjoint(relations_used(it)))
            self._bases[adorned] = of_rules(relation, [self._plan_rule(self, adorned, it) for it in rules]).lengths
        return self._bases[adorned]

    def whole(self, key: str) -> Adorned:
        return Adorned(key, FREE * len(self.relations[key].columns))

    def estimate(self, adorned: Adorned) -> Estimate:
        """For a call from outside the relation's own recursion."""
        if adorned not in self._estimates:
            relation = self.relations[adorned.relation]
            if self._depth > DEEPEST or self._ways[relation.key] >= MOST_WAYS:
                return guess(relation, adorned)
            self._ways[relation.key] += 1
            if self.profiles[relation.key].group:
                plans = [plan for it in self.recursive_callees(adorned) for plan in self.plans(it)]
                self._estimates[adorned] = of_recursion(relation, adorned, self.plans(adorned), plans)
            else:
                estimate = of_rules(relation, self.plans(adorned))
                if self.profiles[relation.key].shared and adorned == self.whole(relation.key):
                    estimate = estimate._replace(rows=max(estimate.rows, sized(costs.LIST_ROWS)))
                self._estimates[adorned] = estimate
        return self._estimates[adorned]

    def recursive_callees(self, adorned: Adorned) -> list[Adorned]:
        """The ways in which a call goes on to call its own recursion, itself among them."""
        return [it for found in components([adorned], self._recursive_calls) for it in found]

    def shape(self, keys: Sequence[str]) -> Shape:
        from ..analysis.fragments import recursion_shape  # only recursive programs pay for its import

        if frozenset(keys) not in self._shapes:
            self._shapes[frozenset(keys)] = recursion_shape(self.relations, keys)
        return self._shapes[frozenset(keys)]

    def is_closure(self, key: str) -> bool:
        """Whether it is a recursion over keys. That can have a row for each pair, so it is better called."""
        return bool(self.profiles[key].group) and all(it.type is not Type.SPAN for it in self.relations[key].columns)

    def narrows(self, adorned: Adorned) -> bool:
        """Whether a closed relation might do less for given arguments than it does to list all its rows."""
        key, profile = adorned.relation, self.profiles[adorned.relation]
        if profile.light or has_aggregates(self.relations[key]) or key in self._made_up.values():
            return False
        return not profile.group or self._depth > DEEPEST or all(it.reads for it in self._recursive_steps(adorned))

    def hoist(self, atoms: Sequence[Atom], variables: Sequence[Var], origin: Origin) -> Call:
        """A call that stands for atoms which supply all their variables, so that they run once and can be indexed."""
        identity = (tuple(atoms), tuple(variables))
        if identity not in self._made_up:
            strings = frozenset(var for atom in atoms for var in variables_of(atom) if var.type is Type.STRING)
            columns = tuple(Column(var.name, var.type, outside=var in strings) for var in variables)
            self._admit([self._make_up(identity, "Part", columns, Rule(identity[1], identity[0], origin, strings))])
        return Call(self._made_up[identity], identity[1], written=atoms[0].written)

    def keys(self, adorned: Adorned, column: Column, rules: Sequence[Rule]) -> str:
        """A relation of the values for which a recursion is called, in order to list it."""
        if adorned not in self._made_up:
            self._admit([self._make_up(adorned, "Keys", (column,), *rules)])
        return self._made_up[adorned]

    def selection(self, atom: Select) -> str:
        source = Policy(atom.name, atom.relation)
        if source not in self._made_up:
            types = SELECTIONS[atom.name].outputs
            columns = tuple(Column(name, type) for name, type in zip("sn", types, strict=False))
            self._admit_over(self._make_up(source, atom.name.title(), columns), source)
        return self._made_up[source]

    def dictionary(self, source: Dictionary) -> str:
        if source not in self._made_up:
            columns = (Column("s", Type.SPAN), *self.relations[source.relation].columns)
            self._admit_over(self._make_up(source, "Found", columns), source)
        return self._made_up[source]

    def _recursive_steps(self, adorned: Adorned) -> list[Invoke]:
        steps = all_steps(step for plan in self.plans(adorned) for step in plan.steps)
        return [step for step in steps if isinstance(step, Invoke) and step.recursive]

    def _recursive_calls(self, adorned: Adorned) -> list[Adorned]:
        return [step.adorned for step in self._recursive_steps(adorned)]

    def _make_up(self, identity: Hashable, hint: str, columns: tuple[Column, ...], *rules: Rule) -> str:
        key = self._made_up[identity] = f"{hint}#{len(self._made_up) + 1}"
        self.relations[key] = Relation(key, key, columns, rules)
        return key

    def _admit(self, keys: list[str]) -> None:
        """Profile a group of relations, whose callees have their profiles."""
        members = [self.relations[key] for key in keys]
        if members[0].is_input or (len(keys) == 1 and members[0].rules and all(map(is_fact, members[0].rules))):
            self._admit_table(members[0])
            return
        rules = [rule for relation in members for rule in relation.rules]
        atoms = [atom for rule in rules for atom in all_atoms(rule.body)]
        called = {callee for rule in rules for callee in relations_used(rule)}
        group = frozenset(keys) & called
        lower = [self.profiles[key] for key in called - group]
        python = any(map(calls_python, atoms)) or any(profile.python for profile in lower)
        endless = bool(group) and any(isinstance(atom, Compute | PythonAtom) for atom in atoms)
        shared = not (python or endless or any(map(_reads_document, rules))) and all(it.shared for it in lower)
        branching = bool(group) and branches(members)
        for relation in members:
            self.profiles[relation.key] = Profile(
                group, shared, python, is_closed(relation), branches=branching, endless=endless
            )
        if is_closed(members[0]) and not group:
            estimate = self.estimate(self.whole(keys[0]))
            lengths = zip(members[0].columns, estimate.lengths, strict=True)
            long = any(column.type is Type.STRING and length.degree for column, length in lengths)
            self.profiles[keys[0]].light = max(estimate.rows.degree, estimate.work.degree) <= 1 and not long

    def _admit_table(self, relation: Relation) -> None:
        rows = tuple(tuple(term for term in rule.head if isinstance(term, Const)) for rule in relation.rules)
        source, shared = Input() if relation.is_input else Facts(rows), relation.key not in self._per_document
        self.profiles[relation.key] = Profile(frozenset(), shared, False, True, source, light=True)
        count = DOCUMENT_LENGTH * costs.TABLE_ROWS if relation.is_input or len(rows) > FEW_ROWS else sized(len(rows))
        self._estimates[self.whole(relation.key)] = Estimate(ZERO, count, (costs.WORD,) * len(relation.columns), {})

    def _admit_over(self, key: str, source: Policy | Dictionary) -> None:
        """Its rows are at most one for each place in the document, or about that."""
        under, listed = self.profiles[source.relation], self.estimate(self.whole(source.relation))
        self.profiles[key] = Profile(frozenset(), False, under.python, True, source, light=True)
        rows, work = DOCUMENT_LENGTH * costs.TABLE_ROWS, DOCUMENT_LENGTH * costs.AUTOMATON_LETTER
        if isinstance(source, Policy):
            rows, work = min(listed.rows, DOCUMENT_LENGTH * costs.RECURSIVE_ROWS), ZERO
        if not under.shared:
            work += listed.whole_work + listed.rows * costs.STORE_ROW
        lengths = (costs.PHRASE, costs.WORD) if isinstance(source, Policy) else (costs.WORD, *listed.lengths)
        self._estimates[self.whole(key)] = Estimate(work, rows, lengths, {})


def _reads_document(rule: Rule) -> bool:
    variables = [term for term in head_terms(rule) if isinstance(term, Var)]
    for atom in all_atoms(rule.body):
        if isinstance(atom, Select) or isinstance(atom, Builtin) and atom.name not in ("char", "missing"):
            return True
        variables += variables_of(atom)
    return any(var.type.is_text and var not in rule.outside for var in variables)
