"""What the planner may rely on in a recursion. Only proofs count here, so no time goes into examples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...frozen import frozen
from ..model import Relation, relations_used
from . import syntax
from .decrease import is_proven_decreasing, never_repeats
from .determinism import overlapping_pairs, passes_one_value
from .names import fragment_name
from .olla import guarded, one_letter_lookahead
from .steps import Step


@frozen
class Shape:
    """Of a strongly connected group that is called with all its arguments bound. False means "no proof"."""

    linear: bool  # each rule has at most one call into the group
    deterministic: bool  # at most one rule with such a call applies, and the call's arguments have one value each
    decreasing: bool  # no call leads back to itself: the steps are at most linear in the arguments' length
    fragment: str  # by the paper's definitions, which also ask that the other rules don't overlap


def recursion_shape(relations: Mapping[str, Relation], group: Sequence[str]) -> Shape:
    members = frozenset(group)
    if any(sum(used in members for used in relations_used(rule)) > 1 for key in group for rule in relations[key].rules):
        return Shape(False, False, False, "not linear")
    steps = [[Step(relations[key], rule, members) for rule in relations[key].rules] for key in group]
    recursive = [[step for step in rules if step.recursive_calls] for rules in steps]
    all_recursive = [step for rules in recursive for step in rules]
    one_rule = _disjoint(steps)
    one_value = all(passes_one_value(step, relations) for step in all_recursive)
    strictly = is_proven_decreasing(all_recursive)
    return Shape(
        linear=True,
        deterministic=one_value and (one_rule or _disjoint(recursive)),
        decreasing=strictly or never_repeats(all_recursive),
        fragment=_fragment(relations, steps, one_rule and one_value, strictly),
    )


def _disjoint(steps: list[list[Step]]) -> bool:
    return not any(next(overlapping_pairs(rules), None) for rules in steps)


def _fragment(relations: Mapping[str, Relation], steps: list[list[Step]], deterministic: bool, strictly: bool) -> str:
    flat = [step for rules in steps for step in rules]
    deterministic = deterministic and all(step.recursive_calls or passes_one_value(step, relations) for step in flat)
    plain = all(syntax.plain(step.rule, relations).holds for step in flat)
    olla = plain and all(one_letter_lookahead(rules).holds for rules in steps)
    conditions = (syntax.uniquely_defined, syntax.constraints_allowed)
    dolla_plus = plain and deterministic and all(condition(step).holds for step in flat for condition in conditions)
    return fragment_name(
        linear=True,
        deterministic=deterministic,
        olla=olla,
        dolla=olla and deterministic and all(guarded(rules).holds for rules in steps),
        dolla_plus=dolla_plus,
        strictly_decreasing=dolla_plus and strictly,
    )
