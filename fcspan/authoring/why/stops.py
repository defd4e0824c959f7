"""Where an attempt stopped, what is said of that, and the means that all the diagnoses share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...analysis.model import (
    DOC,
    Atom,
    Const,
    Relation,
    Rule,
    Term,
    Var,
)
from ...rewrite.editing import copying_rule
from .clauses import Clause, variables_in
from .derivations import Prover
from .probing import CANDIDATES, REGION, Prober, near
from .steps import Step, named
from .values import Assignment, Place, Row, Value

ROWS = 3  # that are shown as near misses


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


class Diagnosis:
    def __init__(self, prober: Prober, prover: Prover) -> None:
        self._prober, self._prover = prober, prover
        self._document, self._relations = prober.document, prober.checked.relations

    def _filled(self, clause: Clause, values: Assignment) -> str:
        return clause.filled({name: self._document.literal(value) for name, value in named(values).items()})

    def _note(self, cause: Cause, text: str, *marks: tuple[str, Place]) -> None:
        cause.step.below.append(Step("note", text, marks=list(marks)))

    def _knows(self, term: Term, stop: Stop) -> bool:
        return isinstance(term, Const) or term == DOC or term in stop.values

    def _rows_near(self, relation: Relation, place: int, regions: Sequence[Place], most: int = ROWS) -> list[Row]:
        rule = copying_rule(relation)
        head = variables_in(rule.body)
        ties, extra = near([head[place]], regions)
        found = self._prober.ask(rule, [*ties, *rule.body], [{}], head, most, extra).assignments[0]
        return [tuple(values[var] for var in head) for values in found]

    def _instead(self, stop: Stop, *instead: Atom) -> list[Assignment]:
        """The nearest assignment, if any, with which the attempt would pass these atoms in place of its own."""
        atoms = [*(it for clause in stop.passed for it in clause.atoms), *stop.clause.expressions, *instead]
        present = variables_in(atoms)
        ties, extra = near([var for var in stop.anchors if var in present], stop.regions)
        seed = {var: value for var, value in stop.seed.items() if var in present}
        places = [*(it for it in seed.values() if isinstance(it, Place)), *stop.regions, Place(0, 0)]
        wanted, nearest = variables_in([*ties, *atoms]), REGION if ties else places[0]
        return self._prober.ask(stop.rule, [*ties, *atoms], [seed], wanted, CANDIDATES, extra, nearest).assignments[0]
