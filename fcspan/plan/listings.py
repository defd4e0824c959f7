"""Plans the listing of all of a relation's rows, for an output or for a stored relation."""

from __future__ import annotations

from dataclasses import replace

from ..analysis.model import Call, Column, Compute, Type, Var, has_aggregates
from ..builtins.primitives import PRIMITIVES
from ..facts.corners import left_corners
from ..facts.nulls import is_never_null
from ..rewrite.editing import copying_rule
from .catalog import Catalog
from .model import Note, RulePlan
from .steps import BOUND, DOC_HI, FORWARD, FREE, Adorned, Apply, Invoke, Scan, Step

_Words = tuple[str, ...]


def listing_rules(catalog: Catalog, key: str, *, is_output: bool = False) -> tuple[RulePlan, ...]:
    """Plans that need nothing kept between them. Those of an output never run inside another rule's loop."""
    profile, relation, adorned = catalog.profiles[key], catalog.relations[key], catalog.whole(key)
    if profile.source:
        return (scanning_rule(catalog, key),)
    if not (profile.group or has_aggregates(relation)):
        return tuple(_partitioned(catalog, plan, is_output) or plan for plan in catalog.plans(adorned))
    plan = scanning_rule(catalog, key)
    if partitioned := _partitioned(catalog, plan, is_output):
        return (partitioned,)
    notes = tuple(note._replace(method="call", callee=adorned) for note in plan.notes)
    return (replace(plan, steps=(Invoke((), plan.steps[0].writes, adorned, recursive=False),), notes=notes),)


def scanning_rule(catalog: Catalog, key: str) -> RulePlan:
    relation, estimate = catalog.relations[key], catalog.estimate(catalog.whole(key))
    rule, words = copying_rule(relation), tuple(f"r{word}" for word in range(2 * len(relation.columns)))
    notes = (Note(rule.body[0], "scan", estimate.whole_work + estimate.rows, key),)
    types = tuple(column.type for column in relation.columns)
    return RulePlan(rule, (Scan((), words, key),), words, types, notes, estimate)


def _partitioned(catalog: Catalog, plan: RulePlan, is_output: bool) -> RulePlan | None:
    """If the plan starts by scanning a recursion, let it call that for one key after another instead.

    Each call's few answers then stay in the processor's cache, where one table of all the answers would not.
    """
    scan = plan.steps[0] if plan.steps else None
    if "partitions" in catalog.without or not isinstance(scan, Scan) or scan.reads:
        return None
    key, profile = scan.relation, catalog.profiles[scan.relation]
    if not (profile.group and profile.closed):
        return None
    for place, column in enumerate(catalog.relations[key].columns):
        if steps := (_by_start if column.type is Type.SPAN else _by_value)(catalog, key, place, scan.writes):
            keys, call = steps[0], steps[-1]
            assert isinstance(keys, Scan) and isinstance(call, Invoke)
            at, note = next((at, it) for at, it in enumerate(plan.notes) if it.callee == key)
            by_key = (
                note._replace(method="for each key", callee=keys.relation),
                note._replace(method="call", callee=call.adorned),
            )
            notes = (*plan.notes[:at], *by_key, *plan.notes[at + 1 :])
            call = replace(call, forgets=is_output and BOUND in call.adorned.modes)
            return replace(plan, steps=(*steps[:-1], call, *plan.steps[1:]), notes=notes)
    return None


def _by_value(catalog: Catalog, key: str, place: int, words: _Words) -> tuple[Step, ...]:
    """For a column that a recursion only passes on, as a is in `Reach(a, c) <- Reach(a, b), Edge(b, c)`."""
    relation = catalog.relations[key]
    if catalog.profiles[key].group != {key} or len(relation.columns) < 2:
        return ()
    calls = {rule: [it for it in rule.body if isinstance(it, Call) and it.relation == key] for rule in relation.rules}
    if not all(it.args[place] == rule.head[place] for rule, own in calls.items() for it in own):
        return ()
    bases = [rule for rule, own in calls.items() if not own]
    # No call has null for an argument.
    if not bases or not all(is_never_null(catalog.relations, rule, rule.head[place]) for rule in bases):
        return ()
    adorned = _with_mode(catalog, key, place, BOUND)
    if not _is_cheap(catalog, adorned):
        return ()
    narrow = [replace(rule, head=rule.head[place : place + 1]) for rule in bases]
    keys = catalog.keys(adorned, relation.columns[place], narrow)
    given, others = words[2 * place : 2 * place + 2], words[: 2 * place] + words[2 * place + 2 :]
    return Scan((), given, keys), Invoke(given, others, adorned, recursive=False)


def _by_start(catalog: Catalog, key: str, place: int, words: _Words) -> tuple[Step, ...]:
    """For spans that the recursion asks for by their start anyway, so that one set of tables serves both."""
    adorned = _with_mode(catalog, key, place, FORWARD)
    if adorned not in catalog.recursive_callees(catalog.whole(key)):
        return ()
    if any(set(it.modes) == {FREE} for it in catalog.recursive_callees(adorned)):
        return ()
    corners = left_corners(catalog.relations, catalog.profiles[key].group, key, place)
    if not corners or not _is_cheap(catalog, adorned):
        return ()
    offset = Var("start#key", Type.INT)
    rules = [replace(rule, head=(offset,), body=(*rule.body, Compute(offset, "start", (it,)))) for rule, it in corners]
    keys, start = catalog.keys(adorned, Column("start", Type.INT), rules), words[2 * place]
    return (
        Scan((), ("offset", "has_offset"), keys),
        Apply(("offset", 1, 0), (start,), PRIMITIVES["place"]),
        Invoke((start, DOC_HI), words[: 2 * place] + words[2 * place + 1 :], adorned, recursive=False),
    )


def _with_mode(catalog: Catalog, key: str, place: int, mode: str) -> Adorned:
    modes = catalog.whole(key).modes
    return Adorned(key, modes[:place] + mode + modes[place + 1 :])


def _is_cheap(catalog: Catalog, adorned: Adorned) -> bool:
    listing = catalog.estimate(catalog.whole(adorned.relation))
    return catalog.estimate(adorned).whole_work.degree <= min(listing.whole_work.degree, 1)
