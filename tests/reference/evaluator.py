"""The least fixed point for one document, by applying every rule until nothing is new.

A string that nothing supplies takes every factor, and a span every place. A call with known strings gets a table of
its own, with those strings put into the heads, whether they are factors or not.

A rule's body is searched in every order that can matter. Each order finds only true rows, and between them they let
every supplier offer its strings, so there is no need to know which variables range.
"""

import functools
import itertools
from datetime import date

from fcspan.graphs import components
from fcspan.regex.syntax.pattern import parse_pattern
from fcspan.regex.use import Use
from tests.regexes.harness import expected

from . import values
from .functions import FUNCTIONS
from .rules import Value
from .selections import SELECTIONS
from .tokens import token_matches
from .values import Place, place, plain

_UNKNOWN = object()
_LONGEST = 200


class TooCostly(Exception):
    """The budget is spent, perhaps because the fixed point is infinite."""


def evaluate(rules, doc, tables=None, doc_id=0, budget=10**8):
    """Each output's rows as results have them, without `doc_id`. A table is a list of dicts."""
    evaluator = _Evaluator(rules, doc, budget)
    for name, relation in rules.checked.inputs.items():
        own = [row for row in tables[name] if row.get("doc_id", doc_id) == doc_id]
        evaluator.tables[name, ()] = {tuple(_cell(doc, row, c) for c in relation.columns) for row in own}
    return {name: _present(evaluator.complete(name, ()), rules.types_of(name)) for name in rules.checked.outputs}


def _cell(doc, row, column):
    if column.type.value == "span":
        start, end = row[f"{column.name}_start"], row[f"{column.name}_end"]
        return None if start is None else place(doc, start, end)
    value = row[column.name]
    if column.type.value in ("date", "timestamp") and isinstance(value, str):
        return FUNCTIONS[column.type.value](value)
    return values.checked(float(value) if column.type.value == "float" and value is not None else value)


def _present(rows, types):
    def cells(value, type):
        return [value] if type != "span" else [None] * 3 if value is None else [value.text, value.start, value.end]

    ordered = sorted(rows, key=lambda row: [(value is None, 0 if value is None else value) for value in row])
    return [[cell for value, type in zip(row, types, strict=True) for cell in cells(value, type)] for row in ordered]


class _Evaluator:
    def __init__(self, rules, doc, budget):
        self.rules, self.doc, self.budget = rules, doc, budget
        self.tables = {}  # by relation and given strings
        self.open = {}  # for each group that is being evaluated, its stale tables
        self.readers, self.current = {}, None
        uses = {name: {used for rule in own for used in rule.uses} for name, own in rules.by_relation.items()}
        self.group = {name: n for n, names in enumerate(components(uses, lambda r: uses.get(r, ()))) for name in names}

    @functools.cached_property
    def spans(self):
        self.spend(len(self.doc) ** 2 // 20)
        return [place(self.doc, i, j) for i in range(len(self.doc) + 1) for j in range(i, len(self.doc) + 1)]

    @functools.cached_property
    def places(self):
        """The spans of each factor."""
        places = {}
        for span in self.spans:
            places.setdefault(span.text, []).append(span)
        return places

    def spend(self, steps=1):
        self.budget -= steps
        if self.budget < 0:
            raise TooCostly

    def complete(self, name, given):
        """The rows of a relation; while its own group is being evaluated, those found so far."""
        if name not in self.rules.by_relation:
            return self.tables[name, ()]
        key, group = (name, given), self.group[name]
        is_new = key not in self.tables
        self.tables.setdefault(key, set())
        if group in self.open:
            self.readers.setdefault(key, {})[self.current] = None
            self.open[group].update({key: None} if is_new else {})
        elif is_new:
            self.saturate(key, group)
        return self.tables[key]

    def saturate(self, key, group):
        """Apply the rules for each table, and again whenever one that they read has grown."""
        caller, stale = self.current, self.open.setdefault(group, {key: None})
        while stale:
            name, given = key = self.current = stale.popitem()[0]
            for rule in self.rules.by_relation[name]:
                if new := self.counting(name, rule, given) - self.tables[key]:
                    self.tables[key] = self.tables[key] | new
                    stale.update(self.readers.get(key, {}))
        del self.open[group]
        self.current = caller

    def counting(self, name, rule, given):
        """The rule's rows, less those for which `first` prefers an earlier rule."""
        rules, types = self.rules.by_relation[name], self.rules.types_of(name)
        rows = self.apply(rule, given, types)
        if (named := self.rules.firsts.get(name)) is None:
            return rows

        def has_rival(row):
            texts = tuple((n, row[n]) for n in named if isinstance(row[n], str))
            rivals = (it for earlier in rules[: rules.index(rule)] for it in self.apply(earlier, texts, types))
            return any(all(_joins(row[n], rival[n]) for n in named) for rival in rivals)

        return {row for row in rows if not has_rival(row)}

    def apply(self, rule, given, types):
        handed = [(rule.head[place], text) for place, text in given if not rule.aggregates[place]]
        whole = {"doc": place(self.doc, 0, len(self.doc))}
        starts = self.unify(rule, whole, [term for term, _ in handed], [text for _, text in handed])
        solutions = [found for start in starts for found in self.solve(rule, rule.goals, start)]
        if not any(rule.aggregates):
            rows = ([look(term, found) for term in rule.head] for found in solutions)
            return {tuple(_convert(v, type) for v, type in zip(row, types, strict=True)) for row in rows}
        groups = {}
        for found in solutions:
            row = [look(term, found) for term in rule.head]
            key = tuple(value for value, function in zip(row, rule.aggregates, strict=True) if not function)
            groups.setdefault(key, {})[tuple(found[name] for name in sorted(rule.counted))] = row
        return {
            tuple(
                values.aggregate(function, column) if function else column[0]
                for function, column in zip(rule.aggregates, zip(*group.values(), strict=True), strict=True)
            )
            for group in groups.values()
        }

    def solve(self, rule, goals, start):
        """The assignments that extend `start` and satisfy the goals."""
        pending, seen = [(tuple(goals), start)], set()
        while pending:
            self.spend()
            goals, known = pending.pop()
            if not goals:
                yield known
            elif choices := [goal for goal in _unblocked(goals) if _is_ready(goal, known)]:
                ready = min(choices, key=lambda goal: _unknowns(goal, known))
                rest = tuple(goal for goal in goals if goal is not ready)
                pending += [(rest, more) for more in self.step(rule, ready, known)]
            elif (state := (goals, frozenset(known.items()))) not in seen:
                seen.add(state)
                pending += self.guesses(rule, goals, known)

    def guesses(self, rule, goals, known):
        """Where nothing follows from what is known: read any relation, or let any function's argument range."""
        calls = [goal for goal in _unblocked(goals) if goal.kind == "call"]
        for call in calls:
            rest = tuple(goal for goal in goals if goal is not call)
            yield from ((rest, more) for more in self.step(rule, call, known))
        unknown = [term for goal in goals for term in goal.inputs + goal.outputs if look(term, known) is _UNKNOWN]
        texts = [name for name in dict.fromkeys(unknown) if rule.types[name] in ("string", "span", None)]
        binds = {name for goal in goals if goal.kind == "optional" for name in goal.outputs}
        texts = [name for name in texts if not name.startswith("result#") and name not in binds]
        read = {term for goal in goals if goal.outputs and goal.kind != "equation" for term in goal.inputs}
        placed = {term for goal in goals if goal.kind != "equation" for term in goal.outputs}
        chosen = [name for name in texts if name in read and not (name in placed and rule.types[name] == "span")]
        if not calls and not chosen:
            for goal in goals:  # what is left must be factors, so a known side can be taken apart at once
                if goal.kind == "equation" and _sides(goal, known) and not read.intersection(unknown):
                    rest = tuple(other for other in goals if other is not goal)
                    found = self.equation(rule, goal, known)
                    new = [name for name in goal.inputs + goal.outputs if name in texts]
                    yield from ((rest, more) for more in found if all(plain(more[name]) in self.doc for name in new))
                    return
            wholes = [
                side[0] for g in goals if g.kind == "equation" for side in (g.inputs, g.outputs) if len(side) == 1
            ]
            chosen = [name for name in texts if name in read] or sorted(texts, key=lambda name: name not in wholes)[:1]
            assert chosen, "the checker let through a number that nothing supplies"
        for name in chosen:
            domain = self.spans if rule.types[name] == "span" else self.places
            yield from ((goals, known | {name: value}) for value in domain)

    def step(self, rule, goal, known):
        """The extensions of what is known that satisfy one goal."""
        if goal.kind == "not":
            return [] if any(True for _ in self.solve(rule, goal.extra, known)) else [known]
        if goal.kind == "optional":
            start = {name: value for name, value in known.items() if name not in goal.outputs}
            rows = {tuple(found[name] for name in goal.outputs) for found in self.solve(rule, goal.extra, start)}
            rows = rows or [[None] * len(goal.outputs)]
            return [more for row in rows for more in self.unify(rule, known, goal.outputs, row)]
        if goal.kind == "equation":
            return self.equation(rule, goal, known)
        args = [look(term, known) for term in goal.inputs]
        if goal.name == "missing":
            return [known] * (args[0] is None)
        if goal.name == "coalesce" and not goal.extra:
            first = next((arg for arg in args if arg is not None), None)
            rows = [[float(first) if first is not None and any(isinstance(it, float) for it in args) else first]]
        elif None in args:
            rows = [[None]] * (goal.kind == "compute" or goal.name == "rewrite")
        elif goal.kind == "span" and isinstance(factor := plain(look(goal.outputs[2], known)), str):
            rows = [[span, self.doc[: span.start], factor] for span in self.places.get(factor, ())]
        else:
            rows = self.call(goal, known) if goal.kind == "call" else self.rows(goal, args)
        self.spend(len(rows) // 4)
        return [more for row in rows for more in self.unify(rule, known, goal.outputs, row)]

    def call(self, goal, known):
        args = [look(term, known) for term in goal.outputs]
        types = self.rules.types_of(goal.name)
        given = tuple(
            (n, plain(arg)) for n, arg in enumerate(args) if isinstance(plain(arg), str) and types[n] == "string"
        )
        return self.complete(goal.name, given)

    def rows(self, goal, args):
        """The values of a goal's outputs, from those of its inputs, of which none is null."""
        doc, function = self.doc, goal.extra
        match goal.kind:
            case "compute" if goal.name == "replace regex":
                return [[FUNCTIONS["replace"](args[0], _pattern(args[1]), args[2])]]
            case "selection":
                return SELECTIONS[goal.name](self.complete(goal.extra, ()), *args)
            case "tokens":
                return token_matches(goal.name, goal.extra, args[0], self)
            case "compute":
                result = function.call(*_passed(function, args)) if function else FUNCTIONS[goal.name](*args)
                if isinstance(result, str) and len(result) > max(_LONGEST, 3 * len(doc)):
                    raise TooCostly
                return [[values.checked(result)]]
            case "compare":
                return [[]] * values.COMPARISONS[goal.name](*values.alike(*args))
            case "member":
                return [[]] * bool(_pattern(args[1]).compiled.fullmatch(plain(args[0])))
            case "match":
                names = ("",) * (len(goal.outputs) - len(goal.extra)) + goal.extra
                found = expected(Use(_pattern(args[1]), goal.name, names), plain(args[0]))
                return [[self.part(args[0], *offsets) for offsets in row] for row in found]
            case "split":
                return [[self.part(args[0], *offsets)] for offsets in values.pieces(_pattern(args[1]), args[0].text)]
            case "policy":
                spans = {row[0] for row in self.complete(goal.extra, ())} - {None}
                return [[span] for span in values.POLICIES[goal.name](spans)]
            case "span":
                return [[span, doc[: span.start], span.text] for span in self.spans]
            case "at":
                return [[span, span.start, span.end] for span in self.spans]
            case "python" if function.kind == "test":
                return [[]] * bool(function.call(*_passed(function, args)))
            case "python":
                found = function.call(*_passed(function, args))
                return [
                    [self.part(args[0], *v) if isinstance(v, tuple) else values.checked(v) for v in r] for r in found
                ]
        if goal.outputs:
            self.spend(len(self.spans) // 50)
            return [[span] for span in self.spans if values.TESTS[goal.name](doc, span, *args)]
        return [[]] * values.TESTS[goal.name](doc, *args)

    def part(self, source, start, end):
        if start < 0:
            return None
        return (
            place(self.doc, source.start + start, source.start + end)
            if isinstance(source, Place)
            else source[start:end]
        )

    def equation(self, rule, goal, known):
        whole, parts = _sides(goal, known)
        args = [look(term, known) for term in whole]
        if len(whole) == len(parts) == 1 and not isinstance(args[0], str | Place):
            is_text = any(rule.types.get(term) in ("string", "span") for term in (*whole, *parts))
            return [] if is_text else list(self.unify(rule, known, parts, args))
        if None in args:
            return []
        text = "".join(map(plain, args))
        found = [(known, 0)]
        for number, term in enumerate(parts, 1):
            self.spend(len(found) // 4)
            found = [
                way for known, start in found for way in self.read(rule, known, term, text, start, number == len(parts))
            ]
        return [known for known, end in found if end == len(text)]

    def read(self, rule, known, term, text, start, is_last):
        """The ways in which a term can spell the text from `start` on, each with where it ends."""
        if (value := look(term, known)) is not _UNKNOWN:
            if value is not None and text.startswith(plain(value), start):
                yield known, start + len(plain(value))
            return
        for end in range(len(text) if is_last else start, len(text) + 1):
            yield from ((more, end) for more in self.unify(rule, known, [term], [text[start:end]]))

    def unify(self, rule, known, terms, row):
        """The ways to give the terms these values. Null joins nothing, and text gives a span each of its places."""
        options = []
        fresh = {}
        for term, value in zip(terms, row, strict=True):
            if (old := look(term, known)) is _UNKNOWN and term not in fresh:
                type = rule.types[term]
                if type == "span" and isinstance(value, str):
                    options.append([(term, span) for span in self.places.get(value, ())])
                elif type == "int" and isinstance(value, float) and not value.is_integer():
                    return
                else:
                    options.append([(term, _convert(value, type))])
                fresh[term] = value
            elif old is not _UNKNOWN and not _joins(old, value):
                return
        for choice in itertools.product(*options):
            more = known | dict(choice)
            if len(fresh) == len(terms) or all(
                _joins(more[term], value)
                for term, value in zip(terms, row, strict=True)
                if term in fresh and terms.count(term) > 1
            ):
                yield more


def look(term, known):
    return term.value if isinstance(term, Value) else known.get(term, _UNKNOWN)


def _pattern(regex):
    return parse_pattern(regex, "", {}) if isinstance(regex, str) else regex


def _unblocked(goals):
    """Those that don't wait for a variable which another goal, an `optional`, has yet to bind."""
    binders = {name: goal for goal in goals if goal.kind == "optional" for name in goal.outputs}
    return [goal for goal in goals if all(binders.get(it, goal) is goal for it in goal.inputs + goal.outputs)]


def _joins(old, new):
    if old is None or new is None:
        return False
    return (
        old == new
        if isinstance(old, Place) and isinstance(new, Place)
        else values.COMPARISONS["="](*values.alike(old, new))
    )


def _convert(value, type):
    convert = {"string": plain, "float": float, "int": int}.get(type)
    return convert(value) if convert and value is not None else value


def _passed(function, args):
    return [_convert(arg, type.value) for arg, type in zip(args, function.inputs, strict=False)]


def _unknowns(goal, known):
    return sum(look(term, known) is _UNKNOWN for term in goal.inputs + goal.outputs)


def _sides(goal, known):
    """An equation's known side and its other one, or None."""
    sides = [(goal.inputs, goal.outputs), (goal.outputs, goal.inputs)]
    return next(((a, b) for a, b in sides if all(look(term, known) is not _UNKNOWN for term in a)), None)


def _is_ready(goal, known):
    """Whether taking the goal now can lose no solution."""
    if goal.kind == "call":
        return not _unknowns(goal, known)
    if goal.kind != "equation":
        return all(look(term, known) is not _UNKNOWN for term in goal.inputs)
    if not (sides := _sides(goal, known)):
        return False
    whole = sides[0]
    is_number = isinstance(look(whole[0], known), int | float | date)
    return is_number or not _unknowns(goal, known) or (len(whole) == 1 and not isinstance(whole[0], Value))
