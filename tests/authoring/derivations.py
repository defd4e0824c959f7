"""Checks an explanation against the reference evaluator, step by step.

`python -m tests.authoring.derivations SECONDS [SEED]` goes on through random programs, as `make fuzz` does.
"""

import itertools
import json
import random
import sys
import time

import fcspan
from fcspan.authoring.why.steps import open_steps
from fcspan.authoring.why.values import Place, Text
from tests.fuzz.families import random_case
from tests.fuzz.functions import FUNCTIONS
from tests.fuzz.oracle import _as_arrow, _unfilled, is_accepted, reference_rows
from tests.reference import Rules, TooCostly
from tests.reference.evaluator import _cell, _convert, _Evaluator, look
from tests.reference.values import place

BUDGET = 300_000
ROWS = 6  # of each document, whose derivations are followed to their ends


def check_why(case, rng):
    """`why` has the rows of `run`, with sound derivations, and finds no others. Returns the steps that were checked."""
    if not is_accepted(case["program"]):
        return 0
    rules = Rules(case["program"], FUNCTIONS)
    program = fcspan.Program(case["program"], functions=FUNCTIONS, _without=frozenset(case.get("without", ())))
    given = case.get("tables", {}) | _unfilled(rules, case.get("tables", {}))
    finished = reference_rows(rules, case)
    checked = 0
    for doc_id in sorted(finished, key=lambda it: -sum(map(len, finished[it].values())))[:1]:
        doc = case["docs"][doc_id]
        tables = {name: _as_arrow(rules.checked.inputs[name], given[name], [doc_id]) for name in program.inputs}
        result = program.run({doc_id: doc}, tables=tables)
        explanation = program.why({doc_id: doc}, tables=tables)
        listed = explanation.to_dict(depth=0)
        roots = [listed["steps"][it] for it in listed["roots"] if explanation.found]
        wanted = [(name, [*row.values()][1:]) for name in result for row in result[name].to_pylist()]
        assert [(it["relation"], _flat(it, result)) for it in roots] == [(n, [*map(_plain, r)]) for n, r in wanted]
        if explanation.found:
            checker = _Checker(rules, doc, given, doc_id, explanation._document)
            for step in rng.sample(explanation._first(None), min(ROWS, len(roots))):
                checked += checker.check(step, ())
        start = rng.randrange(len(doc) + 1)
        end = rng.randint(start, min(start + 3, len(doc)))
        other = program.why({doc_id: doc}, fcspan.Span(start, end), tables=tables, timeout=5)
        assert other.found == any(_is_about(cell, doc, start, end) for it in roots for cell in it["row"])
        assert "couldn't be worked out" not in str(other) or "timeout" in str(other) or "memory" in str(other)
    return checked


def _plain(value):
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _flat(step, result):
    names, cells = result[step["relation"]].column_names[1:], []
    for value in step["row"]:
        is_span = names[len(cells)] in result._spans[step["relation"]]
        cells += [*(value or dict.fromkeys("abc")).values()] if is_span else [value]
    return cells


def _is_about(cell, doc, start, end):
    if isinstance(cell, dict):
        return (cell["start"] < end and start < cell["end"]) or (cell["start"], cell["end"]) == (start, end)
    return cell == doc[start:end]


class _Checker:
    def __init__(self, rules, doc, tables, doc_id, document):
        self.rules, self.doc, self.document, self.done = rules, doc, document, set()
        self.evaluator = _Evaluator(rules, doc, BUDGET)
        for name, relation in rules.checked.inputs.items():
            own = [row for row in tables[name] if row.get("doc_id", doc_id) == doc_id]
            self.evaluator.tables[name, ()] = {tuple(_cell(doc, row, it) for it in relation.columns) for row in own}

    def value(self, value):
        if isinstance(value, Place):
            return place(self.doc, *self.document.offsets(value))
        return str(value) if isinstance(value, Text) else value

    def check(self, step, above):
        if step in self.done:
            return 0
        open_steps([step])
        assert step.kind != "note", step.text
        count = 0
        if step.kind == "row":
            assert step.task.goal not in above, f"{step.text} rests on itself"
            above = (*above, step.task.goal)
            try:
                self.check_row(step)
                count = 1
            except TooCostly:
                self.evaluator = None
        count += sum(self.check(it, above) for it in step.below)
        self.done.add(step)
        return count

    def check_row(self, step):
        if self.evaluator is None:
            raise TooCostly
        row, types = tuple(map(self.value, step.row)), self.rules.types_of(step.relation)
        if step.origin is None:
            assert row in self.evaluator.tables[step.relation, ()], f"the table lacks {step.text}"
            return
        relations = self.rules.checked.relations
        origins = dict.fromkeys(
            it.origin for it in relations.get(f"{step.relation}#ranked", relations[step.relation]).rules
        )
        rule = self.rules.by_relation[step.relation][list(origins).index(step.origin)]
        if step.relation in self.rules.firsts and step.task.goal.key.isidentifier():
            assert self.holds(step.relation, row), f"an earlier rule wins over {step.text}"
        if any(rule.aggregates):
            given = tuple((at, it) for at, it in enumerate(row) if isinstance(it, str) and not rule.aggregates[at])
            assert row in self.evaluator.complete(step.relation, given), f"no such group: {step.text}"
            return
        values = {name: self.value(value) for name, value in step.values.items()}
        # A null can't be given, as it joins nothing, so the body must come up with it.
        start = {name: it for name, it in values.items() if it is not None} | {"doc": place(self.doc, 0, len(self.doc))}
        used = {(it.relation, tuple(map(self.value, it.row))) for it in step.below if it.kind == "row"}
        for found in self.evaluator.solve(rule, rule.goals, start):
            calls = [(it.name, self.row(it.outputs, it.name, found)) for it in rule.goals if it.kind == "call"]
            if self.row(rule.head, step.relation, found) == row and values.items() <= found.items():
                if used.issuperset(calls):
                    assert all(self.holds(*it) for it in used), f"a false row is below {step.text}"
                    return
        raise AssertionError(f"{step.origin} doesn't give {step.text} ({types}) with {values} from {used}")

    def row(self, terms, relation, found):
        return tuple(_convert(look(it, found), of) for it, of in zip(terms, self.rules.types_of(relation), strict=True))

    def holds(self, relation, row):
        given = tuple((at, it) for at, it in enumerate(row) if isinstance(it, str))
        return any(it.required for it in self.rules.checked.relations[relation].columns) or (
            row in self.evaluator.complete(relation, given)
        )


def main(seconds, first=None):
    deadline, steps = time.monotonic() + seconds, 0
    first = random.randrange(2**32) if first is None else first
    for seed in itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count(first)):
        case = random_case(rng := random.Random(seed))
        try:
            steps += check_why(case, rng)
        except Exception as error:
            error.add_note(f"seed {seed}: {json.dumps(case, ensure_ascii=False)}")
            raise
    print(f"{steps:,} steps of {seed - first + 1:,} programs agree with the reference")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
