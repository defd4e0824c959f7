"""Plans a program: finds each way in which the outputs call its relations, and chooses a strategy for each."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

from ..analysis.model import Checked, has_aggregates
from ..graphs import components
from ..rewrite import rewrite
from ..rewrite.editing import callees
from .catalog import Catalog
from .listings import listing_rules, scanning_rule
from .model import Derived, Dictionary, Group, Plan, Policy, Procedure, Recursion, RulePlan, Stored
from .passes import optimise
from .printing import show_adorned
from .rules import plan_rule
from .steps import (
    BACKWARD,
    BOUND,
    DOC_HI,
    DOC_LO,
    FORWARD,
    FREE,
    Adorned,
    Invoke,
    Scan,
    Tokens,
    all_steps,
    input_registers,
)

# A relation whose rules, with all that they call, have more steps than this remembers its answers.
HEAVY = 400

Node = Adorned | str  # a procedure, or a stored relation


def plan_program(
    checked: Checked, outputs: tuple[str, ...], per_document: frozenset[str], without: Container[str] = ()
) -> Plan:
    """`per_document` names the input tables whose rows belong to single documents; `without`, passes to leave out."""
    catalog = Catalog(rewrite(checked.relations, without), outputs, per_document, without, plan_rule)
    rules = {name: listing_rules(catalog, name, is_output=True) for name in outputs}
    stored: dict[str, Stored] = {}

    def successors(node: Node) -> list[Node]:
        if isinstance(node, Adorned):
            return _callees(catalog.plans(node))
        if node not in stored:
            profile = catalog.profiles[node]
            stored[node] = Stored(profile.source or Derived(listing_rules(catalog, node)), profile.shared)
        source = stored[node].source
        if isinstance(source, Policy | Dictionary):
            return [source.relation]
        return _callees(source.rules) if isinstance(source, Derived) else []

    order = components(_callees(plan for plans in rules.values() for plan in plans), successors)
    for nodes in order:  # native code would recurse until its stack ran out
        needs_itself = any(isinstance(it, str) and not set(successors(it)).isdisjoint(nodes) for it in nodes)
        assert not needs_itself, f"a stored relation depends on itself: {nodes}"
    for name in outputs:
        if name in stored:  # then its rules need not run twice
            rules[name] = (scanning_rule(catalog, name),)
    weights: dict[Adorned, int] = {}
    procedures = ([node for node in nodes if isinstance(node, Adorned)] for nodes in order)
    groups = tuple(_group(catalog, members, weights) for members in procedures if members)
    stored = {nodes[0]: stored[nodes[0]] for nodes in order if isinstance(nodes[0], str)}
    plan = Plan(catalog.relations, rules, groups, stored, ())
    return optimise(replace(plan, recursions=tuple(_recursions(catalog, plan))), without)


def _recursions(catalog: Catalog, plan: Plan) -> Iterator[Recursion]:
    """Each after those that it calls."""
    keys = (note.callee for rule in plan.rules() for note in rule.notes if "an automaton" in note.method)
    for members in components((it for it in keys if isinstance(it, str)), lambda it: callees(catalog.relations[it])):
        if catalog.profiles[members[0]].group:
            names = (show_adorned(catalog.relations, Adorned(key, FORWARD)) for key in members)
            yield Recursion(tuple(names), "automaton", None)
    for group in plan.groups:
        if group.recursive:
            names = (show_adorned(catalog.relations, it.adorned) for it in group.procedures)
            yield Recursion(tuple(names), group.strategy, group.shape)


def _callees(plans: Iterable[RulePlan]) -> list[Node]:
    found: list[Node] = []
    for step in all_steps(step for plan in plans for step in plan.steps):
        if isinstance(step, Invoke | Scan):
            found.append(step.adorned if isinstance(step, Invoke) else step.relation)
        elif isinstance(step, Tokens):
            found += step.request.automaton.relations()
    return found


def _group(catalog: Catalog, members: Sequence[Adorned], weights: dict[Adorned, int]) -> Group:
    procedures = tuple(Procedure(adorned, catalog.plans(adorned), lead=_lead(catalog, adorned)) for adorned in members)
    plans = [plan for procedure in procedures for plan in procedure.rules]
    steps = list(all_steps(step for plan in plans for step in plan.steps))
    calls = [step.adorned for step in steps if isinstance(step, Invoke)]
    if set(calls).isdisjoint(members):
        if has_aggregates(catalog.relations[members[0].relation]):
            return Group(procedures, "aggregate", recursive=False)
        weight = len(steps) + sum(weights.get(adorned, 1) for adorned in calls)
        scans = any(isinstance(it, Scan) and not it.reads and _is_large(catalog, it) for it in steps)
        if weight > HEAVY or scans:
            return Group(procedures, "tables", recursive=False)
        weights[members[0]] = weight
        return Group(procedures, "rules", recursive=False)

    if any(set(adorned.modes) - {BOUND} for adorned in members):
        return Group(procedures, "tables", recursive=True)
    shape = catalog.shape([adorned.relation for adorned in members])
    if any(isinstance(step, Invoke) and step.adorned in members for plan in plans for step in plan.steps[:-1]):
        return Group(procedures, "tables", True, shape)
    group = Group(procedures, "loop" if shape.deterministic else "search", True, shape)
    return replace(
        group, procedures=tuple(replace(it, rules=tuple(sorted(it.rules, key=group.jumps))) for it in procedures)
    )


def _is_large(catalog: Catalog, scan: Scan) -> bool:
    return catalog.estimate(catalog.whole(scan.relation)).rows.degree > 0


def _lead(catalog: Catalog, adorned: Adorned) -> int:
    """The first word of a call that the recursion changes."""
    steps = (step for rule in catalog.plans(adorned) for step in rule.steps)
    calls = [step for step in steps if isinstance(step, Invoke) and step.adorned == adorned]
    inputs = enumerate(input_registers(adorned.modes))
    changed = (
        place for place, register in inputs if any(it.reads[place] not in (register, DOC_LO, DOC_HI) for it in calls)
    )
    return next(changed, int(adorned.modes.replace(FREE, "").startswith(BACKWARD)))
