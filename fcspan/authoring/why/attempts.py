"""Why a row is missing: for each rule that could have given it, the attempt that got furthest.

An attempt ties one of the rule's spans, its anchor, to the place that was asked about. It then adds the clauses one by
one, and asks the engine each time whether any assignment is left. The first clause after which none is stopped it. If
that calls a relation, the same question goes to that relation's rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...analysis.model import (
    DOC,
    Aggregate,
    Builtin,
    Const,
    Match,
    PythonAtom,
    Rule,
    Split,
    TokenMatch,
    Type,
    Var,
    head_terms,
    is_fact,
)
from ...errors import Error
from .causes import Causes
from .clauses import Clause, clauses_of, in_order, is_hidden, variables_in
from .derivations import Prover
from .expansions import written_rules
from .probing import CANDIDATES, REGION, Prober, near
from .steps import Step, failure_note, later, named, open_steps
from .stops import Demand, Stop
from .values import Assignment, Place, Text, Value

_PROBES = 150  # after this many, what lies below an atom is worked out only on request
_WORKINGS = 2  # levels of the library's own relations that are opened unasked where nothing of a rule holds
_SHOWN = 3  # attempts of a called relation; the others are put aside


class _Anchor(NamedTuple):
    spans: tuple[Var, ...]  # each overlaps the place: a span, and those that it was cut from
    seed: Assignment


class _Attempt(NamedTuple):
    anchor: _Anchor
    passed: list[Clause]
    stopped: Clause | None
    values: Assignment  # an example of what satisfies the clauses that it passed
    ways: int  # of such assignments, as far as they were counted

    @property
    def progress(self) -> int:
        """The clauses that it passed, but for those before the anchor came in, which hold wherever it is."""
        tied = {*self.anchor.spans[:1]} or set(self.anchor.seed)
        touching = (at for at, it in enumerate(self.passed) if not tied or not tied.isdisjoint(it.variables))
        return len(self.passed) - next(touching, len(self.passed)) + (self.stopped is None)


class Inquirer:
    def __init__(self, prober: Prober, prover: Prover, regions: Sequence[Place]) -> None:
        self._prober, self._prover, self._regions = prober, prover, regions
        self._document, self._relations = prober.document, prober.checked.relations
        self._causes = Causes(prober, prover)
        self._scores: dict[Step, float] = {}

    def about(self, keys: Sequence[str], text: Text | None) -> list[Step]:
        """The attempts of these relations' rules at a row with a span in the regions, or with this string."""
        found = []
        for key in keys:
            for rule in written_rules(self._relations[key], self._relations):
                if not is_fact(rule):
                    anchors = self._own_anchors(rule, text) if text is not None else [_Anchor((), {})]
                    if anchors:
                        found += self._best(key, rule, anchors, self._regions, 0, (), tries_others=text is not None)
        return self._ranked(found)

    def _own_anchors(self, rule: Rule, text: Text) -> list[_Anchor]:
        head = [term for term in rule.head if isinstance(term, Var)]
        spans = [var for var in head if var.type is Type.SPAN]
        if not spans:  # the head's values are made from spans, as in `Ans(int(port))`
            spans = [var for var in variables_in(rule.body) if var.type is Type.SPAN and not is_hidden(var.name)]
            wider = {outer for var in spans for outer in _around(rule, var)[1:]}
            spans = [var for var in spans if var not in wider]
        anchors = [it for var in spans * bool(self._regions) for it in _anchors(rule, var, {})]
        anchors += [_Anchor((), {var: text}) for var in head if var.type is Type.STRING]
        is_label = Const(str(text), Type.STRING) in rule.head
        return anchors + [_Anchor((), {})] * (is_label or bool(self._regions and not anchors))

    def _inquire(self, demand: Demand, depth: int, path: tuple[Demand, ...]) -> list[Step]:
        relation, found = self._relations[demand.key], []
        for rule in written_rules(relation, self._relations):
            if not is_fact(rule) and (seed := self._prover.seed(rule.head, demand.given)) is not None:
                spans = [term for place in demand.near if isinstance(term := rule.head[place], Var)]
                anchors = [it for var in spans for it in _anchors(rule, var, seed)] or [_Anchor((), seed)]
                found += self._best(demand.key, rule, anchors, demand.regions, depth, (*path, demand))
        ranked = self._ranked(found)
        if is_hidden(relation.name):  # it stands for a part of the caller's rule, so only what stopped it is news
            for attempt in ranked[:1]:
                self._scores[attempt.below[-1]] = self._scores[attempt]
            return [attempt.below[-1] for attempt in ranked[:1]]
        if len(ranked) <= _SHOWN + 1:
            return ranked
        others = Step("note", f"{len(ranked) - _SHOWN} more rules got no further", is_aside=True)
        return [*ranked[:_SHOWN], later(others, lambda: ranked[_SHOWN:])]

    def _ranked(self, attempts: list[Step]) -> list[Step]:
        """The furthest first. Among the leaders, it counts how far the relations that stopped them got."""
        lead = max((int(self._scores[it]) for it in attempts), default=0)
        for attempt in attempts:
            for stop in attempt.below[-1:]:
                if self._prober.compiled > _PROBES:
                    stop.is_aside = True
                elif int(self._scores[attempt]) == lead and not (stop.depth or stop.is_aside):
                    open_steps([stop])
                    self._scores[attempt] += max((self._scores.get(it, 0) for it in stop.below), default=0)
        return sorted(attempts, key=lambda it: -self._scores[it])

    def _best(
        self,
        key: str,
        rule: Rule,
        anchors: Sequence[_Anchor],
        regions: Sequence[Place],
        depth: int,
        path: tuple[Demand, ...],
        tries_others: bool = False,
    ) -> list[Step]:
        step = Step("attempt", self._relations[key].name, rule.origin, depth=depth)
        self._scores[step] = 0
        try:
            best = max((self._attempt(rule, it, regions) for it in anchors), key=lambda it: it.progress)
            if tries_others and not best.progress:
                best = next(self._holding_elsewhere(rule, anchors, regions), best)
            step.values = named(best.values)
            step.below = [Step("holds", clause.text) for clause in best.passed if clause.conditions]
            self._scores[step] = best.progress
            if best.stopped is None:
                step.below.append(self._gives_another(key, rule, best.values))
            else:
                self._stop(step, key, rule, best, regions, path)
        except Error as error:
            step.below = [failure_note(error)]
        return [step]

    def _attempt(self, rule: Rule, anchor: _Anchor, regions: Sequence[Place], until: Var | None = None) -> _Attempt:
        # What only computes the head can't fail, unless its result is given.
        clauses = [it for it in clauses_of(rule, self._relations) if it.conditions or anchor.seed.keys() & it.variables]
        passed: list[Clause] = []
        values, stopped = anchor.seed, None
        for clause in in_order(clauses, anchor.seed, anchor.spans, self._relations):
            if not (found := self._ask(rule, anchor, [*passed, clause], regions, 1)[0]):
                stopped = clause
                break
            passed, values = [*passed, clause], found[0]
            if until in clause.variables:
                break
        count = 1
        if passed:
            found, count = self._ask(rule, anchor, passed, regions, CANDIDATES, nearest=True)
            values = found[0]
        return _Attempt(anchor, passed, stopped, values, count)

    def _ask(
        self,
        rule: Rule,
        anchor: _Anchor,
        clauses: Sequence[Clause],
        regions: Sequence[Place],
        limit: int,
        nearest: bool = False,
    ) -> tuple[list[Assignment], int]:
        atoms = [atom for clause in clauses for atom in clause.atoms]
        present = variables_in(atoms)
        seed = {var: value for var, value in anchor.seed.items() if var in present or var == DOC}
        ties, extra = near([var for var in anchor.spans if var in present], regions)
        places = [value for value in seed.values() if isinstance(value, Place)]
        target = (REGION if ties else [*places, *regions, Place(0, 0)][0]) if nearest else None
        answers = self._prober.ask(rule, [*ties, *atoms], [seed], variables_in([*ties, *atoms]), limit, extra, target)
        return [anchor.seed | it for it in answers.assignments[0]], answers.total

    def _holding_elsewhere(self, rule: Rule, tried: Sequence[_Anchor], regions: Sequence[Place]) -> Iterator[_Attempt]:
        """The ways in which the whole rule holds with a span here that its head leaves out."""
        clauses, used = clauses_of(rule, self._relations), {var for it in tried for var in it.spans}
        for var in variables_in(rule.body):
            if regions and var.type is Type.SPAN and var not in used and not is_hidden(var.name):
                anchor = _Anchor((var,), {})
                for values in self._ask(rule, anchor, clauses, regions, 1)[0]:
                    region, place = values[REGION], values[var]
                    # A span as wide as a line or a sentence overlaps the place only by the way.
                    if isinstance(region, Place) and isinstance(place, Place):
                        if place.end - place.start <= 2 * (region.end - region.start):
                            yield _Attempt(anchor, clauses, None, values, 1)

    def _gives_another(self, key: str, rule: Rule, values: Assignment) -> Step:
        """The body holds, but the head isn't the row that was wanted."""
        relation, head = self._relations[key], head_terms(rule)
        known: Assignment = {
            var: value for var, value in values.items() if var in variables_in(rule.body) and value is not None
        }
        wanted = [term for term in head if isinstance(term, Var)]
        whole = next(iter(self._prober.ask(rule, rule.body, [known], wanted, 1).assignments[0]), None)
        if whole is None:
            return Step("fails", "the body holds, but not with the values that the head needs")
        row = [self._document.value_of(term, whole) for term in head]
        if any(isinstance(term, Aggregate) for term in rule.head):
            group = {at: row[at] for at, term in enumerate(rule.head) if not isinstance(term, Aggregate)}
            row = list(next(iter(self._prober.rows_of(key, group, 1)), row))
        if is_hidden(relation.name):
            return Step("fails", "it holds, but with other values: " + ", ".join(map(self._document.show, row)))
        text = f"it holds, but gives {self._document.show_row(relation.name, row)}, which isn't the row asked for"
        return Step("fails", text, marks=[(relation.name, it) for it in row if isinstance(it, Place)])

    def _stop(
        self, step: Step, key: str, rule: Rule, best: _Attempt, regions: Sequence[Place], path: tuple[Demand, ...]
    ) -> None:
        """Add to an attempt's step the clause that stopped it, and have that say why."""
        assert best.stopped
        region = best.values.get(REGION)
        stop = Stop(
            rule,
            best.passed,
            best.stopped,
            {var: value for var, value in best.values.items() if var != REGION},
            best.anchor.seed,
            best.anchor.spans,
            tuple([region] if isinstance(region, Place) else regions),
            best.ways,
        )
        cause = self._causes.of(stop)
        step.values, self._scores[step] = named(cause.values), best.progress + cause.reach
        step.below.append(cause.step)
        if demands := [it for it in cause.demands if it not in path]:
            group = self._prover.groups[key]
            cause.step.depth = depth = step.depth + 1 if any(it.key in group for it in demands) else 0
            workings = sum(self._relations[it.key].name.startswith("Std") for it in path)
            cause.step.is_aside |= workings >= _WORKINGS and not best.progress
            later(cause.step, lambda: [it for demand in demands for it in self._inquire(demand, depth, path)])
        if len(path) == 0:
            cause.step.below += self._missing_partners(key, stop)

    def _missing_partners(self, key: str, stop: Stop) -> list[Step]:
        """If a span here was tested against one far away, why there is no such span in the rest of the place."""
        spans = {var: it for var in stop.clause.variables if isinstance(it := stop.values.get(var), Place)}
        here = [it for it in spans.values() if any(it.overlaps(region) for region in stop.regions)]
        if not here or not all(isinstance(atom, Builtin) for atom in stop.clause.conditions):
            return []
        region = stop.regions[0]
        rest = self._document.data[region.start : here[0].start] + self._document.data[here[0].end : region.end]
        found = []
        for var in [var for var, place in spans.items() if place not in here] if rest.strip() else []:
            attempt = self._attempt(stop.rule, _Anchor(_around(stop.rule, var), {}), stop.regions, until=var)
            if attempt.stopped:
                found.append(Step("note", f"and there is no {var.name} here"))
                self._stop(found[-1], key, stop.rule, attempt, stop.regions, (Demand(key, (), (), ()),))
        return found


def _anchors(rule: Rule, var: Var, seed: dict[Var, Value]) -> list[_Anchor]:
    """A span that only covers others is where they are, so each of those is tried in its place."""
    if var == DOC or var in seed:
        return [_Anchor((), seed)]
    parts, pending = {}, [var]
    while pending:
        if (span := pending.pop(0)) not in parts:
            covers = (it for it in rule.body if isinstance(it, Builtin) and it.name == "cover" and it.args[0] == span)
            inner = [arg for it in covers for arg in it.args[1:] if isinstance(arg, Var) and arg != DOC]
            parts[span], pending = bool(inner), pending + inner
    spans = [span for span, is_cover in parts.items() if not is_cover] or [var]
    return [_Anchor(() if span in seed else _around(rule, span), seed) for span in spans]


def _around(rule: Rule, var: Var) -> tuple[Var, ...]:
    """A span, and the spans that the rule says contain it."""
    found = [var]
    for span in found:
        for atom in rule.body:
            match atom:
                case TokenMatch(source=outer, results=inner):
                    pass
                case Match(source=outer, captures=inner) | PythonAtom(inputs=(outer, *_), outputs=inner):
                    pass
                case Split(source=outer, piece=piece) | Builtin(name="contains" | "same", args=(outer, piece)):
                    inner = (piece,)
                case _:
                    continue
            if span in inner and isinstance(outer, Var) and outer.type is Type.SPAN and outer not in (DOC, *found):
                found.append(outer)
    return tuple(found)
