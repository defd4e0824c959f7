"""Plans the listing of all of a relation's rows, for an output or for a stored relation."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import has_aggregates
from ..rewrite.editing import copying_rule
from .catalog import Catalog
from .model import Note, RulePlan
from .steps import Invoke, Scan


def listing_rules(catalog: Catalog, key: str) -> tuple[RulePlan, ...]:
    """Plans that need nothing kept between them."""
    profile, relation, adorned = catalog.profiles[key], catalog.relations[key], catalog.whole(key)
    if profile.source:
        return (scanning_rule(catalog, key),)
    if not (profile.group or has_aggregates(relation)):
        return catalog.plans(adorned)
    plan = scanning_rule(catalog, key)
    notes = tuple(note._replace(method="call", callee=adorned) for note in plan.notes)
    return (replace(plan, steps=(Invoke((), plan.steps[0].writes, adorned, recursive=False),), notes=notes),)


def scanning_rule(catalog: Catalog, key: str) -> RulePlan:
    relation, estimate = catalog.relations[key], catalog.estimate(catalog.whole(key))
    rule, words = copying_rule(relation), tuple(f"r{word}" for word in range(2 * len(relation.columns)))
    notes = (Note(rule.body[0], "scan", estimate.whole_work + estimate.rows, key),)
    types = tuple(column.type for column in relation.columns)
    return RulePlan(rule, (Scan((), words, key),), words, types, notes, estimate)
