"""Builds the checked relations: the least fixed point of their columns' flags, and the specialised copies."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..graphs import components
from ..syntax.limits import MAX_SPECIALISED
from ..syntax.source import Fault, Spot
from .diagnostics import Report, failure
from .elaboration import Draft
from .model import Aggregate, Call, Column, Relation, Rule, Type, Var, head_terms
from .ranging import Callee, is_outside
from .specialising import BoundColumns, Reading, TooManyChoices, builds_longer, finish, read_rule


class Relations:
    def __init__(self, drafts: Mapping[str, list[Draft]], columns: Mapping[str, tuple[Column, ...]]) -> None:
        self._drafts = drafts
        self._columns = columns
        self._callees: dict[str, Callee] = {}
        self._readings: dict[str, list[Reading]] = {}
        self._callers: dict[str, set[str]] = {}
        self._pending: set[str] = set()
        self._copies = 0

    def settle(self, group: list[str]) -> None:
        """Find the flags of one group of mutually recursive relations, after those of the groups that it uses."""
        for name in group:
            self._look_up(None, name, BoundColumns())
        while self._pending:
            # All at once, so that the order of the rules doesn't matter.
            keys, self._pending = sorted(self._pending), set()
            for callee in [self._read(key) for key in keys]:
                if callee != self._callees[callee.key]:
                    self._callees[callee.key] = callee
                    self._pending |= self._callers[callee.key]

    def columns_of(self, name: str) -> tuple[Column, ...]:
        """With their flags, once the relation is settled."""
        return self._callees[name].columns if name in self._callees else self._columns[name]

    def build(self, report: Report) -> dict[str, Relation]:
        """Every relation by its key. Reports the calls that can't be specialised."""
        groups = components(self._drafts, lambda key: (called for called, _, _ in self._calls(key)))
        self._refuse_growth(groups, report)
        relations = {
            name: Relation(name, name, columns, (), is_input=True)
            for name, columns in self._columns.items()
            if name not in self._drafts
        }
        for key in [*self._drafts, *sorted(key for group in groups for key in group if "@" in key)]:
            rules = tuple(finish(reading) for reading in self._readings[key])
            relations[key] = Relation(key, key.partition("@")[0], self._callees[key].columns, rules)
            if len(rules) > 1 and rules[0].counted:
                relations |= {relation.key: relation for relation in _gather(relations[key])}
        return relations

    def _look_up(self, caller: str | None, name: str, bound: BoundColumns) -> Callee:
        key = f"{name}@{','.join(map(str, sorted(bound)))}" if bound else name
        if key not in self._callees:
            self._copies += bool(bound)
            if self._copies > MAX_SPECIALISED:
                message = f"relations are judged on outside strings in more than {MAX_SPECIALISED:,} ways"
                raise failure([Fault(self._drafts[name][0].flat.spot, message, "pass fewer such strings at once")])
            columns = tuple(
                replace(column, required=True, outside=True) if place in bound else column
                for place, column in enumerate(self._columns[name])
            )
            self._callees[key] = Callee(key, columns, frozenset(() if name in self._drafts else range(len(columns))))
            self._callers[key] = set()
            if name in self._drafts:
                self._pending.add(key)
        if caller:
            self._callers[key].add(caller)
        return self._callees[key]

    def _read(self, key: str) -> Callee:
        """Read the rules again, and give the relation with the flags that they show."""
        _, columns, nullable = self._callees[key]
        required = [place for place, column in enumerate(columns) if column.required]
        self._readings[key] = []
        for draft in self._drafts[key.partition("@")[0]]:
            try:
                self._readings[key] += read_rule(draft, required, functools.partial(self._look_up, key))
            except TooManyChoices:
                message = "too many variables here could take strings from outside the document in several ways"
                raise failure([Fault(draft.flat.spot, message, "split the rule")]) from None
        flagged = list(columns)
        for place, column in enumerate(columns):
            if column.type is not Type.STRING or column.required:
                continue
            ranging, outside = column.ranging, column.outside
            for reading in self._readings[key]:
                term, found = reading.draft.rule.head[place], reading.body.range
                outside |= is_outside(term.term if isinstance(term, Aggregate) else term, found)
                ranging |= isinstance(term, Var) and (term.name in found.ranging or term.name in found.loose)
                if isinstance(term, Aggregate) or (
                    term.name in found.nullable if isinstance(term, Var) else term.value is None
                ):
                    nullable |= {place}
            flagged[place] = replace(column, ranging=ranging, outside=outside)
        return Callee(key, tuple(flagged), nullable)

    def _calls(self, key: str) -> Iterator[tuple[str, Call, Reading]]:
        for reading in self._readings.get(key, ()):
            for body in reading.bodies():
                yield from ((body.callees[id(a)].key, a, reading) for a in body.atoms if isinstance(a, Call))

    def _refuse_growth(self, groups: list[list[str]], report: Report) -> None:
        """Report the calls that pass an outside string to a relation which builds longer strings from it.

        The longer string would have to be a factor of the document, and so the call would silently fail.
        """
        growing: dict[str, Spot] = {}  # for each copy that builds longer strings, an equation that does so
        for group in groups:
            copies = [key for key in group if "@" in key]
            growing.update({key: spot for key in copies for r in self._readings[key] if (spot := builds_longer(r))})
            while copies:
                more = {key: growing[to] for key in copies for to, _, _ in self._calls(key) if to in growing}
                if more.keys() <= growing.keys():
                    break
                growing = more | growing
        for name in self._drafts if growing else ():
            for called, call, reading in self._calls(name):
                if called in growing:
                    spot = reading.draft.spots[id(call)]
                    goal = next(goal for goal, _ in reading.draft.flat.goals() if goal.spot is spot)
                    arg = goal.outputs[int(called.partition("@")[2].split(",")[0])].spot
                    message = f"{arg.brief} may lie outside the document, but {call.relation} builds longer strings "
                    message += f"from it (`{growing[called].brief}` at {growing[called].where})"
                    report.error(arg, message, f"find it in the document with span(s, _, {arg.brief}), and pass s")


def _gather(relation: Relation) -> tuple[Relation, Relation]:
    """Split an aggregate with several readings in two, because an aggregate can have only one rule.

    A new relation pools the assignments of all readings, and the aggregate's one rule reads from that.
    """
    first, key = relation.rules[0], f"{relation.key}#rows"
    terms = head_terms(first)
    head = tuple(dict.fromkeys(term for term in (*terms, *first.counted) if isinstance(term, Var)))
    required = {term for term, column in zip(first.head, relation.columns, strict=True) if column.required}
    outside = frozenset(var for rule in relation.rules for var in rule.outside if var in head)
    ranging = frozenset(var for rule in relation.rules for var in rule.ranging if var in head)
    # An outside string that no reading calls ranging may still come from a column that ranges.
    listed = {var for var in ranging | outside if var not in required}
    columns = tuple(Column(var.name, var.type, var in required, var in listed, var in outside) for var in head)
    rows = Relation(key, key, columns, tuple(replace(rule, head=head, counted=()) for rule in relation.rules))
    total = Rule(first.head, (Call(key, head),), first.origin, outside, ranging - outside, first.counted)
    return replace(relation, rules=(total,)), rows
