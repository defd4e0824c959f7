"""An explanation as the page shows it, and whose folds it can open one by one."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any

from fcspan.authoring.why.explanation import DEPTH, Explanation
from fcspan.authoring.why.showing import exported
from fcspan.authoring.why.steps import Step, unfold

from ..reading.gold import Record

_ROWS = 10
_MOST = 400  # steps in one answer
_DEEPER = 10  # levels that a fold opens


class Answer:
    def __init__(self, explanation: Explanation) -> None:
        self._explanation, self._document = explanation, explanation._document
        self._numbers: dict[Step, int] = {}
        self._lock = threading.Lock()  # its probes serve one thread at a time

    def first(self, only: tuple[str, Record] | None) -> dict[str, Any]:
        """With `only`, just that row of a relation is explained."""
        explanation = self._explanation
        with self._lock:
            if only is None:
                roots = explanation._first(_ROWS)
                heading = explanation._heading(roots)
            else:
                roots, heading = explanation._of_row(*only), ""
            about = [self._document.offsets(it) for it in explanation._regions[:50]]
            return {"found": explanation.found, "summary": heading, "about": about, **self._unfolded(roots, DEPTH)}

    def open(self, number: int) -> dict[str, Any]:
        with self._lock:
            step = list(self._numbers)[number]
            step.is_aside = False
            return self._unfolded([step], step.depth + _DEEPER)

    def _unfolded(self, roots: Sequence[Step], depth: int) -> dict[str, Any]:
        shown = unfold(roots, depth, depth, _MOST)
        for step in shown:
            self._numbers.setdefault(step, len(self._numbers))
        steps = {
            self._numbers[step]: exported(step, self._document)
            | {"below": [self._numbers[it] for it in step.below if is_open], "folded": not is_open}
            | {"places": [self._document.offsets(place) for _, place in step.places()]}
            for step, is_open in shown.items()
        }
        return {"roots": [self._numbers[it] for it in roots], "steps": steps}
