"""Estimates how each rule's work grows with the document, and warns of rules that are slow by mistake.

It takes a `find` match to be short, and a join by a key or a range to give few rows.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ..analysis.model import DOC, Match, Not, Origin, Rule, Var, all_atoms, head_terms, variables_of
from ..graphs import components
from .model import Derived, Dictionary, Group, Plan, Policy, RulePlan
from .steps import BACKWARD, BOUND, FORWARD, FREE, Entry, Invoke

_POWERS = {0: "O(1)", 1: "O(n)", 2: "O(n²)", 3: "O(n³)"}


@dataclass(frozen=True)
class RuleCost:
    origin: Origin
    relation: str
    growth: str
    warnings: tuple[str, ...]


def show_growth(degree: int) -> str:
    return _POWERS.get(degree, f"O(n^{degree})")


class Costs:
    """The degree of each procedure's work for one call on long texts, and of each stored relation's."""

    def __init__(self, plan: Plan) -> None:
        self.degrees: dict[Entry | str, int] = {}
        self._plan = plan
        self._groups = {procedure.entry: group for group in plan.groups for procedure in group.procedures}
        roots: list[Entry | str] = [*self._groups, *plan.stored]
        for nodes in components(roots, self._callees):
            self.degrees |= dict.fromkeys(nodes, self._degree(nodes[0]))

    def of_rule(self, plan: RulePlan, group: Group | None = None) -> int:
        """A recursive rule of a group costs what a call of the group does."""
        degree = 0
        for note in plan.notes:
            called = self.degrees.get(note.callee or "", 0)
            callee = self._groups[note.callee] if isinstance(note.callee, Entry) else None
            if callee and callee is group and group.procedures[0].entry in self.degrees:
                return called
            if callee and not note.long:
                called = 0
            elif callee and callee.strategy != "tables":  # tables, like stored rows, serve all calls together
                called += note.loops
            degree = max(degree, note.loops + note.work, called)
        return degree

    def _rules(self, node: Entry | str) -> list[RulePlan]:
        if isinstance(node, Entry):
            return [plan for procedure in self._groups[node].procedures for plan in procedure.rules]
        source = self._plan.stored[node].source
        return list(source.rules) if isinstance(source, Derived) else []

    def _callees(self, node: Entry | str) -> list[Entry | str]:
        if isinstance(node, str) and isinstance(source := self._plan.stored[node].source, Policy | Dictionary):
            return [source.relation]
        return [note.callee for plan in self._rules(node) for note in plan.notes if note.callee]

    def _degree(self, node: Entry | str) -> int:
        work = max(map(self.of_rule, self._rules(node)), default=0)
        if isinstance(node, Entry):
            return _with_recursion(self._groups[node], work, self._plan)
        if self._plan.stored[node].shared:
            return 0
        return max([work, 1, *(self.degrees.get(callee, 0) for callee in self._callees(node))])


def _with_recursion(group: Group, work: int, plan: Plan) -> int:
    """The work of all the calls that one call can lead to."""
    if not group.recursive:
        return work
    if group.strategy == "loop" and group.shape and group.shape.decreasing:
        return 1 if "DOLLA" in group.shape.fragment else 1 + work
    degree = work + max(_moving_ends(procedure.entry, procedure.rules, plan) for procedure in group.procedures)
    # Relations of one string are a grammar, and parsing is cubic at worst.
    return (
        min(degree, 3)
        if all(procedure.entry.modes in (BOUND, FORWARD, BACKWARD) for procedure in group.procedures)
        else degree
    )


def _moving_ends(entry: Entry, rules: Iterable[RulePlan], plan: Plan) -> int:
    """How many ends of a procedure's texts differ between its calls."""
    moving = set()
    for step in (step for rule in rules for step in rule.steps):
        if isinstance(step, Invoke) and step.recursive:
            moving |= {place for place, word in enumerate(step.reads) if not str(word).startswith("in")}
    pairs = zip(plan.relations[entry.relation].columns, entry.modes, strict=True)
    return min(len(moving), sum(1 + (mode == BOUND) for column, mode in pairs if column.type.is_text and mode != FREE))


def rule_costs(plan: Plan) -> tuple[RuleCost, ...]:
    """One for each rule that the outputs use, at its most costly."""
    costs = Costs(plan)
    found = [(name, rule, costs.of_rule(rule)) for name, rules in plan.outputs.items() for rule in rules]
    for key, stored in plan.stored.items():
        if isinstance(stored.source, Derived):
            found += [(key, rule, 0 if stored.shared else costs.of_rule(rule)) for rule in stored.source.rules]
    for group in plan.groups:
        found += [(it.entry.relation, rule, costs.of_rule(rule, group)) for it in group.procedures for rule in it.rules]
    plans: dict[Origin, list[RulePlan]] = {}
    worst: dict[Origin, tuple[int, str]] = {}
    for key, rule, degree in found:
        if "#" not in key and any(rule.rule is written for written in plan.relations[key].rules):
            origin = rule.rule.origin
            plans.setdefault(origin, []).append(rule)
            worst[origin] = max(worst.get(origin, (0, "")), (degree, plan.relations[key].name))
    origins = sorted(plans, key=lambda it: (it.file or "", it.line, it.column))
    return tuple(RuleCost(it, worst[it][1], show_growth(worst[it][0]), _warnings(plans[it])) for it in origins)


def _warnings(plans: list[RulePlan]) -> tuple[str, ...]:
    listed = dict.fromkeys(var.name for plan in plans for var in plan.unbounded if "#" not in var.name)
    return (
        *(f"{name} ranges over all factors of the document; capture it with `find` first" for name in listed),
        *(f"{name} is used only once; write _ if any value will do" for name in _lone_variables(plans[0].rule)),
    )


def _lone_variables(rule: Rule) -> list[str]:
    atoms = [atom for atom in all_atoms(rule.body) if not isinstance(atom, Not)]
    counts = Counter(var for atom in atoms for var in variables_of(atom))
    counts.update(term for term in head_terms(rule) if isinstance(term, Var))
    # A shared regex may name more groups than a rule needs, and an aggregate counts by variables that it never reads.
    excused = {DOC, *rule.counted, *(var for atom in atoms if isinstance(atom, Match) for var in atom.captures)}
    lone = (var.name for var, count in counts.items() if count == 1 and var not in excused)
    return [name for name in lone if "#" not in name and not name.startswith("_")]
