"""What to say of the clause that stopped an attempt, by the kind of its atom."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import regex

from ...analysis.model import (
    DOC,
    Atom,
    Builtin,
    Call,
    Compute,
    Const,
    Equation,
    Match,
    Member,
    Not,
    Relation,
    Rule,
    Select,
    Term,
    TokenMatch,
    Type,
    Var,
    is_fact,
)
from ...builtins.atoms import MENTIONS
from ...dictionary.flags import LETTERS, MOST_EDITS
from ...rewrite.editing import copying_rule, substituted
from . import regexes, tokens
from .clauses import Clause, is_hidden, needed_variables, on_one_line, variables_in
from .derivations import Goal, Prover
from .probing import CANDIDATES, REGION, Prober, near
from .steps import Step, named
from .values import Assignment, Place, Row, Text, Value, quoted

_REGIONS = 5  # occurrences of the text at which a regex is followed
_KEPT = Var("kept#", Type.SPAN)
_BEFORE = 200  # code points before a place, in which a token pattern may start
_ROWS = 3  # that are shown as near misses
_TABLE_REGEXES = 200  # that are followed
_TABLE = 5000  # rows that are searched for a similar string
_WINDOW = 8000  # bytes on either side of a place that a regex's hint looks at


class Demand(NamedTuple):
    """A row that a relation lacks: its values in some columns, and the columns of which one overlaps a region."""

    key: str
    given: tuple[tuple[int, Value], ...]
    near: tuple[int, ...]
    regions: tuple[Place, ...]


class Stop(NamedTuple):
    rule: Rule
    passed: Sequence[Clause]
    clause: Clause
    values: Assignment  # one of the `ways` assignments that got this far
    seed: Assignment  # those of its values that were asked for
    anchors: tuple[Var, ...]  # the spans that must overlap one of the regions
    regions: tuple[Place, ...]
    ways: int


@dataclass
class Cause:
    step: Step
    values: Assignment
    reach: float = 0.0  # how nearly the clause holds, below 1
    demands: list[Demand] = field(default_factory=list)  # the rows that would have let it hold


class Causes:
    def __init__(self, prober: Prober, prover: Prover) -> None:
        self._prober, self._prover = prober, prover
        self._document, self._relations = prober.document, prober.checked.relations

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
                self._selection(atom, stop, cause)
            case TokenMatch() if self._knows(atom.source, stop):
                self._pattern(atom, stop, cause)
            case Match() if self._knows(atom.source, stop):
                self._match(atom, stop, cause)
            case Member() if self._knows(atom.term, stop):
                self._member(atom, stop, cause)
            case Builtin() if atom.name in MENTIONS.values():
                self._mention(atom, stop, cause)
            case Builtin(name="follows" | "follows_words"):
                self._distance(atom, stop, cause)
            case Equation():
                self._equation(atom, stop, cause)

    def _filled(self, clause: Clause, values: Assignment) -> str:
        return clause.filled({name: self._document.literal(value) for name, value in named(values).items()})

    def _note(self, cause: Cause, text: str, *marks: tuple[str, Place]) -> None:
        cause.step.below.append(Step("note", text, marks=list(marks)))

    def _knows(self, term: Term, stop: Stop) -> bool:
        return isinstance(term, Const) or term == DOC or term in stop.values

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
        if not nulls or any(isinstance(atom, Not) for atom in stop.clause.atoms):
            return bool(nulls)
        shown = [var.name for var in nulls if not is_hidden(var.name)]
        self._note(cause, f"{shown[0] + ' is null, and ' if shown else ''}nothing but `missing` holds on null")
        return True

    def _call(self, atom: Call, stop: Stop, cause: Cause) -> None:
        relation = self._relations[atom.relation]
        if relation.key.startswith("Tokens#"):
            self._grammar(relation, stop, cause)
            return
        if relation.key in self._prober.checked.regex_relations:
            self._table_regex(atom, self._likeliest_regex(atom, stop, cause) if stop.ways > 1 else stop, cause)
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

    def _table_regex(self, call: Call, stop: Stop, cause: Cause) -> None:
        """The called relation has a rule for each regex of the table, whose one atom is what the author wrote."""
        regex = self._document.value_of(call.args[0], stop.values) if self._knows(call.args[0], stop) else None
        for rule in self._relations[call.relation].rules:
            if rule.head[0] == Const(str(regex), Type.STRING):
                terms = dict(zip(rule.head, call.args, strict=True))
                self._explain(substituted(rule.body[0], {DOC: DOC, **terms}.__getitem__), stop, cause)
                return

    def _likeliest_regex(self, atom: Call, stop: Stop, cause: Cause) -> Stop:
        """Of the regexes of a table, take as the example the one that reads most of the place."""
        rules, regex = self._relations[atom.relation].rules[:_TABLE_REGEXES], atom.args[0]
        reaches = {
            Text(match.pattern.text.encode()): self._follow(match, self._document.whole, stop.regions[0])[0]
            for rule in rules
            if stop.regions and isinstance(match := rule.body[0], Match)
        }
        for text in sorted(reaches, key=lambda it: -reaches[it])[:_ROWS]:
            assert isinstance(regex, Var)
            for values in self._instead(stop._replace(seed=stop.seed | {regex: text})):
                cause.values = values
                return stop._replace(values=values)
        return stop

    def _grammar(self, relation: Relation, stop: Stop, cause: Cause) -> None:
        """A recursive token pattern has a relation for each of its states, which holds the matches so far."""
        states = [it for key, it in self._relations.items() if key.startswith(f"{relation.key}#")]
        rows = (row for it in states for row in self._rows_near(it, 0, stop.regions, _TABLE) if stop.regions)
        cause.step.text = f"{stop.clause.text} finds nothing here"
        if read := max(
            (it for it, *_ in rows if isinstance(it, Place)), key=lambda it: it.end - it.start, default=None
        ):
            self._note(cause, f"the pattern gets as far as {self._document.show(read)}", ("read", read))
            cause.reach = 0.5

    def _pattern(self, atom: TokenMatch, stop: Stop, cause: Cause) -> None:
        source = self._document.value_of(atom.source, stop.values)
        assert isinstance(source, Place)
        given = [
            it for term in atom.results if isinstance(term, Var) and isinstance(it := stop.values.get(term), Place)
        ]
        regions = ([it for it in given or stop.regions if it.overlaps(source)] or [source])[:_REGIONS]
        cause.step.text = f"{stop.clause.text} finds nothing here"
        starts = [(source, self._document.widened(it, _BEFORE, 0)) for it in regions]
        found = tokens.readings(self._prober, stop.rule, atom, starts, lambda *_: True)
        accepts = [state.accepts for state in atom.automaton.states]

        def rank(it: tokens.Reading) -> tuple[bool, bool, int, int]:
            is_here = it.span.overlaps(regions[it.walk])
            return is_here, is_here and accepts[it.state], len(it.elements) * is_here, it.span.end

        def is_relevant(it: tokens.Reading) -> bool:
            gap = self._document.data[it.span.end : regions[it.walk].start]
            return (
                it.span.end <= source.end
                and not gap.strip()
                and bool(atom.automaton.states[it.state].moves or rank(it)[0])
            )

        best = max(filter(is_relevant, found), key=rank, default=None)
        if best and rank(best)[1]:
            self._other_match(atom, best.span, stop, cause)
            return
        at = self._document.token_after(best.span.end if best else regions[0].start)
        wanted = list(dict.fromkeys(move.element for move in atom.automaton.states[best.state if best else 0].moves))
        shown = " or ".join(dict.fromkeys(f"`{tokens.show_element(self._prober, it)}`" for it in wanted))
        met = self._document.show(at) if at.start < source.end else "the end of the text"
        if best:
            text = (
                f"the pattern gets as far as {self._document.show(best.span)}, and then wants {shown}, but meets {met}"
            )
            self._note(cause, text, ("read", best.span))
            cause.reach = 0.9 * len(best.elements) / (len(best.elements) + 1)
        else:
            self._note(cause, f"the pattern can't start: it wants {shown}, but meets {met}")
        keys = [it.relation for it in wanted if it.relation and it.relation not in atom.dictionaries]
        cause.demands += [Demand(key, (), (0,), (at,)) for key in keys[:_ROWS] if at.start < at.end]

    def _other_match(self, atom: TokenMatch, match: Place, stop: Stop, cause: Cause) -> None:
        """The pattern does match there. Either `find` took another match, or its captures are elsewhere."""
        results = tuple(Var(f"result#{place}", of) for place, of in enumerate(atom.types))
        ties, extra = near(results[:1], [match])
        seed = {var: stop.values[var] for var in [atom.source] if var in stop.values}
        asked = self._prober.ask(stop.rule, [*ties, replace(atom, results=results)], [seed], results, _TABLE, extra)
        found = sorted(asked.assignments[0], key=lambda it: it[results[0]] != match)
        cause.reach, text = 0.95, f"the pattern matches {self._document.show(match)}"
        if found and found[0][results[0]] != match:
            text += f", but `find` took {self._document.show(found[0][results[0]])}; `every` gives overlapping matches"
        elif found:
            own = named(
                {it: found[0][new] for it, new in zip(atom.results, results, strict=True) if isinstance(it, Var)}
            )
            text += ", but with " + ", ".join(f"{name} = {self._document.show(it)}" for name, it in own.items())
        self._note(cause, text, ("read", match))

    def _near_misses(self, relation: Relation, rows: Sequence[Row], cause: Cause) -> None:
        for row in rows[:_ROWS]:
            marks = ((relation.name, it) for it in row if isinstance(it, Place))
            self._note(cause, f"there is {self._document.show_row(relation.name, row)}", *marks)

    def _rows_near(self, relation: Relation, place: int, regions: Sequence[Place], most: int = _ROWS) -> list[Row]:
        rule = copying_rule(relation)
        head = variables_in(rule.body)
        ties, extra = near([head[place]], regions)
        found = self._prober.ask(rule, [*ties, *rule.body], [{}], head, most, extra).assignments[0]
        return [tuple(values[var] for var in head) for values in found]

    def _similar_rows(self, relation: Relation, given: dict[int, Value]) -> list[Row]:
        for place, value in given.items():
            if isinstance(value, Text) and len(value) < 200:
                rows = self._prober.rows_of(relation.key, {}, _TABLE)
                by_text = {str(row[place]).casefold(): row for row in rows if row[place] is not None}
                return [by_text[it] for it in difflib.get_close_matches(str(value).casefold(), by_text, _ROWS, 0.8)]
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

    def _selection(self, atom: Select, stop: Stop, cause: Cause) -> None:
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
        preferred = " and ".join(map(self._document.show, winners[:_ROWS])) or "another span"
        cause.step.text = f"{stop.clause.text} preferred {preferred} to {self._document.show(loser)}"
        cause.step.marks = [("dropped", loser), *(("kept", it) for it in winners[:_ROWS])]
        cause.reach = 0.99
        for winner in winners[:_ROWS]:
            rows = self._prober.rows_of(relation.key, {0: winner}, 1)
            cause.step.below += [self._prover.step(Goal(relation.key, row)) for row in rows]

    def _match(self, atom: Match, stop: Stop, cause: Cause) -> None:
        source = self._document.value_of(atom.source, stop.values)
        captured = [it for var in atom.captures if isinstance(it := stop.values.get(var), Place)]
        is_placed = bool(captured) or not set(stop.anchors).isdisjoint(atom.captures)
        if isinstance(source, Place):
            regions = [it for it in captured or stop.regions if it.overlaps(source) or it == source]
            regions = regions or [Place(source.start, min(source.end, source.start + 400))]
        else:
            regions = [Place(0, min(len(self._document.text_of(source)), 400))]
        hints = [self._follow(atom, source, region) for region in regions[:_REGIONS]]
        cause.reach, notes = max(hints, key=lambda it: it[0])
        cause.step.text = f"{self._filled(stop.clause, stop.values)} finds nothing{' here' * is_placed}"
        if any(var in stop.values for var in atom.captures):
            cause.step.text = f"{self._filled(stop.clause, {})} finds nothing with these values"
        cause.step.below += notes

    def _follow(self, atom: Match, source: Value, region: Place) -> tuple[float, list[Step]]:
        """How much of a region the regex reads, and what there is to say of that."""
        whole = self._document.text_of(source)
        origin = whole.start if isinstance(source, Place) else 0
        low, high = max(region.start - origin, 0), min(region.end - origin, len(whole))

        def piece(start: int, end: int) -> str:
            return whole.source[whole.start + max(start, 0) : whole.start + min(end, len(whole))].decode(
                errors="ignore"
            )

        before, within = piece(low - _WINDOW, low), piece(low, high)
        text, start, end = before + within + piece(high, high + _WINDOW), len(before), len(before) + len(within)
        if (progress := regexes.furthest(atom.pattern, text, start, end)) is None:
            return 0.0, []
        first = origin + low - len(before.encode())
        read = Place(*(first + len(text[:it].encode()) for it in (progress.start, progress.end)))
        shown = self._document.show(read) if isinstance(source, Place) else quoted(text[progress.start : progress.end])
        said = self._said(progress, shown, text)
        if progress.is_match:
            said = f"the regex matches {shown}{self._why_no_use(atom, text, progress)}"
        notes = [Step("note", said, marks=[("read", read)] if isinstance(source, Place) else [])]
        if flag := regexes.helpful_flag(atom.pattern, text, start, end):
            notes.append(Step("note", f"it would match with the flag {flag}"))
        covered = max(min(progress.end, end) - max(progress.start, start), 0) / max(end - start, 1)
        return 0.95 if flag else 0.9 * covered, notes

    def _why_no_use(self, atom: Match, text: str, progress: regexes.Progress) -> str:
        if atom.kind == "find" and (taken := regexes.match_over(atom.pattern, text, progress.start)):
            return f", but `find` had already moved past {quoted(taken)}; `every` gives overlapping matches"
        match = atom.pattern.compiled.match(text, progress.start)
        groups = [(name, match[name]) for name in atom.pattern.names if match and not is_hidden(name)]
        values = ", ".join(f"{name} = {'null' if it is None else quoted(it[:60])}" for name, it in groups)
        return f", but with {values}" if values else ""

    def _said(self, progress: regexes.Progress, read: str, text: str) -> str:
        following = text[progress.end : progress.end + 1]
        met = f"at {quoted(following)}" if following else "at the end of the text"
        stopper = f"`{progress.part}` fails" if progress.part else "it can't go on"
        if progress.start == progress.end:
            return f"the regex can't start: {stopper} {met}"
        return f"the regex gets as far as {read}, and then {stopper} {met}"

    def _member(self, atom: Member, stop: Stop, cause: Cause) -> None:
        text = str(self._document.text_of(self._document.value_of(atom.term, stop.values)))
        if progress := regexes.furthest_whole(atom.pattern, text):
            read = self._document.literal(Text(text[: progress.end].encode()))
            self._note(cause, self._said(progress, read, text))
        if flag := regexes.helpful_flag(atom.pattern, text, 0, len(text), whole=True):
            self._note(cause, f"it would match with the flag {flag}")

    def _instead(self, stop: Stop, *instead: Atom) -> list[Assignment]:
        """The nearest assignment, if any, with which the attempt would pass these atoms in place of its own."""
        atoms = [*(it for clause in stop.passed for it in clause.atoms), *stop.clause.expressions, *instead]
        present = variables_in(atoms)
        ties, extra = near([var for var in stop.anchors if var in present], stop.regions)
        seed = {var: value for var, value in stop.seed.items() if var in present}
        places = [*(it for it in seed.values() if isinstance(it, Place)), *stop.regions, Place(0, 0)]
        wanted, nearest = variables_in([*ties, *atoms]), REGION if ties else places[0]
        return self._prober.ask(stop.rule, [*ties, *atoms], [seed], wanted, CANDIDATES, extra, nearest).assignments[0]

    def _mention(self, atom: Builtin, stop: Stop, cause: Cause) -> None:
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

    def _distance(self, atom: Builtin, stop: Stop, cause: Cause) -> None:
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
