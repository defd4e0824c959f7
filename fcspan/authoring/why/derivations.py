"""Derivations of rows, from the top down: for a row, a rule and the values with which its body holds.

Any such instance will do unless it is recursive. There its premises, though true, may rest on the row itself. So a
recursive instance is taken only if

- it is the only one, since a true row has some finite derivation;
- its premises are smaller, in a recursion that only takes texts apart; or
- its premises still hold when the engine is denied the row and all the rows above it.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...analysis.model import (
    Aggregate,
    Atom,
    Builtin,
    Call,
    Const,
    Equation,
    Match,
    Not,
    Relation,
    Rule,
    Split,
    Term,
    Type,
    Var,
    head_terms,
    is_fact,
)
from ...analysis.supply import closure, names, supplies
from ...errors import DocumentError
from ...graphs import components
from ...rewrite.editing import callees
from .clauses import is_hidden, is_ranked, needed_variables, on_one_line
from .probing import Extra, Prober, table
from .steps import Step, named
from .supports import Premises, Supports
from .values import Assignment, Place, Row, Text, Value

_INSTANCES = 16  # that are looked at for each row
_FOLDED = 10_000  # assignments of an aggregate that are counted
_LISTED = 10  # and those that are shown
_HIDDEN_ROUNDS = 100  # levels of made-up relations that are opened for one step


class Goal(NamedTuple):
    key: str
    row: Row


class _Task(NamedTuple):
    goal: Goal
    above: _Task | None  # the goal of the same recursion that rests on this one, unless that can't matter

    def path(self) -> Iterator[Goal]:
        task: _Task | None = self
        while task:
            yield task.goal
            task = task.above


class _Instance(NamedTuple):
    rule: Rule
    values: Assignment
    premises: list[tuple[Call, Goal]]


class Prover:
    def __init__(self, prober: Prober) -> None:
        self._prober, self.document, self._relations = prober, prober.document, prober.checked.relations
        self.groups: dict[str, frozenset[str]] = {}  # for each relation, its recursion; empty if it has none
        for keys in components(self._relations, lambda key: callees(self._relations[key])):
            is_recursive = len(keys) > 1 or keys[0] in callees(self._relations[keys[0]])
            self.groups |= dict.fromkeys(keys, frozenset(keys if is_recursive else ()))
        self._shrinks = {group: self._only_takes_apart(group) for group in set(self.groups.values())}
        self._steps: dict[Goal, Step] = {}
        self._supports = Supports(prober, Premises(self._of_rows, self.support))
        self._facts: dict[str, dict[Row, Rule]] = {}

    def step(self, goal: Goal, depth: int = 0, above: _Task | None = None, atom: Atom | None = None) -> Step:
        """The step of a row that holds. A row of a made-up relation is shown as the atom that it stands for."""
        if above is None and goal in self._steps:
            self._steps[goal].depth = min(depth, self._steps[goal].depth)
            return self._steps[goal]
        relation = self._relations[goal.key]
        name, row = relation.name, goal.row
        if is_ranked(name):
            name, row = name.partition("#")[0], row[:-1]
        step = Step("row", self.document.show_row(name, row), relation=name, row=row)
        step.depth, step.task, step.opener = depth, _Task(goal, above), None if relation.is_input else self._open
        if is_hidden(name):
            step.text = on_one_line(atom.written.spot.text) if atom and atom.written else "a part of the rule"
        elif relation.is_input:
            step.text += ", a row of the table"
        return step if above else self._steps.setdefault(goal, step)

    def support(self, rule: Rule, atoms: Sequence[Atom], assignments: Sequence[Assignment]) -> list[list[Step]]:
        """For each assignment with which some atoms hold, the rows that they rest on."""
        instances = (_Instance(rule, values, self._premises(atoms, values)) for values in assignments)
        return self._visible([self._below(instance, atoms) for instance in instances])

    def _of_rows(self, rows: Sequence[Sequence[tuple[str, Row]]]) -> list[list[Step]]:
        return self._visible([[self.step(Goal(*it)) for it in own] for own in rows])

    def _visible(self, lists: list[list[Step]]) -> list[list[Step]]:
        holders = [Step("note", "", below=steps) for steps in lists]
        self._fold_hidden(holders)
        return [it.below for it in holders]

    def seed(self, head: Sequence[Term | Aggregate], cells: Iterable[tuple[int, Value]]) -> Assignment | None:
        """The values that a head's variables take from some cells of a row, or None if it can't have them."""
        values: Assignment = {}
        for place, value in cells:
            if isinstance(term := head[place], Const):
                if self.document.value_of(term, {}) != value:
                    return None
            elif isinstance(term, Var) and values.setdefault(term, value) != value:
                return None
        return values

    def _open(self, steps: Sequence[Step]) -> None:
        self._derive(steps)
        # The only rule of a relation that is declared `first` passes on a row of the rule that the author wrote.
        chosen = {it: it.below[0] for it in steps if it.below and _is_ranked_row(it.below[0])}
        self._derive(list(dict.fromkeys(chosen.values())))
        for step, ranked in chosen.items():
            step.origin, step.values, step.below = ranked.origin, ranked.values, ranked.below
        self._fold_hidden([*steps, *chosen.values()])

    def _fold_hidden(self, steps: Sequence[Step]) -> None:
        """Put in place of each row of a made-up relation what lies below it."""
        for _ in range(_HIDDEN_ROUNDS):
            steps = [step for step in steps if any(map(_is_hidden_row, step.below))]
            if not steps:
                return
            self._derive([it for it in dict.fromkeys(it for step in steps for it in step.below) if _is_hidden_row(it)])
            for step in steps:
                hidden = list(filter(_is_hidden_row, step.below))
                parts = (it.below if it in hidden else [it] for it in step.below)
                step.below = list(dict.fromkeys(it for part in parts for it in part))
                for it in step.below:  # the rounds of a made-up recursion are no calls of the author's
                    it.depth = min(it.depth, step.depth + 1)

    def _derive(self, steps: Sequence[Step]) -> None:
        by_relation: dict[str, list[Step]] = {}
        for step in steps:
            if step.opener:
                by_relation.setdefault(step.task.goal.key, []).append(step)
        for key, own in by_relation.items():
            relation = self._relations[key]
            if any(isinstance(term, Aggregate) for term in relation.rules[0].head):
                for step in own:
                    self._derive_aggregate(relation.rules[0], step)
                continue
            for step, instance in self._choose(relation, own).items():
                step.origin, step.values, step.opener = instance.rule.origin, named(instance.values), None
                step.below = self._below(instance, instance.rule.body, step)

    def _choose(self, relation: Relation, steps: Sequence[Step]) -> dict[Step, _Instance]:
        group, facts = self.groups[relation.key], self._facts_of(relation)
        chosen = {it: _Instance(facts[it.task.goal.row], {}, []) for it in steps if it.task.goal.row in facts}
        undecided: dict[Step, list[_Instance]] = {step: [] for step in steps if step not in chosen}
        unsure: set[Step] = set()  # those that may have more instances than were looked at
        rules = [rule for rule in relation.rules if not is_fact(rule)]
        for rule in sorted(rules, key=lambda rule: any(_calls(atom, group) for atom in rule.body)):
            for step, instances, are_all in self._instances(rule, list(undecided)):
                path = set(step.task.path())
                instances = [it for it in instances if path.isdisjoint(goal for _, goal in it.premises)]
                safe = [it for it in instances if all(self._is_safe(step.task.goal, goal) for _, goal in it.premises)]
                if safe:
                    chosen[step] = safe[0]
                    del undecided[step]
                else:
                    undecided[step] += instances
                    unsure.update(() if are_all else [step])
        for step, instances in undecided.items():
            if step in unsure or len({frozenset(g for _, g in it.premises if g.key in group) for it in instances}) > 1:
                denied = self._denying(group, list(step.task.path()))
                found = (its for rule in rules for _, its, _ in self._instances(rule, [step], denied))
                instances = next(filter(None, found), [])
            if not instances:
                raise DocumentError(
                    f"no rule gives {step.text} again; a Python function must always give the same result"
                )
            chosen[step] = instances[0]
        return chosen

    def _instances(
        self, rule: Rule, steps: Sequence[Step], extra: Extra | None = None
    ) -> Iterator[tuple[Step, list[_Instance], bool]]:
        """Some instances of the rule for each step that has any, and whether they are all."""
        seeds = {it: seed for it in steps if (seed := self.seed(rule.head, enumerate(it.task.goal.row))) is not None}
        answers = self._prober.some(rule, rule.body, [*seeds.values()], needed_variables(rule.body), _INSTANCES, extra)
        for step, (found, are_all) in zip(seeds, answers, strict=True):
            if found:
                yield step, [_Instance(rule, it, self._premises(rule.body, it)) for it in found], are_all

    def _premises(self, atoms: Iterable[Atom], values: Assignment) -> list[tuple[Call, Goal]]:
        found = []
        for atom in atoms:
            if isinstance(atom, Call):
                pairs = zip(atom.args, self._relations[atom.relation].columns, strict=True)
                row = tuple(self.document.value_of(arg, values, column.type) for arg, column in pairs)
                found.append((atom, Goal(atom.relation, row)))
        return found

    def _below(self, instance: _Instance, atoms: Sequence[Atom], parent: Step | None = None) -> list[Step]:
        below, premises = [], iter(instance.premises)
        for atom in atoms:
            if isinstance(atom, Call):
                _, goal = next(premises)
                if parent and goal.key in self.groups[parent.task.goal.key]:
                    above = None if self._is_safe(parent.task.goal, goal) else parent.task
                    below.append(self.step(goal, parent.depth + 1, above, atom))
                else:
                    below.append(self.step(goal, atom=atom))
            elif support := self._supports.step(instance.rule, atom, instance.values):
                below.append(support)
        return list(dict.fromkeys(below))

    def _derive_aggregate(self, rule: Rule, step: Step) -> None:
        seed = self.seed(rule.head, enumerate(step.task.goal.row))
        assert seed is not None
        wanted = [*rule.counted, *needed_variables(rule.body)]
        answers = self._prober.ask(rule, rule.body, [seed], wanted, _FOLDED)
        found = list({tuple(map(it.get, rule.counted)): it for it in answers.assignments[0]}.values())
        step.origin, step.values, step.opener = rule.origin, named(seed), None
        count = f"{len(found):,}{'' if answers.complete else ' or more'}"
        for values, below in zip(found, self.support(rule, rule.body, found[:_LISTED]), strict=False):
            own = named({var: value for var, value in values.items() if var not in seed})
            step.below.append(Step("holds", f"assignment {len(step.below) + 1} of {count}", values=own, below=below))

    def _facts_of(self, relation: Relation) -> dict[Row, Rule]:
        if relation.key not in self._facts:
            self._facts[relation.key] = {
                tuple(self.document.value_of(term, {}) for term in head_terms(rule)): rule
                for rule in reversed(relation.rules)
                if is_fact(rule)
            }
        return self._facts[relation.key]

    def _is_safe(self, goal: Goal, premise: Goal) -> bool:
        """Whether no derivation of the premise can come back to the goal."""
        group = self.groups[goal.key]
        return premise.key not in group or (self._shrinks[group] and _size(premise.row) < _size(goal.row))

    def _only_takes_apart(self, group: frozenset[str]) -> bool:
        """Whether each text that the recursion passes on is a piece of one that it was given."""
        for rule in (rule for key in group for rule in self._relations[key].rules):
            cutting = [atom for atom in rule.body if isinstance(atom, Equation | Match | Split)]
            pieces = closure(names(rule.head), [it for it in supplies(cutting, lambda _: ()) if it.needs])
            for atom in reversed(rule.body):
                if isinstance(atom, Builtin) and atom.name == "cover" and pieces.issuperset(names(atom.args[:1])):
                    pieces.update(names(atom.args))
            args = [arg for atom in rule.body if isinstance(atom, Call) and _calls(atom, group) for arg in atom.args]
            if any(arg.type.is_text and not (isinstance(arg, Var) and arg.name in pieces) for arg in args):
                return False
        return True

    def _denying(self, group: frozenset[str], goals: Sequence[Goal]) -> Extra:
        """The recursion with rules that refuse to give these rows. Null joins nothing, so each set of null columns
        has a table of its own."""
        rows: dict[str, list[Row]] = {}
        tables: dict[str, Relation] = {}
        relations = {key: self._relations[key] for key in group}
        for key, row in sorted(goals, key=lambda it: (it.key, [value is None for value in it.row])):
            nulls = [place for place, value in enumerate(row) if value is None]
            name = f"Denied#{key}#{nulls}"
            if name not in rows:
                types = [it.type for place, it in enumerate(relations[key].columns) if place not in nulls]
                tables[name] = table(name, [Type.INT, *types])
                rules = tuple(_refusing(rule, name, nulls) for rule in relations[key].rules)
                relations[key] = replace(relations[key], rules=rules)
            rows.setdefault(name, []).append((0, *(value for value in row if value is not None)))
        return Extra((*tables.values(), *(relations[key] for key in sorted(group))), rows)


def _refusing(rule: Rule, denied: str, nulls: Sequence[int]) -> Rule:
    head = head_terms(rule)
    if any(isinstance(term := head[place], Const) and term.value is not None for place in nulls):
        return rule
    call = Call(denied, (Const(0, Type.INT), *(term for place, term in enumerate(head) if place not in nulls)))
    missing = (Builtin("missing", (head[place],)) for place in nulls if isinstance(head[place], Var))
    return replace(rule, body=(*rule.body, Not((call, *missing), frozenset())))


def _calls(atom: Atom, group: frozenset[str]) -> bool:
    return isinstance(atom, Call) and atom.relation in group


def _size(row: Row) -> int:
    return max((it.end - it.start for it in row if isinstance(it, Place | Text)), default=0)


def _is_ranked_row(step: Step) -> bool:
    return step.kind == "row" and is_ranked(step.task.goal.key)


def _is_hidden_row(step: Step) -> bool:
    return step.kind == "row" and is_hidden(step.relation or "")
