"""What `Program.why` gives."""

from __future__ import annotations

import bisect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...analysis.model import Type
from ...errors import InputError
from ...runtime.opened import Opened
from ...span import Span
from ...wording import counted
from .attempts import Inquirer
from .derivations import Goal, Prover
from .probing import Prober
from .showing import as_html, as_text, exported
from .steps import Step, unfold
from .values import Document, Place, Row, Text, quoted

DEPTH = 3  # levels of a recursion that are shown before it is folded
_NOTEBOOK_DEPTH = 12  # a notebook can't ask for more later, so it holds these, closed
_ROWS = 20  # that a person is shown


class Explanation:
    """Why there are rows about a text, or why there are none.

    `str()` gives a tree, a notebook shows it with highlights, and `to_dict()` is for tools. Long recursions are folded,
    and what lies below a fold is worked out only when a greater `depth` asks for it.
    """

    def __init__(
        self, summary: str, prover: Prover, regions: Sequence[Place], goals: Sequence[Goal], attempts: list[Step]
    ) -> None:
        self._summary, self._prover, self._document, self._regions = summary, prover, prover.document, regions
        self._goals, self._attempts = goals, attempts

    @property
    def found(self) -> bool:
        """Whether any row has a span that overlaps the text, or a string equal to it."""
        return bool(self._goals)

    def format(self, *, depth: int | None = DEPTH, rows: int | None = _ROWS) -> str:
        """The tree, with `depth` levels of each recursion, for the first `rows` rows. None lifts either bound."""
        steps = self._first(rows)
        return as_text(self._heading(steps), steps, unfold(steps, _checked(depth), DEPTH), self._document)

    def to_dict(self, *, depth: int | None = DEPTH) -> dict[str, Any]:
        """Plain data. `steps` is a flat list, into which `roots` and each step's `below` point, so JSON can hold any
        depth."""
        roots = self._first(None)
        shown = unfold(roots, _checked(depth), DEPTH)
        numbers = {step: number for number, step in enumerate(shown)}
        return {
            "found": self.found,
            "summary": self._summary,
            "about": [self._document.export(it) for it in self._regions],
            "roots": [numbers[step] for step in roots],
            "steps": [
                exported(step, self._document)
                | {"below": [numbers[it] for it in step.below if is_open], "folded": not is_open}
                for step, is_open in shown.items()
            ],
        }

    def __repr__(self) -> str:
        return self.format()

    def _repr_html_(self) -> str:
        steps = self._first(_ROWS)
        shown = unfold(steps, _NOTEBOOK_DEPTH, _NOTEBOOK_DEPTH, most=60 * _ROWS)
        return as_html(self._heading(steps), steps, shown, self._document, self._regions, DEPTH)

    def _first(self, rows: int | None) -> list[Step]:
        return list(map(self._prover.step, self._goals[:rows])) or self._attempts

    def _of_row(self, relation: str, row: Mapping[str, Any]) -> list[Step]:
        """The derivation of one row, which is given as a result has it."""
        values = tuple(
            self._document.place(row[f"{it.name}_start"], row[f"{it.name}_end"])
            if it.type is Type.SPAN and row[it.name] is not None
            else Text(row[it.name].encode())
            if isinstance(row[it.name], str)
            else row[it.name]
            for it in self._prover._relations[relation].columns
        )
        return [self._prover.step(goal) for goal in self._goals if goal == Goal(relation, values)]

    def _heading(self, steps: list[Step]) -> str:
        return self._summary + f" The first {len(steps):,} are shown." * (len(steps) < len(self._goals))


def explain(opened: Opened, about: str | Span | None, without: frozenset[str]) -> Explanation:
    prober = Prober(opened, without)
    prover, document, outputs = Prover(prober), prober.document, opened.checked.outputs
    text, regions = _located(about, document)
    goals = [
        Goal(key, row)
        for key in outputs
        for row in sorted(_rows_about(prober.rows_of(key, {}, None), text, regions), key=_as_results_are)
    ]
    subject = document.show(regions[0] if len(regions) == 1 else text)
    if goals:
        summary = counted(len(goals), "row") + ("" if text is None else f" about {subject}") + "."
        return Explanation(summary, prover, regions, goals, [])
    summary = "There is no row." if text is None else f"There is no row about {subject}."
    if text is not None and not regions:
        summary = f"There is no row about {subject}, which isn't in the text."
    attempts = Inquirer(prober, prover, regions).about(outputs, text)
    return Explanation(summary, prover, regions, [], attempts)


def _located(about: object, document: Document) -> tuple[Text | None, list[Place]]:
    """The text that is asked about, and its places."""
    if about is None:
        return None, []
    if isinstance(about, str) and about:
        try:
            wanted = about.encode()
        except UnicodeEncodeError:
            raise InputError(f"about holds a lone surrogate: {quoted(about[:60])}") from None
        places, start = [], -1
        while (start := document.data.find(wanted, start + 1)) >= 0:
            places.append(Place(start, start + len(wanted)))
        return Text(wanted), places
    if not (isinstance(about, tuple) and len(about) == 2 and all(hasattr(it, "__index__") for it in about)):
        raise InputError(f"about must be some text, or a place as fcspan.Span(start, end), not {about!r:.80}")
    if not 0 <= about[0] <= about[1] <= len(document.text):
        raise InputError(f"about is {about!r}, but the text has offsets from 0 to {len(document.text):,}")
    place = document.place(int(about[0]), int(about[1]))
    return document.text_of(place), [place]


def _rows_about(rows: list[Row], text: Text | None, regions: Sequence[Place]) -> Iterator[Row]:
    def is_about(value: object) -> bool:
        if not isinstance(value, Place):
            return value == text
        # The regions have one length, so their ends are in order too.
        at = bisect.bisect_left(regions, value.start, key=lambda it: it.end)
        return any(value.overlaps(it) or value == it for it in regions[at : at + 2])

    return (row for row in rows if text is None or any(map(is_about, row)))


def _as_results_are(row: Row) -> list[tuple[bool, Any]]:
    return [(value is None, 0 if value is None else value) for value in row]


def _checked(depth: object) -> int | None:
    if depth is not None and (not isinstance(depth, int) or depth < 0):
        raise InputError(f"depth must be a whole number from 0, or None for no folding, not {depth!r:.80}")
    return depth
