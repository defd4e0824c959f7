"""Plans a program: finds each way in which the outputs call its relations, and chooses a strategy for each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..analysis.model import Checked
from ..graphs import components
from .backreferences import expand_backreferences
from .catalog import Catalog, copying_rule
from .display import show_entry
from .model import Derived, Dictionary, Group, Note, Plan, Policy, Procedure, Recursion, RulePlan, Stored
from .rules import plan_rule
from .steps import BOUND, Entry, Invoke, Scan, all_steps

# A relation whose rules, with all that they call, have more steps than this remembers its answers.
HEAVY = 400

Node = Entry | str  # a procedure, or a stored relation


def plan_program(checked: Checked, outputs: tuple[str, ...], per_document: frozenset[str]) -> Plan:
    """`per_document` names the input tables whose rows belong to single documents."""
    catalog = Catalog(expand_backreferences(checked.relations), outputs, per_document, plan_rule)
    rules = {name: _listing_rules(catalog, name) for name in outputs}
    stored: dict[str, Stored] = {}

    def callees(node: Node) -> list[Node]:
        if isinstance(node, Entry):
            return _callees(catalog.plans(node))
        if node not in stored:
            profile = catalog.profiles[node]
            stored[node] = Stored(profile.source or Derived(_listing_rules(catalog, node)), profile.shared)
        source = stored[node].source
        if isinstance(source, Policy | Dictionary):
            return [source.relation]
        return _callees(source.rules) if isinstance(source, Derived) else []

    order = components(_callees(plan for plans in rules.values() for plan in plans), callees)
    for nodes in order:  # native code would recurse until its stack ran out
        needs_itself = any(isinstance(it, str) and not set(callees(it)).isdisjoint(nodes) for it in nodes)
        assert not needs_itself, f"a stored relation depends on itself: {nodes}"
    for name in outputs:
        if name in stored:  # then its rules need not run twice
            rules[name] = (_scanning_rule(catalog, name),)
    weights: dict[Entry, int] = {}
    entries = ([node for node in nodes if isinstance(node, Entry)] for nodes in order)
    groups = tuple(_group(catalog, members, weights) for members in entries if members)
    stored = {nodes[0]: stored[nodes[0]] for nodes in order if isinstance(nodes[0], str)}
    recursions = tuple(
        Recursion(
            tuple(show_entry(catalog.relations, it.entry) for it in group.procedures), group.strategy, group.shape
        )
        for group in groups
        if group.recursive
    )
    return Plan(catalog.relations, rules, groups, stored, recursions)


def _callees(plans: Iterable[RulePlan]) -> list[Node]:
    steps = all_steps(step for plan in plans for step in plan.steps)
    return [it.entry if isinstance(it, Invoke) else it.relation for it in steps if isinstance(it, Invoke | Scan)]


def _listing_rules(catalog: Catalog, key: str) -> tuple[RulePlan, ...]:
    """Plans that list all the rows of a relation, and need nothing kept between them."""
    profile, entry = catalog.profiles[key], catalog.whole(key)
    if profile.source:
        return (_scanning_rule(catalog, key),)
    if not (profile.group or catalog.has_aggregates(key)):
        return catalog.plans(entry)
    plan = _scanning_rule(catalog, key)
    notes = tuple(note._replace(method="call", callee=entry, long=True) for note in plan.notes)
    return (replace(plan, steps=(Invoke((), plan.steps[0].writes, entry, recursive=False),), notes=notes),)


def _scanning_rule(catalog: Catalog, key: str) -> RulePlan:
    relation, profile = catalog.relations[key], catalog.profiles[key]
    rule, words = copying_rule(relation), tuple(f"r{word}" for word in range(2 * len(relation.columns)))
    notes = (Note(rule.body[0], "scan", 0, 0, key),)
    types = tuple(column.type for column in relation.columns)
    return RulePlan(rule, (Scan((), words, key),), words, types, notes, profile.degree, profile.long, ())


def _group(catalog: Catalog, entries: Sequence[Entry], weights: dict[Entry, int]) -> Group:
    procedures = tuple(Procedure(entry, catalog.plans(entry)) for entry in entries)
    plans = [plan for procedure in procedures for plan in procedure.rules]
    steps = list(all_steps(step for plan in plans for step in plan.steps))
    calls = [step.entry for step in steps if isinstance(step, Invoke)]
    if set(calls).isdisjoint(entries):
        if catalog.has_aggregates(entries[0].relation):
            return Group(procedures, "aggregate", recursive=False)
        weight = len(steps) + sum(weights.get(entry, 1) for entry in calls)
        scans = any(isinstance(it, Scan) and not it.reads and catalog.profiles[it.relation].degree for it in steps)
        if weight > HEAVY or scans:
            return Group(procedures, "tables", recursive=False)
        weights[entries[0]] = weight
        return Group(procedures, "rules", recursive=False)

    from ..analysis.fragments import recursion_shape  # only recursive programs pay for its import

    if any(set(entry.modes) - {BOUND} for entry in entries):
        return Group(procedures, "tables", recursive=True)
    shape = recursion_shape(catalog.relations, [entry.relation for entry in entries])
    members = set(entries)
    if any(isinstance(step, Invoke) and step.entry in members for plan in plans for step in plan.steps[:-1]):
        return Group(procedures, "tables", True, shape)
    return Group(procedures, "loop" if shape.deterministic else "search", True, shape)
