from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.model import Atom, Builtin, Call, Compare, Compute, Equation, Not, Rule, Var, variables_of
from ..builtins.atoms import CORE_ATOMS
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
    present = _never_null(negation.body) | {var for call in staying for var in variables_of(call)}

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


def _never_null(body: Sequence[Atom]) -> set[Var]:
    """The variables that are null in no solution, by the atoms other than calls."""
    strict = (
        atom
        for atom in body
        if isinstance(atom, Compare | Equation) or isinstance(atom, Builtin) and not CORE_ATOMS[atom.name].takes_null
    )
    found = {var for atom in strict for var in variables_of(atom)}
    for atom in reversed(body):
        if isinstance(atom, Compute) and isinstance(atom.function, str) and atom.target in found:
            found.update(variables_of(atom))
    return found
