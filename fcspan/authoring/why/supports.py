"""What an atom that holds rests on, where that isn't just one row: selections, `optional` and token patterns."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...analysis.model import Atom, Builtin, OuterJoin, Rule, Select, TokenMatch, Type, Var
from ...rewrite.editing import copying_rule
from . import tokens
from .clauses import is_hidden, needed_variables, on_one_line, variables_in
from .probing import Prober
from .steps import Opener, Step, named
from .values import Assignment, Place, Row

_ROWS = 10  # that are shown for one atom


class Premises(NamedTuple):
    """The two things that supports need of the prover."""

    of_rows: Callable[[Sequence[Sequence[tuple[str, Row]]]], list[list[Step]]]  # steps for rows of relations
    of_atoms: Callable[[Rule, Sequence[Atom], Sequence[Assignment]], list[list[Step]]]


class Supports:
    def __init__(self, prober: Prober, premises: Premises) -> None:
        self._prober, self._document, self._premises = prober, prober.document, premises
        self._openers: dict[int, Opener] = {}  # one for each atom, so that its steps share a run of the engine

    def step(self, rule: Rule, atom: Atom, values: Assignment) -> Step | None:
        text = on_one_line(atom.written.spot.text) if atom.written else ""
        match atom:
            case Select(outputs=(chosen, *_)):
                opener = functools.partial(self._open_selection, atom)
                value = self._document.value_of(chosen, values)
                text += f" {'keeps' if not atom.inputs else 'gives'} {self._document.show(value)}"
            case TokenMatch() if atom.automaton.relations():
                opener = functools.partial(self._open_pattern, rule, atom)
                value = self._document.value_of(atom.results[0], values)
                text += f" matches {self._document.show(value)}"
            case OuterJoin() if text.startswith("optional"):
                opener, value = functools.partial(self._open_optional, rule, atom), None
            case _:
                return None
        step = Step("holds", text, task=values)
        step.marks = [("match" if isinstance(atom, TokenMatch) else "kept", value)] if isinstance(value, Place) else []
        step.opener = self._openers.setdefault(id(atom), opener)
        return step

    def _open_selection(self, atom: Select, steps: Sequence[Step]) -> None:
        """The rows that offered the span, or those whose spans were rewritten."""
        rule = copying_rule(self._prober.checked.relations[atom.relation])
        head, atoms, term = variables_in(rule.body), list(rule.body), atom.outputs[0]
        given = head[0]
        if term.type is not Type.SPAN:
            given, term = Var("source#", Type.SPAN), atom.inputs[0]
            atoms.append(Builtin("overlaps", (head[0], given)))
        seeds = [{given: self._document.value_of(term, step.task)} for step in steps]
        asked = [(step, seed) for step, seed in zip(steps, seeds, strict=True) if seed[given] is not None]
        found = self._prober.some(rule, atoms, [seed for _, seed in asked], head, _ROWS)
        rows = [[(atom.relation, tuple(it[var] for var in head)) for it in own] for own, _ in found]
        for (step, _), below in zip(asked, self._premises.of_rows(rows), strict=True):
            step.below = below

    def _open_pattern(self, rule: Rule, atom: TokenMatch, steps: Sequence[Step]) -> None:
        found = tokens.used(self._prober, rule, atom, [step.task for step in steps])
        rows = [[(it.relation, row) for it, row in (own.elements if own else ()) if it.relation] for own in found]
        for step, below in zip(steps, self._premises.of_rows(rows), strict=True):
            step.below = below

    def _open_optional(self, rule: Rule, atom: OuterJoin, steps: Sequence[Step]) -> None:
        shared = variables_in([atom])
        seeds = {step: {var: step.task[var] for var in shared if var in step.task} for step in steps}
        # On a null from outside, its atoms don't hold.
        seeds = {it: seed for it, seed in seeds.items() if all(seed[v] is not None for v in seed.keys() - atom.binds)}
        found = self._prober.some(rule, atom.body, list(seeds.values()), needed_variables(atom.body), 1)
        matched = {step: own[0] for step, (own, _) in zip(seeds, found, strict=True) if own}
        for step, below in zip(matched, self._premises.of_atoms(rule, atom.body, list(matched.values())), strict=True):
            step.below = below
            step.values = named({var: it for var, it in matched[step].items() if var not in step.task})
        nulls = " and ".join(var.name for var in atom.binds if not is_hidden(var.name))
        for step in steps:
            if step not in matched:
                step.text += f" has no match{f', which leaves {nulls} null' if nulls else ''}"
