from __future__ import annotations

from dataclasses import replace

from ...facts.ranks import Ranking, rankings
from ..model import Derived, Group, Plan, Procedure, RulePlan, Stored
from ..steps import BOUND, FREE, Beat, End, Generator, Operand, Unbeaten, needs


def stop_at_first(plan: Plan) -> Plan:
    """Skip a numbered rule once an earlier one has given a row, if only the earliest is read, as under `first`.

    each match of /GET/; give 1  each match of /.+/; give 2   becomes
    each match of /GET/; note 1; give 1  test that no rule before 2 is noted; each match of /.+/; note 2; give 2

    Only the last key is remembered. That is enough where one scan serves all the rules for one line after another.
    """
    ranked = rankings(plan.relations, plan.outputs)

    def procedure(_: Group, it: Procedure) -> Procedure:
        key, modes = it.adorned
        if key not in ranked or modes[ranked[key].column] != FREE or not set(modes) <= {BOUND, FREE}:
            return it
        return replace(it, rules=tuple(_guarded(rule, key, ranked[key], modes) for rule in it.rules))

    stored = dict(plan.stored)
    for key in ranked.keys() & stored.keys():
        if isinstance(source := stored[key].source, Derived):
            modes = FREE * len(plan.relations[key].columns)
            rules = tuple(_guarded(rule, key, ranked[key], modes) for rule in source.rules)
            stored[key] = Stored(Derived(rules), stored[key].shared)
    return replace(plan, stored=stored).map_procedures(procedure)


def _guarded(rule: RulePlan, relation: str, ranking: Ranking, modes: str) -> RulePlan:
    def words(column: int) -> tuple[Operand, ...]:
        if modes[column] == BOUND:
            return str(End(column, first=True)), str(End(column, first=False))
        return rule.results[2 * modes[:column].count(FREE) :][:2]

    reads = (words(ranking.column)[0], *(word for column in sorted(ranking.keys) for word in words(column)))
    steps = [*rule.steps, Beat(reads, (), relation)]
    known = next(at for at in range(len(steps)) if set(needs(steps[:at], reads)) <= set(needs(steps)))
    if any(isinstance(step, Generator) for step in steps[known:]):
        steps.insert(known, Unbeaten(reads, (), relation))
    return replace(rule, steps=tuple(steps))
