"""What to say of a mention, a distance or a choice among spans that doesn't hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import regex

from ...analysis.model import (
    Builtin,
    Const,
    Select,
    Term,
    Type,
    Var,
)
from ...builtins.atoms import MENTIONS
from ...dictionary.flags import LETTERS, MOST_EDITS
from .clauses import variables_in
from .derivations import Goal
from .probing import near
from .stops import ROWS, Cause, Demand, Diagnosis, Stop
from .values import Assignment, Place

_KEPT = Var("kept#", Type.SPAN)


class SpanDiagnosis(Diagnosis):
    def mention(self, atom: Builtin, stop: Stop, cause: Cause) -> None:
        """Try it again with more flags, and then with edits, for any term that got this far."""
        span, term, *rest = atom.args
        own = str(rest[0].value) if rest and isinstance(rest[0], Const) else ""

        def found(letters: str, edits: Sequence[Term]) -> list[Assignment]:
            flags = Const("".join(it for it in LETTERS if it in letters), Type.STRING)
            args = (span, term, flags, *edits) if letters or edits else (span, term)
            return self._instead(stop, Builtin(MENTIONS[len(args)], args))

        most_edits = [[Const(it, Type.INT)] for it in range(1, MOST_EDITS + 1)]
        trials = [(LETTERS.replace("p", ""), rest[1:]), *([(LETTERS, [])] if not rest[1:] else [])]
        for letters, edits in trials + [(LETTERS.replace("p", ""), it) for it in most_edits if "p" not in own]:
            letters += own
            if values := found(letters, edits):
                for letter in sorted(set(letters) - set(own), key=LETTERS.index, reverse=True):
                    if fewer := found(letters.replace(letter, ""), edits):
                        letters, values = letters.replace(letter, ""), fewer
                spelt = "".join(it for it in LETTERS if it in letters)
                allowed = "".join(f" and k = {it.value}" for it in edits if isinstance(it, Const) and edits != rest[1:])
                cause.values, cause.reach = {var: it for var, it in values[0].items() if var != span}, 0.95
                place = self._document.value_of(span, values[0])
                assert isinstance(place, Place)
                hint = f'it would hold with the flags "{spelt}"{allowed}, for {self._document.show(place)}'
                self._note(cause, hint, ("would hold", place))
                return
        if stop.ways > 1 and term not in stop.seed:  # any one term would be a poor example
            cause.values = dict(stop.seed)
            cause.step.text = f"{stop.clause.text} finds none of its terms{' here' * (span in stop.anchors)}"

    def distance(self, atom: Builtin, stop: Stop, cause: Cause) -> None:
        for values in self._instead(stop, Builtin("before", atom.args[:2])):
            cause.values = values
        first, second = (self._document.value_of(arg, cause.values) for arg in atom.args[:2])
        assert isinstance(first, Place) and isinstance(second, Place)
        if second.start < first.end:
            self._note(cause, f"{self._document.show(second)} doesn't come after {self._document.show(first)}")
            return
        gap = Place(first.end, second.start)
        text, counts_words = str(self._document.text_of(gap)), atom.name == "follows_words"
        count = len(regex.findall(r"\w+", text)) if counts_words else len(text)
        unit = ("word" if counts_words else "character") + "s" * (count != 1)
        lie = "lies" if count == 1 else "lie"
        self._note(cause, f"{count:,} {unit} {lie} between them: {self._document.literal(gap)}", ("gap", gap))

    def selection(self, atom: Select, stop: Stop, cause: Cause) -> None:
        relation, span = self._relations[atom.relation], atom.outputs[0]
        if not isinstance(span, Var) or span.type is not Type.SPAN:
            self._chosen_instead(atom, stop, cause)
            return
        if isinstance(given := self._document.value_of(span, stop.values) if self._knows(span, stop) else None, Place):
            demand = Demand(relation.key, ((0, given),), (), stop.regions)
            offered = self._prober.rows_of(relation.key, {0: given}, 1)
        elif span in stop.anchors:
            demand, offered = Demand(relation.key, (), (0,), stop.regions), self._rows_near(relation, 0, stop.regions)
        else:
            demand, offered = Demand(relation.key, (), (), stop.regions), self._prober.rows_of(relation.key, {}, 1)
        if not offered or not isinstance(candidate := offered[0][0], Place):
            self._note(cause, f"{relation.name} has no such span to choose from")
            cause.demands.append(demand)
        elif atom.inputs:
            self._chosen_instead(atom, stop, cause)
        elif len(atom.outputs) > 1:
            number = Var("number#", Type.INT)
            asked = self._prober.ask(
                stop.rule, [replace(atom, outputs=(span, number))], [{span: candidate}], [number], 1
            )
            for values in asked.assignments[0]:
                self._note(cause, f"{self._document.show(candidate)} is number {values[number]} in {relation.name}")
        else:
            self._policy(replace(atom, outputs=(_KEPT,)), candidate, stop, cause)

    def _chosen_instead(self, atom: Select, stop: Stop, cause: Cause) -> None:
        result = Var("result#", atom.outputs[0].type)
        seed = {var: stop.values[var] for var in variables_in([replace(atom, outputs=())]) if var in stop.values}
        found = self._prober.ask(stop.rule, [replace(atom, outputs=(result,))], [seed], [result], 1).assignments[0]
        value = found[0][result] if found else None
        marks = [(atom.name, value)] if isinstance(value, Place) else []
        self._note(cause, f"{atom.name} gives {'nothing' if value is None else self._document.show(value)}", *marks)

    def _policy(self, atom: Select, loser: Place, stop: Stop, cause: Cause) -> None:
        relation = self._relations[atom.relation]
        # An empty span at the edge of another doesn't overlap it, but can lose to it.
        touching = self._document.widened(loser, 1, 1)
        ties, extra = near([_KEPT], [touching])
        kept = self._prober.ask(stop.rule, [*ties, atom], [{}], [_KEPT], 100, extra).assignments[0]
        winners = [it for values in kept if isinstance(it := values[_KEPT], Place)]
        winners = [it for it in winners if it.overlaps(loser)] or winners
        preferred = " and ".join(map(self._document.show, winners[:ROWS])) or "another span"
        cause.step.text = f"{stop.clause.text} preferred {preferred} to {self._document.show(loser)}"
        cause.step.marks = [("dropped", loser), *(("kept", it) for it in winners[:ROWS])]
        cause.reach = 0.99
        for winner in winners[:ROWS]:
            rows = self._prober.rows_of(relation.key, {0: winner}, 1)
            cause.step.below += [self._prover.step(Goal(relation.key, row)) for row in rows]
