"""What the planner knows about each relation before it plans a call, and the relations that it makes up."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from ..analysis.model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Column,
    Compute,
    Const,
    Function,
    Origin,
    PythonAtom,
    Relation,
    Rule,
    Select,
    Type,
    Var,
    all_atoms,
    head_terms,
    relations_used,
    variables_of,
)
from ..graphs import components
from .grammars import Grammar, grammar_of
from .model import Dictionary, Facts, Input, Policy, RulePlan, Source
from .steps import FREE, Entry, Invoke, all_steps
from .unfolding import unfold_constants, unfold_rules

MANY_FACTS = 8  # from here on, the facts of a relation that also has rules become a table
FEW_ROWS = 64
DEEPEST = 16  # plans that are made just to choose another plan


@dataclass
class Profile:
    group: frozenset[str]  # the relations that it depends on and that depend on it; empty if it isn't recursive
    shared: bool  # its rows are the same in every document
    python: bool  # it may call a Python function
    closed: bool  # its rules supply every column
    source: Source | None = None  # unless its rows come from rules
    grammar: Grammar | None = None
    degree: int = 2  # of the number of its rows, if it is closed
    long: frozenset[Type] = frozenset({Type.SPAN, Type.STRING})  # the types of its texts that grow with the document

    @property
    def light(self) -> bool:
        """Whether listing all its rows takes about as long as reading the document."""
        return self.closed and (self.source is not None or self.degree <= 1 and Type.STRING not in self.long)


class Catalog:
    def __init__(
        self,
        relations: Mapping[str, Relation],
        outputs: Iterable[str],
        per_document: frozenset[str],
        plan_rule: Callable[[Catalog, Entry, Rule], RulePlan],
    ) -> None:
        self.relations = dict(relations)
        self.profiles: dict[str, Profile] = {}
        self._per_document, self._plan_rule = per_document, plan_rule
        self._plans: dict[Entry, tuple[RulePlan, ...]] = {}
        self._made_up: dict[Hashable, str] = {}
        self._depth = 0
        for group in components(outputs, self._callees):
            self._admit(group)

    def plans(self, entry: Entry) -> tuple[RulePlan, ...]:
        if entry not in self._plans:
            self._depth += 1
            rules = self.relations[entry.relation].rules
            self._plans[entry] = tuple(self._plan_rule(self, entry, rule) for rule in rules)
            self._depth -= 1
        return self._plans[entry]

    def whole(self, key: str) -> Entry:
        return Entry(key, FREE * len(self.relations[key].columns))

    def has_aggregates(self, key: str) -> bool:
        return any(isinstance(term, Aggregate) for rule in self.relations[key].rules[:1] for term in rule.head)

    def narrows(self, entry: Entry) -> bool:
        """Whether evaluating a closed relation for given arguments is likely to beat listing all its rows once."""
        profile = self.profiles[entry.relation]
        if profile.light or self.has_aggregates(entry.relation) or entry.relation in self._made_up.values():
            return False
        if not profile.group or self._depth > DEEPEST:
            return True
        steps = all_steps(step for plan in self.plans(entry) for step in plan.steps)
        return all(step.reads for step in steps if isinstance(step, Invoke) and step.recursive)

    def hoist(self, atoms: Sequence[Atom], variables: Sequence[Var], origin: Origin) -> Call:
        """A call that stands for atoms which supply all their variables, so that they run once and can be indexed."""
        identity = (tuple(atoms), tuple(variables))
        if identity not in self._made_up:
            strings = frozenset(var for atom in atoms for var in variables_of(atom) if var.type is Type.STRING)
            columns = tuple(Column(var.name, var.type, outside=var in strings) for var in variables)
            self._admit([self._make_up(identity, "Part", columns, Rule(identity[1], identity[0], origin, strings))])
        return Call(self._made_up[identity], identity[1])

    def policy(self, atom: Select) -> Call:
        source = Policy(atom.policy, atom.relation)
        if source not in self._made_up:
            key = self._make_up(source, atom.policy.title(), (Column("s", Type.SPAN),))
            self.profiles[key] = self._profile_over(atom.relation, source)
        return Call(self._made_up[source], (atom.span,))

    def dictionary(self, source: Dictionary) -> str:
        if source not in self._made_up:
            key = self._make_up(source, "Found", (Column("s", Type.SPAN), *self.relations[source.relation].columns))
            self.profiles[key] = self._profile_over(source.relation, source)
        return self._made_up[source]

    def _profile_over(self, key: str, source: Source) -> Profile:
        under = self.profiles[key]
        return Profile(frozenset(), False, under.python, True, source, degree=1, long=under.long)

    def _make_up(self, identity: Hashable, hint: str, columns: tuple[Column, ...], *rules: Rule) -> str:
        key = self._made_up[identity] = f"{hint}#{len(self._made_up) + 1}"
        self.relations[key] = Relation(key, key, columns, rules)
        return key

    def _callees(self, key: str) -> list[str]:
        return [callee for rule in self.relations[key].rules for callee in relations_used(rule)]

    def _admit(self, keys: list[str]) -> None:
        """Profile a group of relations, whose callees have their profiles."""
        first = self.relations[keys[0]]
        if first.is_input or (len(keys) == 1 and first.rules and all(map(_is_fact, first.rules))):
            self._admit_table(first)
            return
        for key in keys:
            rules = [unfold_rules(rule, self.relations, self._is_large) for rule in self.relations[key].rules]
            if not set(self._callees(key)).isdisjoint(keys):
                rules = [copy for rule in rules for copy in unfold_constants(rule, self.relations)]
            self.relations[key] = replace(self.relations[key], rules=tuple(rules))
            self._set_facts_apart(self.relations[key])
        members = [self.relations[key] for key in keys]
        rules = [rule for relation in members for rule in relation.rules]
        atoms = [atom for rule in rules for atom in all_atoms(rule.body)]
        callees = {callee for rule in rules for callee in relations_used(rule)}
        group = frozenset(keys) & callees
        lower = [self.profiles[key] for key in callees - group]
        python = any(map(calls_python, atoms)) or any(profile.python for profile in lower)
        endless = bool(group) and any(isinstance(atom, Compute) for atom in atoms)
        shared = not (python or endless or any(map(_reads_document, rules))) and all(it.shared for it in lower)
        grammar = grammar_of(members) if group else None
        for relation in members:
            closed = not any(column.ranging or column.required for column in relation.columns)
            self.profiles[relation.key] = Profile(group, shared, python, closed, grammar=grammar)
        profile = self.profiles[first.key]
        if profile.closed and not group:
            plans = self.plans(self.whole(first.key))
            profile.degree = max((plan.degree for plan in plans), default=0)
            profile.long = frozenset().union(*(plan.long for plan in plans))

    def _is_large(self, key: str) -> bool:
        profile = self.profiles.get(key)
        return profile is not None and profile.closed and not (profile.light or profile.group)

    def _admit_table(self, relation: Relation) -> None:
        rows = tuple(tuple(term for term in rule.head if isinstance(term, Const)) for rule in relation.rules)
        source = Input() if relation.is_input else Facts(rows)
        degree = int(relation.is_input or len(rows) > FEW_ROWS)
        shared = relation.key not in self._per_document
        self.profiles[relation.key] = Profile(frozenset(), shared, False, True, source, None, degree, frozenset())

    def _set_facts_apart(self, relation: Relation) -> None:
        facts = [rule for rule in relation.rules if _is_fact(rule)]
        if len(facts) >= MANY_FACTS:
            columns = tuple(Column(it.name, it.type, outside=it.type is Type.STRING) for it in relation.columns)
            key = self._make_up(("facts", relation.key), "Facts", columns, *facts)
            self._admit_table(self.relations[key])
            rules = [rule for rule in relation.rules if not _is_fact(rule)]
            self.relations[relation.key] = replace(relation, rules=(copying_rule(self.relations[key]), *rules))


def copying_rule(relation: Relation) -> Rule:
    """A rule whose rows are those of the relation."""
    head = tuple(Var(f"x{place + 1}", column.type) for place, column in enumerate(relation.columns))
    origin = relation.rules[0].origin if relation.rules else Origin(None, 1, 1, f"input {relation.name}")
    return Rule(head, (Call(relation.key, head),), origin, frozenset(var for var in head if var.type is Type.STRING))


def calls_python(atom: Atom) -> bool:
    return isinstance(atom, PythonAtom) or isinstance(atom, Compute) and isinstance(atom.function, Function)


def _is_fact(rule: Rule) -> bool:
    return not rule.body and all(isinstance(term, Const) for term in rule.head)


def _reads_document(rule: Rule) -> bool:
    variables = [term for term in head_terms(rule) if isinstance(term, Var)]
    for atom in all_atoms(rule.body):
        if isinstance(atom, Builtin) and atom.name not in ("char", "missing"):
            return True
        variables += variables_of(atom)
    return any(var.type.is_text and var not in rule.outside for var in variables)
