"""What to say of the clause that stopped an attempt, by the kind of its atom."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Sequence
from dataclasses import replace

from ...analysis.model import (
    Atom,
    Builtin,
    Call,
    Compute,
    Equation,
    Match,
    Member,
    Not,
    Relation,
    Select,
    TokenMatch,
    Type,
    Var,
    is_fact,
)
from ...builtins.atoms import MENTIONS
from ...view.letters import shortened
from .clauses import is_hidden, needed_variables, on_one_line, variables_in
from .derivations import Prover
from .probing import Prober
from .regex_causes import RegexDiagnosis
from .span_causes import SpanDiagnosis
from .steps import Step, named
from .stops import ROWS, Cause, Demand, Diagnosis, Stop
from .token_causes import TokenDiagnosis
from .values import Place, Row, Text, Value

_TABLE = 5000  # rows that are searched for a similar string


class Causes(Diagnosis):
    def __init__(self, prober: Prober, prover: Prover) -> None:
        super().__init__(prober, prover)
        self._regexes = RegexDiagnosis(prober, prover)
        self._tokens = TokenDiagnosis(prober, prover)
        self._spans = SpanDiagnosis(prober, prover)

    def of(self, stop: Stop) -> Cause:
        cause = Cause(Step("fails", ""), dict(stop.values))
        if not self._is_outside(stop, cause):
            self._compute(stop, cause)
            if not self._is_null(stop, cause):
                for atom in stop.clause.conditions:
                    self._explain(atom, stop._replace(values=cause.values), cause)
        if not cause.step.text:
            is_open = any(var not in cause.values for var in stop.clause.variables)
            is_here = is_open and bool(set(stop.anchors) & set(stop.clause.variables))
            cause.step.text = f"{self._filled(stop.clause, cause.values)} doesn't hold{' here' * is_here}"
            if stop.ways > 1 and any(var in stop.values and var not in stop.seed for var in stop.clause.variables):
                cause.step.text += "" if cause.reach else ", nor for any other values that got this far"
        return cause

    def _explain(self, atom: Atom, stop: Stop, cause: Cause) -> None:
        match atom:
            case Call():
                self._call(atom, stop, cause)
            case Not():
                self._negation(atom, stop, cause)
            case Select():
                self._spans.selection(atom, stop, cause)
            case TokenMatch() if self._knows(atom.source, stop):
                self._tokens.pattern(atom, stop, cause)
            case Match() if self._knows(atom.source, stop):
                self._regexes.match(atom, stop, cause)
            case Member() if self._knows(atom.term, stop):
                self._regexes.member(atom, stop, cause)
            case Builtin() if atom.name in MENTIONS.values():
                self._spans.mention(atom, stop, cause)
            case Builtin(name="follows" | "follows_words"):
                self._spans.distance(atom, stop, cause)
            case Equation():
                self._equation(atom, stop, cause)

    def _is_outside(self, stop: Stop, cause: Cause) -> bool:
        """Whether a string that must be a factor was asked to be something else."""
        for var in stop.clause.variables:
            value = stop.seed.get(var)
            if var in stop.rule.ranging and isinstance(value, Text) and bytes(value) not in self._document.data:
                shown = self._document.show(value)
                cause.step.text = f"{var.name} ranges over the document's factors, and {shown} isn't one"
                return True
        return False

    def _compute(self, stop: Stop, cause: Cause) -> None:
        """Find and tell the values of the clause's expressions."""
        pending = [atom for atom in stop.clause.atoms if isinstance(atom, Compute)]
        while atom := next((it for it in pending if all(self._knows(a, stop) for a in it.args)), None):
            pending.remove(atom)
            result, seed = (
                Var("result#", atom.target.type),
                {it: stop.values[it] for it in atom.args if it in stop.values},
            )
            value = None
            if None not in seed.values():
                asked = self._prober.ask(stop.rule, [replace(atom, target=result)], [seed], [result], 1)
                value = next((it[result] for it in asked.assignments[0]), None)
            if atom.written:
                self._note(cause, f"{on_one_line(atom.written.spot.text)} is {self._document.show(value)}")
            if is_hidden(atom.target.name):
                cause.values.setdefault(atom.target, value)
                stop = stop._replace(values=cause.values)

    def _is_null(self, stop: Stop, cause: Cause) -> bool:
        nulls = [var for var in stop.clause.variables if var in cause.values and cause.values[var] is None]
        if nulls and not any(isinstance(atom, Not) for atom in stop.clause.atoms):
            self._note(cause, "nothing but `missing` holds on null")
        for var in nulls:
            for clause in [it for it in stop.passed if var in it.variables][:1]:
                self._note(cause, f"{var.name} is null, from `{shortened(clause.text, 100)}`")
                [cause.step.below[-1].below] = self._prover.support(stop.rule, clause.atoms, [stop.values])
        return bool(nulls)

    def _call(self, atom: Call, stop: Stop, cause: Cause) -> None:
        relation = self._relations[atom.relation]
        if relation.key.startswith("Tokens#"):
            self._tokens.grammar(relation, stop, cause)
            return
        if relation.key in self._prober.checked.regex_relations:
            self._regexes.table_regex(atom, stop, cause)
            return
        given = {
            place: self._document.value_of(arg, stop.values, column.type)
            for place, (arg, column) in enumerate(zip(atom.args, relation.columns, strict=True))
            if self._knows(arg, stop)
        }
        spans = [place for place, it in enumerate(relation.columns) if it.type is Type.SPAN]
        anchored = [place for place in spans if atom.args[place] in stop.anchors and place not in given]
        if not is_hidden(relation.name):
            places = {at: [it] for at in spans if isinstance(it := given.get(at), Place)}
            for place, regions in [*places.items(), *((at, list(stop.regions)) for at in anchored)][:1]:
                if (given or len(set(atom.args)) < len(atom.args)) and not any(it.required for it in relation.columns):
                    self._near_misses(relation, self._rows_near(relation, place, regions), cause)
            if not spans and (relation.is_input or all(map(is_fact, relation.rules))):
                self._near_misses(relation, self._similar_rows(relation, given), cause)
        if not all(map(is_fact, relation.rules)):
            cause.demands.append(Demand(relation.key, tuple(given.items()), tuple(anchored), stop.regions))
        elif not cause.step.below:
            self._note(cause, f"the {'table has' if relation.is_input else 'facts have'} no such row")

    def _near_misses(self, relation: Relation, rows: Sequence[Row], cause: Cause) -> None:
        for row in rows[:ROWS]:
            marks = ((relation.name, it) for it in row if isinstance(it, Place))
            self._note(cause, f"there is {self._document.show_row(relation.name, row)}", *marks)

    def _similar_rows(self, relation: Relation, given: dict[int, Value]) -> list[Row]:
        for place, value in given.items():
            if isinstance(value, Text) and len(value) < 200:
                rows = self._prober.rows_of(relation.key, {}, _TABLE)
                by_text = {str(row[place]).casefold(): row for row in rows if row[place] is not None}
                return [by_text[it] for it in difflib.get_close_matches(str(value).casefold(), by_text, ROWS, 0.8)]
        return []

    def _negation(self, atom: Not, stop: Stop, cause: Cause) -> None:
        seed = {var: stop.values[var] for var in variables_in([atom]) if var in stop.values}
        for values in self._prober.ask(stop.rule, atom.body, [seed], needed_variables(atom.body), 1).assignments[0]:
            [rows] = self._prover.support(stop.rule, atom.body, [values])
            these = "this row" if len(rows) == 1 else "these rows"
            because = f"because of {these}" if rows else "because what it denies holds"
            cause.step.text = f"{self._filled(stop.clause, stop.values)} fails {because}"
            if stop.clause.is_first:
                cause.step.text = f"an earlier rule gives {these}, and under `{stop.clause.text}` only that rule counts"
            cause.step.values = named({var: value for var, value in values.items() if var not in seed})
            cause.step.below += rows

    def _equation(self, atom: Equation, stop: Stop, cause: Cause) -> None:
        for one, other in itertools.permutations((atom.left, atom.right)):
            if not all(self._knows(term, stop) for term in other):
                continue
            spelt = b"".join(bytes(self._document.text_of(self._document.value_of(it, stop.values))) for it in other)
            if len(one) > 1:
                continue
            if self._knows(one[0], stop):
                own = str(self._document.text_of(self._document.value_of(one[0], stop.values)))
                if own.strip().casefold() == spelt.decode().strip().casefold():
                    self._note(cause, "the two differ only in case, or in the space around them")
                return
            if isinstance(one[0], Var) and one[0] in stop.rule.ranging and spelt not in self._document.data:
                fix = "put a constant in the head, and make text with concat"
                shown = self._document.show(Text(spelt))
                self._note(cause, f"an equation makes no new text, and {shown} isn't in the document; {fix}")
