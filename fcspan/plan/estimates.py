"""The estimate for a call of a relation, from the plans of its rules."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import dropwhile

from ..analysis.model import Relation, takes_apart
from . import costs
from .costs import Estimate
from .model import RulePlan
from .sizes import ARGUMENT_LENGTH, DOCUMENT_LENGTH, sized, total
from .steps import BOUND, FREE, Adorned, Apply, Invoke


def guess(relation: Relation, adorned: Adorned) -> Estimate:
    """Without a plan, and so only from the columns that it must list factors for."""
    rows = sized(costs.FEW)
    for mode, column in zip(adorned.modes, relation.columns, strict=True):
        rows *= DOCUMENT_LENGTH if mode == FREE and column.ranging else 1
    return Estimate(rows * costs.TABLED_CALL, rows, (costs.WORD,) * len(relation.columns), {})


def of_rules(relation: Relation, plans: Sequence[RulePlan]) -> Estimate:
    estimates = [plan.estimate for plan in plans]
    lengths = (
        max((it.lengths[place] for it in estimates), default=costs.WORD) for place in range(len(relation.columns))
    )
    setup = {key: work for it in estimates for key, work in it.setup.items()}
    rows = total(it.rows for it in estimates)
    if any(column.is_regex for column in relation.columns):  # a text matches few of a table's regexes
        rows = min(rows, max(it.rows for it in estimates), DOCUMENT_LENGTH * costs.RAREST)
    return Estimate(total(it.work for it in estimates), rows, tuple(lengths), setup)


def of_recursion(
    relation: Relation, adorned: Adorned, own: Sequence[RulePlan], reached: Sequence[RulePlan]
) -> Estimate:
    """The number of distinct calls times the work of each. `reached` has the rules of all that the call leads to.

    Within those plans, a recursive call counts as no more than looking it up.
    """
    first, each = of_rules(relation, own), total(plan.estimate.work for plan in reached)
    setup = {key: work for plan in reached for key, work in plan.estimate.setup.items()}
    modes = list(zip(adorned.modes, relation.columns, strict=True))
    given = [(mode, column) for mode, column in modes if mode != FREE]
    texts = [mode for mode, column in given if takes_apart(column)]
    if not given:
        lists_factors = any(column.ranging for column in relation.columns)
        rows = first.rows + DOCUMENT_LENGTH * DOCUMENT_LENGTH * (costs.RAREST * lists_factors)
        return Estimate(each + rows * costs.TABLED_CALL, rows, first.lengths, setup)
    rows = max(sized(costs.FEW), first.rows) if first.rows.degree else sized(costs.FEW)
    if texts and any(map(_lengthens_answers, reached)):
        return Estimate(each * ARGUMENT_LENGTH * ARGUMENT_LENGTH, rows, first.lengths, setup)
    if texts and (set(texts) == {BOUND} or each.degree):
        calls = ARGUMENT_LENGTH * (1 / costs.WORD.value)
        if len(texts) > 1 and _recurs_in_many_ways(own):
            calls *= ARGUMENT_LENGTH
        return Estimate(each * calls + costs.CALL, rows, first.lengths, setup)
    # All the calls for one document share their tables, which have at most a goal for each place or each key.
    setup[adorned] = each.given(DOCUMENT_LENGTH) * DOCUMENT_LENGTH * costs.RECURSIVE_ROWS
    return Estimate(sized(costs.TABLED_CALL), rows, first.lengths, setup)


def _lengthens_answers(plan: RulePlan) -> bool:
    """Whether it builds a string from a recursive call's, and must then look for that in the document."""
    later = dropwhile(lambda step: not (isinstance(step, Invoke) and step.recursive), plan.steps)
    return any(isinstance(step, Apply) and step.function.name == "extend" for step in later)


def _recurs_in_many_ways(plans: Sequence[RulePlan]) -> bool:
    """Whether some recursive calls move one text and others another, with no test of letters to choose between them."""
    calls = [(plan, step) for plan in plans for step in plan.steps if isinstance(step, Invoke) and step.recursive]
    unguarded = [step for plan, step in calls if plan.estimate.rows.value >= costs.PASSES**2 and step is plan.steps[-1]]
    return len({tuple(str(word).startswith("in") for word in step.reads) for step in unguarded}) > 1
