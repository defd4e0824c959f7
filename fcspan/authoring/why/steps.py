"""The nodes of an explanation. What lies below one is worked out only when it is opened."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from ...analysis.model import Origin
from ...errors import Error
from .clauses import is_hidden
from .values import Assignment, Place, Row, Value

# row      a row that holds, with the rule that gave it
# attempt  how far one rule got towards a missing row
# holds    an atom that the attempt got past
# fails    the atom that stopped it
# note     anything else
Kind = Literal["row", "attempt", "holds", "fails", "note"]
Opener = Callable[[Sequence["Step"]], None]  # fills in `below` for several steps at once


@dataclass(eq=False, repr=False)
class Step:
    kind: Kind
    text: str
    origin: Origin | None = None
    values: dict[str, Value] = field(default_factory=dict)  # of the rule's variables
    marks: list[tuple[str, Place]] = field(default_factory=list)  # other places to show, with their labels
    below: list[Step] = field(default_factory=list)
    relation: str | None = None  # of a row
    row: Row | None = None
    depth: int = 0  # how many calls of the same recursion lead to it
    opener: Opener | None = None  # until it is opened
    is_aside: bool = False  # then it is opened only on request
    task: Any = None  # what the opener needs to know

    def places(self) -> list[tuple[str, Place]]:
        spans = [(name, value) for name, value in self.values.items() if isinstance(value, Place)]
        own = [(self.relation or "", value) for value in self.row or () if isinstance(value, Place)]
        return [*self.marks, *(spans or own)]


def named(values: Assignment) -> dict[str, Value]:
    return {var.name: value for var, value in values.items() if not is_hidden(var.name) and var.name != "doc"}


def open_steps(steps: Iterable[Step]) -> None:
    """Work out what lies below each. If that hits a limit, or a Python function raises, a note says so."""
    by_opener: dict[Opener, list[Step]] = {}
    for step in dict.fromkeys(steps):
        if step.opener:
            by_opener.setdefault(step.opener, []).append(step)
    for opener, own in by_opener.items():
        try:
            opener(own)
        except Error as error:
            for step in own:
                if step.opener:
                    step.below = [failure_note(error)]
        for step in own:
            step.opener = None


def failure_note(error: Error) -> Step:
    return Step("note", f"this couldn't be worked out, as {error}")


def later(step: Step, below: Callable[[], list[Step]]) -> Step:
    """Have a step find what lies below it when it is opened."""

    def opener(_: Sequence[Step]) -> None:
        step.below += below()

    step.opener = opener
    return step


def unfold(roots: Sequence[Step], depth: int | None, usual: int, most: int | None = None) -> dict[Step, bool]:
    """Open steps level by level, so that many share a run of the engine. Gives each step reached, and if it is open.

    A recursion is opened to `depth`. What is put aside is opened only if that is more than the `usual` one.
    """
    shown: dict[Step, bool] = {}
    level = list(dict.fromkeys(roots))
    while level:
        has_room = most is None or len(shown) < most
        for step in level:
            is_wanted = depth is None or (step.depth < max(depth, 1) and (depth > usual or not step.is_aside))
            shown[step] = (is_wanted and has_room) or not (step.opener or step.below)
        open_steps(step for step in level if shown[step])
        level = list(dict.fromkeys(it for step in level if shown[step] for it in step.below if it not in shown))
    return shown
