"""Placing a whole program, or one recursion of it, in the fragments."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...graphs import components
from ..model import Call, Checked, Relation, relations_used
from . import syntax
from .decrease import strictly_decreasing
from .determinism import globally_deterministic, locally_deterministic
from .names import COMPLEXITY, fragment_name
from .olla import guarded, one_letter_lookahead
from .steps import Step
from .verdicts import Verdict, every

FLAGS = ("linear", "deterministic", "olla", "dolla", "dolla_plus", "strictly_decreasing")
DETAILS = ("locally_deterministic", "globally_deterministic", "guarded")


@dataclass(frozen=True, slots=True)
class Fragments:
    """The fragments of FC-Datalog that a program is in. Each flag is True, False, or None for "not decided"."""

    linear: bool | None
    deterministic: bool | None
    """Linear, and both locally and globally deterministic."""
    olla: bool | None
    dolla: bool | None
    dolla_plus: bool | None
    strictly_decreasing: bool | None
    """False outside DOLLA+."""
    reasons: dict[str, str]
    """For each of the six flags above that isn't True, a sentence that names the rule."""
    locally_deterministic: bool | None
    globally_deterministic: bool | None
    guarded: bool | None
    details: dict[str, str] = field(repr=False)
    """As `reasons`, for these three conditions."""
    name: str
    """The best fragment that the program is known to be in."""
    complexity: str | None
    """What follows for deciding whether it accepts a text; None if it uses more than FC-Datalog."""


def fragments_of(checked: Checked) -> Fragments:
    """Classify the program as written, so that a relation's specialised copies count as the relation itself."""
    return _classify(*_written_groups(checked))


def fragments_of_recursions(checked: Checked, names: Collection[str]) -> dict[str, Fragments]:
    """Classify each named relation together with those that it is mutually recursive with.

    Any other relation that they call counts as a subroutine.
    """
    relations, groups = _written_groups(checked)
    found: dict[str, Fragments] = {}
    for group in groups:
        if any(name in names for name in group):
            found |= dict.fromkeys(group, _classify(relations, [group]))
    return found


def _written_groups(checked: Checked) -> tuple[dict[str, Relation], list[list[str]]]:
    names = {key: relation.name for key, relation in checked.relations.items()}
    written = {key: _as_written(relation, names) for key, relation in checked.relations.items() if key == names[key]}

    def used(key: str) -> list[str]:
        return [names[other] for rule in written[key].rules for other in relations_used(rule)]

    return written, components(written, used)


def _as_written(relation: Relation, names: Mapping[str, str]) -> Relation:
    rules = {}  # by origin, as the checker may have made a copy of a rule for each supplier of a variable
    for rule in relation.rules:
        body = (replace(atom, relation=names[atom.relation]) if isinstance(atom, Call) else atom for atom in rule.body)
        rules[rule.origin] = replace(rule, body=tuple(body))
    return replace(relation, rules=tuple(rules.values()))


def _classify(relations: Mapping[str, Relation], groups: Sequence[Sequence[str]]) -> Fragments:
    group_of = {key: members for members in map(frozenset, groups) for key in members}
    rules = [(key, rule) for key, relation in relations.items() if key in group_of for rule in relation.rules]
    linear = every(
        syntax.linear(rule, sum(used in group_of[key] for used in relations_used(rule))) for key, rule in rules
    )
    plain = every(syntax.plain(rule, relations) for _, rule in rules)
    if plain.holds and linear.holds:
        steps: dict[str, list[Step]] = {}
        for key, rule in rules:
            steps.setdefault(key, []).append(Step(relations[key], rule, group_of[key]))
        verdicts = _classify_linear(list(steps.values()))
    else:
        verdicts = dict.fromkeys(FLAGS + DETAILS, linear if plain.holds else plain)
    verdicts["linear"] = linear
    flags = {flag: verdict.holds for flag, verdict in verdicts.items()}
    reasons, details = ({flag: verdicts[flag].reason for flag in part if not flags[flag]} for part in (FLAGS, DETAILS))
    name = fragment_name(**{flag: bool(flags[flag]) for flag in FLAGS})
    return Fragments(
        **flags, reasons=reasons, details=details, name=name, complexity=COMPLEXITY[name] if plain.holds else None
    )


def _classify_linear(relations: list[list[Step]]) -> dict[str, Verdict]:
    """The verdicts for a linear program, which is given as the rules of each relation."""
    steps = [step for rules in relations for step in rules]
    locally = every(map(locally_deterministic, steps))
    globally = every(map(globally_deterministic, relations))
    olla = every(map(one_letter_lookahead, relations))
    has_guards = every(map(guarded, relations)) if olla.holds else olla
    dolla_plus = every([*map(syntax.uniquely_defined, steps), *map(syntax.constraints_allowed, steps), globally])
    recursive = [step for step in steps if step.recursive_calls]
    return {
        "locally_deterministic": locally,
        "globally_deterministic": globally,
        "deterministic": every([locally, globally]),
        "olla": olla,
        "guarded": has_guards,
        "dolla": every([olla, locally, globally, has_guards]),
        "dolla_plus": dolla_plus,
        "strictly_decreasing": (
            dolla_plus if dolla_plus.holds is False else every([dolla_plus, strictly_decreasing(recursive)])
        ),
    }
