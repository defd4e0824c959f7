from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.model import Atom, Builtin, Call, Not, Rule, Term, Var, variables_of
from ..facts.nulls import refused_nulls
from ..graphs import components
from .editing import Relations, map_rules

MOST_ATOMS = 5  # in one part, since the search for its match is exponential


def drop_implied_atoms(relations: Relations) -> Relations:
    """Under `not`, drop the atoms that the rule has already made true. Inlining leaves many of these.

    H(h), P(p), not (H(h), P(p), H(g), before(h, g), before(g, p))   becomes   H(h), P(p), not (H(g), ...)

    What remains is then plainly about the order of the spans, which lets a scan stop early.
    """
    return map_rules(relations, _rule)


def _rule(rule: Rule) -> Rule:
    if not any(isinstance(atom, Not) for atom in rule.body):
        return rule
    return replace(rule, body=tuple(_negation(rule, it) if isinstance(it, Not) else it for it in rule.body))


def _negation(rule: Rule, negation: Not) -> Not:
    body = negation.body
    own = [negation.local.intersection(variables_of(atom)) for atom in body]
    parts = components(range(len(body)), lambda at: [other for other, it in enumerate(own) if it & own[at]])
    short = (part for part in parts if len(part) <= MOST_ATOMS)
    matched = [part for part in short if _maps_into([body[at] for at in part], rule.body, rule, negation.local, {})]
    # A call fails on a null that the rule's own call gave, so some other atom must fail on it too.
    calls = (body[at] for part in parts if part not in matched for at in part if isinstance(body[at], Call))
    present = refused_nulls(rule.body + body) | negation.local | {var for it in calls for var in variables_of(it)}
    dropped = {at for part in matched if all(present >= set(variables_of(body[it])) for it in part) for at in part}
    return replace(negation, body=tuple(atom for at, atom in enumerate(body) if at not in dropped) or body)


def _maps_into(
    atoms: Sequence[Atom], others: Sequence[Atom], rule: Rule, local: frozenset[Var], images: dict[Term, Term]
) -> bool:
    """Whether some terms in place of the local variables make each atom another one of `others`."""
    if not atoms:
        return True
    for other in others:
        if isinstance(atom := atoms[0], Call | Builtin) and isinstance(other, Call | Builtin):
            if replace(atom, args=other.args) == other:
                pairs, more = list(zip(atom.args, other.args, strict=True)), dict(images)
                alike = all(
                    arg.type is to.type and (arg in rule.outside or to not in rule.outside) for arg, to in pairs
                )
                if alike and all((more.setdefault(arg, to) if arg in local else arg) == to for arg, to in pairs):
                    if _maps_into(atoms[1:], [it for it in others if it is not other], rule, local, more):
                        return True
    return False
