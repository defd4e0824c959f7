"""Plans the listing of all of a relation's rows, for an output or for a stored relation."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Call, Relation, Type, Var, has_aggregates, relations_used
from ..facts.nulls import is_never_null
from ..rewrite.editing import copying_rule
from .catalog import Catalog
from .model import Note, RulePlan
from .steps import BOUND, FREE, Adorned, Invoke, Scan, Step


def listing_rules(catalog: Catalog, key: str) -> tuple[RulePlan, ...]:
    """Plans that need nothing kept between them."""
    profile, relation, adorned = catalog.profiles[key], catalog.relations[key], catalog.whole(key)
    if profile.source:
        return (scanning_rule(catalog, key),)
    if not (profile.group or has_aggregates(relation)):
        return catalog.plans(adorned)
    plan = scanning_rule(catalog, key)
    words, (note,) = plan.steps[0].writes, plan.notes
    steps: tuple[Step, ...] = (Invoke((), words, adorned, recursive=False),)
    notes: tuple[Note, ...] = (note._replace(method="call", callee=adorned),)
    if partition := _partition(catalog, relation):
        keys, adorned = partition
        start = 2 * adorned.modes.index(BOUND)
        given, others = words[start : start + 2], words[:start] + words[start + 2 :]
        steps = Scan((), given, keys), Invoke(given, others, adorned, recursive=False)
        listed = catalog.estimate(catalog.whole(keys)).whole_work
        notes = Note(note.subject, "for each key", listed, keys), note._replace(method="call", callee=adorned)
    return (replace(plan, steps=steps, notes=notes),)


def scanning_rule(catalog: Catalog, key: str) -> RulePlan:
    relation, estimate = catalog.relations[key], catalog.estimate(catalog.whole(key))
    rule, words = copying_rule(relation), tuple(f"r{word}" for word in range(2 * len(relation.columns)))
    notes = (Note(rule.body[0], "scan", estimate.whole_work + estimate.rows, key),)
    types = tuple(column.type for column in relation.columns)
    return RulePlan(rule, (Scan((), words, key),), words, types, notes, estimate)


def _partition(catalog: Catalog, relation: Relation) -> tuple[str, Adorned] | None:
    """For a closure that hands one column on unchanged: a relation of that column's values, and the call for each.

    Many small tables of answers stay in the processor's cache, where one large table wouldn't.
    """
    key, columns, profile = relation.key, relation.columns, catalog.profiles[relation.key]
    if "partitions" in catalog.without or profile.group != {key} or not profile.closed or len(columns) < 2:
        return None
    bases = [rule for rule in relation.rules if key not in relations_used(rule)]
    calls = [(rule, it) for rule in relation.rules for it in rule.body if isinstance(it, Call) and it.relation == key]
    for place, column in enumerate(columns):
        adorned = Adorned(key, FREE * place + BOUND + FREE * (len(columns) - place - 1))
        is_kept = all(isinstance(it.args[place], Var) and it.args[place] == rule.head[place] for rule, it in calls)
        if is_kept and column.type is not Type.SPAN and bases and not profile.python:
            if all(is_never_null(catalog.relations, it.body, it.head[place]) for it in bases):
                if catalog.narrows(adorned):
                    return catalog.union([replace(it, head=(it.head[place],)) for it in bases], (column,)), adorned
    return None
