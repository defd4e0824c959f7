from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...regex.sets import RegexSet, has_literals, may_join
from ..model import Derived, Plan, RulePlan, Stored
from ..steps import DOC_HI, DOC_LO, Candidates, ChosenRegex, Constants, Operand, Regex, Step, Test

FEWEST = 8  # regexes with literals; with fewer, a vector search for each is quicker
CHOSEN = "chosen"  # the register with the number of a candidate


class _Cut(NamedTuple):
    """A rule, cut where the text of its regex is known."""

    rule: RulePlan
    place: int
    regex: Regex

    @property
    def rest(self) -> tuple[Step, ...]:
        return self.rule.steps[self.place :]


def scan_once(plan: Plan) -> Plan:
    """Find in one pass over a text which of many rules' regexes can match it, and run only those rules.

    each match of /GET (?<x>.*)/; give 1, x  each match of /POST (?<x>.*)/; give 2, x   becomes
    k = each candidate; each match of regex k; give table[k], x

    Rules that differ only in their regex and their constants become one, so that the code stays small.
    """
    procedures = (it for group in plan.groups if not group.recursive for it in group.procedures)
    lists: dict[Hashable, Sequence[RulePlan]] = {("output", name): rules for name, rules in plan.outputs.items()}
    lists |= {key: it.source.rules for key, it in plan.stored.items() if isinstance(it.source, Derived)}
    lists |= {it.adorned: it.rules for it in procedures}

    # A document's scan serves every rule. That of another text serves those that run one after another on it.
    sharing: dict[Hashable, dict[Hashable, list[_Cut]]] = {}
    for key, rules in lists.items():
        for cut in filter(None, map(_cut, rules)):
            text, before = cut.regex.reads, cut.rule.steps[: cut.place]
            scope = text if text == (DOC_LO, DOC_HI) else (text, before, key[0] if type(key) is tuple else key)
            sharing.setdefault(scope, {}).setdefault((key, before, _shape(cut)), []).append(cut)
    for alike in sharing.values():
        uses = [cut.regex.use for cuts in alike.values() for cut in cuts]
        if len(uses) >= FEWEST and sum(map(has_literals, uses)) >= FEWEST:
            regexes, first = RegexSet(tuple(uses)), 0
            for (key, *_), cuts in alike.items():  # type: ignore[misc]
                taken = {id(cut.rule) for cut in cuts}
                lists[key] = (*(it for it in lists[key] if id(it) not in taken), _merged(cuts, regexes, first))
                first += len(cuts)

    outputs = {name: tuple(lists["output", name]) for name in plan.outputs}
    stored = {key: Stored(Derived(tuple(lists[key])), it.shared) for key, it in plan.stored.items() if key in lists}
    changed = replace(plan, outputs=outputs, stored={**plan.stored, **stored})
    return changed.map_procedures(lambda _, it: replace(it, rules=tuple(lists.get(it.adorned, it.rules))))


def _cut(rule: RulePlan) -> _Cut | None:
    """At the first regex that may have literals. An earlier one, such as that of a line, gives the text."""
    place = 0
    for at, step in enumerate(rule.steps):
        if isinstance(step, Regex) and may_join(step.use):
            later = (it for it in rule.steps[at + 1 :] if isinstance(it, Regex) and may_join(it.use))
            if not any(set(it.reads) <= set(step.writes) for it in later) or has_literals(step.use):
                return _Cut(rule, place, step)
        place = place if isinstance(step, Test) else at + 1
    return None


def _operands(cut: _Cut) -> list[Operand]:
    return [*(operand for step in cut.rest for operand in step.reads), *cut.rule.results]


def _shape(cut: _Cut) -> Hashable:
    """All but its regex and its constants."""
    regex = cut.regex.use.kind, cut.regex.writes
    steps = tuple(regex if step is cut.regex else replace(step, reads=()) for step in cut.rest)
    return steps, tuple(it if isinstance(it, str) else None for it in _operands(cut)), cut.rule.types


def _merged(cuts: Sequence[_Cut], regexes: RegexSet, first: int) -> RulePlan:
    (cut, *others), stop = cuts, first + len(cuts)
    before = (*cut.rule.steps[: cut.place], Candidates(cut.regex.reads, (CHOSEN,), regexes, first, stop))
    if not others:
        return replace(cut.rule, steps=(*before, *cut.rest))
    columns = list(zip(*map(_operands, cuts), strict=True))
    varying = dict.fromkeys(column for column in columns if len(set(column)) > 1)
    names = {column: f"constant{number}" for number, column in enumerate(varying)}
    operands = iter([names.get(column, column[0]) for column in columns])

    def steps() -> Iterator[Step]:
        yield Constants(
            (CHOSEN,), tuple(names.values()), first, tuple(names), tuple(it.rule.rule.origin for it in cuts)
        )
        for step in cut.rest:
            reads = tuple(next(operands) for _ in step.reads)
            is_regex = step is cut.regex
            yield (
                ChosenRegex((*reads, CHOSEN), step.writes, regexes, first, stop)
                if is_regex
                else replace(step, reads=reads)
            )

    merged = (*before, *steps())
    return replace(cut.rule, steps=merged, results=tuple(operands), merged=tuple(it.rule for it in others))
