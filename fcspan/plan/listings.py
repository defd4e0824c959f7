"""Plans the listing of all of a relation's rows, for an output or for a stored relation."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Call, Type, has_aggregates
from ..facts.nulls import is_never_null
from ..rewrite.editing import copying_rule
from .catalog import Catalog
from .model import Note, RulePlan
from .steps import BOUND, FREE, Adorned, Invoke, Scan


def listing_rules(catalog: Catalog, key: str) -> tuple[RulePlan, ...]:
    """Plans that need nothing kept between them."""
    profile, relation, adorned = catalog.profiles[key], catalog.relations[key], catalog.whole(key)
    if profile.source:
        return (scanning_rule(catalog, key),)
    if not (profile.group or has_aggregates(relation)):
        return catalog.plans(adorned)
    plan = scanning_rule(catalog, key)
    if partitioned := _by_key(catalog, key, plan):
        return (partitioned,)
    notes = tuple(note._replace(method="call", callee=adorned) for note in plan.notes)
    return (replace(plan, steps=(Invoke((), plan.steps[0].writes, adorned, recursive=False),), notes=notes),)


def _by_key(catalog: Catalog, key: str, scanning: RulePlan) -> RulePlan | None:
    """List a linear recursion by a call for each value of a column that it only passes on.

    In `Reach(a, c) <- Reach(a, b), Edge(b, c)` that is a. Each call's few answers then stay in the processor's cache,
    where one table of all the answers would not.
    """
    relation, profile = catalog.relations[key], catalog.profiles[key]
    if "partitions" in catalog.without or profile.group != {key} or not profile.closed or len(relation.columns) < 2:
        return None
    calls = [[it for it in rule.body if isinstance(it, Call) and it.relation == key] for rule in relation.rules]
    bases = [rule for rule, own in zip(relation.rules, calls, strict=True) if not own]
    for place, column in enumerate(relation.columns):
        steps = zip(relation.rules, calls, strict=True)
        if column.type is Type.SPAN or not all(it.args[place] == rule.head[place] for rule, own in steps for it in own):
            continue
        # No call has null for an argument.
        if not bases or not all(is_never_null(catalog.relations, rule, rule.head[place]) for rule in bases):
            continue
        adorned = Adorned(key, "".join(BOUND if at == place else FREE for at in range(len(relation.columns))))
        if catalog.estimate(adorned).whole_work.degree <= min(scanning.estimate.whole_work.degree, 1):
            keys, words = catalog.projection(key, place, bases), scanning.steps[0].writes
            given, others = words[2 * place : 2 * place + 2], words[: 2 * place] + words[2 * place + 2 :]
            (note,) = scanning.notes
            notes = note._replace(method="for each key", callee=keys), note._replace(method="call", callee=adorned)
            return replace(scanning, steps=(Scan((), given, keys), Invoke(given, others, adorned, False)), notes=notes)
    return None


def scanning_rule(catalog: Catalog, key: str) -> RulePlan:
    relation, estimate = catalog.relations[key], catalog.estimate(catalog.whole(key))
    rule, words = copying_rule(relation), tuple(f"r{word}" for word in range(2 * len(relation.columns)))
    notes = (Note(rule.body[0], "scan", estimate.whole_work + estimate.rows, key),)
    types = tuple(column.type for column in relation.columns)
    return RulePlan(rule, (Scan((), words, key),), words, types, notes, estimate)
