"""Warnings: rules that are valid, but probably don't say what was meant."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping

from ..graphs import components
from ..syntax.source import Spot
from . import model
from .diagnostics import Report
from .elaboration import Draft
from .flat import FlatRule
from .model import Aggregate, Call, Compute, Const, Equation, Relation, Rule, Type, Var
from .supply import supplies

# These can't keep making new values.
_BOUNDED = {"text", "trim", "start", "end", "copy", "float", "int", "number", "abs", "round"}
_BOUNDED |= {"date", "timestamp", "year", "month", "day"}


def lint(
    relations: Mapping[str, Relation], drafts: Mapping[str, list[Draft]], outputs: list[str], report: Report
) -> None:
    by_origin = {id(draft.rule.origin): draft for own in drafts.values() for draft in own}
    for name in outputs:
        for rule in relations[name].rules:
            _label_in_body(rule, by_origin[id(rule.origin)], report)
    spanless: set[str] = set()
    for group in components(relations, lambda key: (u for r in relations[key].rules for u in model.relations_used(r))):
        spanless.update(key for key in group if _drops_spans(relations[key], spanless))
        for rule in _endless_rules([relations[key] for key in group]):
            message = "results of functions flow round this recursion, so its fixed point can be infinite"
            fix = "make sure that something bounds it, as in `n < 100`; otherwise a run ends at its limits"
            draft = by_origin[id(rule.origin)]
            report.warn(_head_spot(draft), message, fix)
    for own in drafts.values():
        for draft in own:
            _meant_as_a_value(draft.flat, report)
        if own and any(own[0].flat.aggregates):
            _doubtful_aggregate(own[0], spanless, report)


def _head_spot(draft: Draft) -> Spot:
    spot = draft.flat.spot
    return Spot(spot.source, spot.start, spot.start + len(draft.flat.relation))


def _label_in_body(rule: Rule, draft: Draft, report: Report) -> None:
    for atom in draft.rule.body:
        if isinstance(atom, Equation) and len(atom.left) == len(atom.right) == 1 and id(atom) in draft.spots:
            for (variable,), (label,) in ((atom.left, atom.right), (atom.right, atom.left)):
                if variable in rule.ranging and variable in rule.head and isinstance(label, Const) and label.value:
                    spot = draft.spots[id(atom)]
                    message = f"`{spot.brief}` holds only in documents that contain that text"
                    report.warn(spot, message, "to label the rows, write the constant in the head instead")


def _meant_as_a_value(rule: FlatRule, report: Report) -> None:
    """Warn of a variable that occurs only once, in a place where its value is read.

    The author probably meant something else, as in `find(text, ...)`, `level = error` or `x != null`.
    """
    uses = Counter(arg.value for goal, _ in rule.goals() for arg in goal.args)
    uses.update(arg.value for arg in rule.head)
    for goal in rule.body:
        if goal.kind == "call" and uses["null"] == 1 and (nulls := [it for it in goal.outputs if it.value == "null"]):
            message = "in a body, null is a variable, so any value will do for it"
            report.warn(nulls[0].spot, message, "name the column x, and test it with missing(x)")
        if goal.kind in ("match", "compare") or goal.kind == "builtin" and goal.name.startswith("mention"):
            for spot, name in goal.inputs[goal.kind == "builtin" :]:
                if isinstance(name, str) and uses[name] == 1 and name[0] != "_" and name != "doc" and "#" not in name:
                    if goal.kind == "match":
                        fix = "the document is called doc"
                    elif name in ("null", "nil", "none"):
                        fix = "test for null with missing(x)"
                    else:
                        fix = f'for the text, write "{name}"'
                    report.warn(spot, f"{name} is a variable that stands only here, so any value will do for it", fix)


def _drops_spans(relation: Relation, spanless: set[str]) -> bool:
    """Whether its rows come from spans, yet nothing in them tells two places apart."""
    if any(column.type is Type.SPAN for column in relation.columns):
        return False
    for rule in relation.rules:
        offsets = (a.target for a in rule.body if isinstance(a, Compute) and a.function in ("start", "end"))
        if rule.counted or any(offset in rule.head for offset in offsets):
            continue
        for atom in rule.body:
            if isinstance(atom, Call) and atom.relation in spanless:
                return True
            if any(var.type is Type.SPAN and var.name != "doc" for var in model.variables_of(atom)):
                return True
    return False


def _doubtful_aggregate(draft: Draft, spanless: set[str], report: Report) -> None:
    rule = draft.rule
    for term, arg in zip(rule.head, draft.flat.head, strict=True):
        if not isinstance(term, Aggregate) or term.function in ("min", "max") or isinstance(term.term, Const):
            continue
        if term.function == "count" and term.term.type is Type.SPAN and term.term in rule.head:
            message = f"this groups by the very span that it counts, so each place of {term.term.name} is a group"
            report.warn(arg.spot, message, f"to count by content, group by text({term.term.name})")
        sources = {term.term}
        while more := {
            var
            for atom in rule.body
            if isinstance(atom, Compute) and atom.target in sources
            for var in model.variables_of(atom)
            if var not in sources
        }:
            sources |= more
        if any(source.type is Type.SPAN for source in sources):
            continue
        for atom in rule.body:
            if isinstance(atom, Call) and atom.relation in spanless and not sources.isdisjoint(atom.args):
                message = f"{atom.relation} has dropped its spans, so equal values count once in {term.function}"
                report.warn(draft.spots[id(atom)], message, f"keep a span in {atom.relation} to tell them apart")


def _endless_rules(group: list[Relation]) -> Iterator[Rule]:
    """The rules that apply a function to a value on its way round a cycle of columns."""
    members = {relation.key: relation for relation in group}
    rules = [(relation, rule) for relation in group for rule in relation.rules]
    if not any(isinstance(atom, Call) and atom.relation in members for _, rule in rules for atom in rule.body):
        return
    flows: dict[Hashable, list[Hashable]] = {}
    steps: list[tuple[Rule, Hashable, Hashable]] = []
    for number, (relation, rule) in enumerate(rules):
        free = {
            v.name for atom in rule.body for v in model.variables_of(atom) if not v.type.is_text or v in rule.outside
        }
        calls = [atom for atom in rule.body if isinstance(atom, Call) and atom.relation in members]
        for key, terms, is_head in [(relation.key, rule.head, True), *((c.relation, c.args, False) for c in calls)]:
            for place, (term, column) in enumerate(zip(terms, members[key].columns, strict=True)):
                if isinstance(term, Var) and term.name in free:
                    ends: list[Hashable] = [(number, term.name), (key, place)]
                    source, sink = ends if is_head != column.required else ends[::-1]
                    flows.setdefault(source, []).append(sink)
        others = [atom for atom in rule.body if not isinstance(atom, Call | model.Compare)]
        for offer in supplies(others, lambda _: ()):
            for need in free.intersection(offer.needs) if offer.variable in free else ():
                flows.setdefault((number, need), []).append((number, offer.variable))
                if isinstance(offer.atom, model.PythonAtom) or getattr(offer.atom, "function", "copy") not in _BOUNDED:
                    steps.append((rule, (number, need), (number, offer.variable)))
    if steps:
        columns: list[Hashable] = [
            (key, place) for key, relation in members.items() for place in range(len(relation.columns))
        ]
        cycles = components(columns, lambda node: flows.get(node, ()))
        cycle_of = {node: n for n, cycle in enumerate(cycles) if not set(cycle).isdisjoint(columns) for node in cycle}
        yield from (rule for rule, source, sink in steps if cycle_of.get(source, -1) == cycle_of.get(sink))
