from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.model import Atom, Call, Not, Rule, variables_of
from ..facts.nulls import refused_nulls
from .editing import Relations, count_variables, map_rules


def drop_implied_atoms(relations: Relations) -> Relations:
    """Under `not`, drop a call that the rule has already made. Inlining leaves many of these.

    H(h), P(p), not (H(h), P(p), H(g), before(h, g), before(g, p))   becomes   H(h), P(p), not (H(g), ...)

    What remains is then plainly about the order of the spans, which lets a scan stop early.
    """
    return map_rules(relations, _rule)


def _rule(rule: Rule) -> Rule:
    if not any(isinstance(atom, Not) for atom in rule.body):
        return rule
    made = [atom for atom in rule.body if isinstance(atom, Call)]
    return replace(rule, body=tuple(_negation(it, made) if isinstance(it, Not) else it for it in rule.body))


def _negation(negation: Not, made: Sequence[Call]) -> Not:
    uses = count_variables(negation.body)
    unused = {var for var in negation.local if uses[var] == 1}
    joined = negation.local - unused
    staying = [atom for atom in negation.body if isinstance(atom, Call) and not joined.isdisjoint(atom.args)]
    present = refused_nulls(negation.body) | {var for call in staying for var in variables_of(call)}

    def is_implied(atom: Atom) -> bool:
        # A call fails on a null that the rule's own call gave, so some other atom must fail on it too.
        return (
            isinstance(atom, Call)
            and present >= set(variables_of(atom)) - unused
            and any(
                all(arg == given or arg in unused for arg, given in zip(atom.args, call.args, strict=True))
                for call in made
                if call.relation == atom.relation
            )
        )

    return replace(negation, body=tuple(atom for atom in negation.body if not is_implied(atom)) or negation.body)
