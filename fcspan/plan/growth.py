"""How each rule's work grows with the document, by the estimates that its plan was chosen with, and what to blame."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from ..analysis.display import show_subject
from ..analysis.model import (
    DOC,
    Checked,
    Group,
    Match,
    Origin,
    Relation,
    Rule,
    TokenMatch,
    Var,
    all_atoms,
    head_terms,
    is_fact,
    variables_of,
)
from ..graphs import components
from ..rewrite.editing import callees
from .model import Derived, Dictionary, Note, Plan, Policy, RulePlan
from .steps import Adorned

_POWERS = {0: "O(1)", 1: "O(n)", 2: "O(n²)", 3: "O(n³)"}

Node = Adorned | str  # a procedure or a stored relation


@dataclass(frozen=True)
class RuleCost:
    origin: Origin
    relation: str
    growth: str
    warnings: tuple[str, ...]


def show_growth(degree: int) -> str:
    return _POWERS.get(degree, f"O(n^{degree})")


class Growth:
    """Degrees of the work for one document. A caller's estimate has its callees' in it, and so bounds theirs."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._procedures = {it.adorned: it for group in plan.groups for it in group.procedures}
        self._recursive = {it.adorned for group in plan.groups if group.recursive for it in group.procedures}
        self._bounds: dict[Node, int] = {}
        roots = [note for rules in plan.outputs.values() for rule in rules for note in rule.notes]
        for note in roots:
            self._charge(note.callee, note.cost.degree)
        for nodes in reversed(components(filter(None, (note.callee for note in roots)), self._callees)):
            bound = max(self._bounds.get(node, 0) for node in nodes)
            for node in nodes:
                self._bounds[node] = 0 if node in plan.stored and plan.stored[str(node)].shared else bound
            for node in nodes:
                self._charge(self._base_of(node), self._bounds[node])
                for note in (note for rule in self._rules(node) for note in rule.notes):
                    self._charge(note.callee, self.of_note(note, node))

    def of_node(self, node: Node) -> int:
        return self._bounds.get(node, 0)

    def of_rule(self, rule: RulePlan, node: Node | None = None) -> int:
        """`node` is where the rule runs, unless that is an output."""
        return max((self.of_note(note, node) for note in rule.notes), default=0)

    def of_note(self, note: Note, node: Node | None) -> int:
        if node is None:
            return note.cost.degree
        if isinstance(node, str):
            return min(note.cost.degree, self.of_node(node))
        # A procedure's estimate is for one call, and all its calls together take linear time at least.
        share = self.of_node(node) if node in self._recursive and note.callee in self._recursive else note.cost.degree
        return min(max(share, 1), self.of_node(node))

    def all_rules(self) -> Iterator[tuple[RulePlan, Node | None]]:
        yield from ((rule, None) for rules in self._plan.outputs.values() for rule in rules)
        yield from ((rule, node) for node in self._bounds for rule in self._rules(node))

    def culprit(self, rule: RulePlan, node: Node | None) -> Note | None:
        """The first step at which the work becomes superlinear, unless the cause lies in a rule that it calls."""
        note = next((it for it in rule.notes if min(it.cost.degree, self.of_note(it, node)) > 1), None)
        if note is None or note.callee is None or note.callee == node:
            return note
        called = self._base_of(note.callee) or note.callee
        inner = (self.of_note(it, called) for plan in self._rules(called) for it in plan.notes if it.cost.degree > 1)
        if max(inner, default=0) > 1:
            return None
        return note._replace(fix=self._recursion_fix(called) or note.fix) if called in self._recursive else note

    def _recursion_fix(self, node: Node) -> str:
        notes = (note for rule in self._rules(node) for note in rule.notes)
        return next((note.fix for note in notes if note.cost.degree and note.fix), "")

    def _charge(self, node: Node | None, degree: int) -> None:
        if node is not None:
            self._bounds[node] = max(self._bounds.get(node, 0), degree)

    def _rules(self, node: Node) -> list[RulePlan]:
        if isinstance(node, Adorned):
            rules = self._procedures[node].rules
        else:
            source = self._plan.stored[node].source if node in self._plan.stored else None
            rules = source.rules if isinstance(source, Derived) else ()
        return [it for rule in rules for it in (rule, *rule.merged)]

    def _base_of(self, node: Node) -> str | None:
        source = self._plan.stored[node].source if isinstance(node, str) and node in self._plan.stored else None
        return source.relation if isinstance(source, Policy | Dictionary) else None

    def _callees(self, node: Node) -> list[Node]:
        called = (note.callee for rule in self._rules(node) for note in rule.notes)
        return [it for it in (self._base_of(node), *called) if it]


def rule_costs(checked: Checked, plan: Plan) -> tuple[RuleCost, ...]:
    """One for each written rule that the outputs use, at its most costly."""
    growth, degrees = Growth(plan), Counter[Origin]()
    warnings: dict[Origin, dict[str, None]] = {}
    for rule, node in growth.all_rules():
        origin = rule.rule.origin
        degrees[origin] = max(degrees[origin], growth.of_rule(rule, node))
        for note in rule.notes:
            degrees[_origin(note, rule)] = max(degrees[_origin(note, rule)], growth.of_note(note, node))
        listed = [var.name for var in rule.unbounded if "#" not in var.name]
        texts = [f"{name} ranges over all factors of the document; capture it with `find` first" for name in listed]
        if not listed and (culprit := growth.culprit(rule, node)):
            origin = _origin(culprit, rule)
            subject = f"`{show_subject(plan.relations, culprit.subject)}`" if culprit.subject else "this rule"
            fault = f"{subject} makes the work {show_growth(growth.of_note(culprit, node))}"
            texts = [f"{fault}: {culprit.fix}" if culprit.fix else fault]
        warnings.setdefault(origin, {}).update(dict.fromkeys(texts))

    used = components(plan.outputs, lambda key: callees(checked.relations[key]))
    relations = [checked.relations[key] for keys in used for key in keys]
    found: dict[Origin, RuleCost] = {}
    # The rules that stand for the parts of a token pattern have the origin of its rule, which must speak for them.
    for relation in sorted(relations, key=lambda it: _written_name(it) is None):
        name = _written_name(relation)
        for written in relation.rules if not all(map(is_fact, relation.rules)) else ():
            # A rule that has no plan is a part of an automaton.
            degree = degrees.get(written.origin, 1)
            texts = [*warnings.get(written.origin, ()), *(_lone_variables(written) if name else ())]
            head = name or written.origin.text.partition("(")[0].strip()
            found.setdefault(written.origin, RuleCost(written.origin, head, show_growth(degree), tuple(texts)))
    return tuple(found[origin] for origin in sorted(found, key=lambda it: (it.file or "", it.line, it.column)))


def _written_name(relation: Relation) -> str | None:
    """None for a relation that the checker made up."""
    name = relation.name.removesuffix("#ranked")
    return None if "#" in name else name


def _origin(note: Note, rule: RulePlan) -> Origin:
    written = None if isinstance(note.subject, Var | None) else note.subject.written
    return written.rule if written else rule.rule.origin


def _lone_variables(rule: Rule) -> list[str]:
    atoms = [atom for atom in all_atoms(rule.body) if not isinstance(atom, Group)]
    counts = Counter(var for atom in atoms for var in variables_of(atom))
    counts.update(term for term in head_terms(rule) if isinstance(term, Var))
    # A shared regex may name more groups than a rule needs, and an aggregate counts by variables that it never reads.
    excused = {DOC, *rule.counted, *(var for atom in atoms if isinstance(atom, Match) for var in atom.captures)}
    excused.update(
        term for atom in atoms if isinstance(atom, TokenMatch) for term in atom.results if isinstance(term, Var)
    )
    lone = (var.name for var, count in counts.items() if count == 1 and var not in excused)
    return [f"{it} is used only once; write _ if any value will do" for it in lone if "#" not in it and it[0] != "_"]
