"""What the measurements must show."""

from __future__ import annotations

from collections.abc import Iterator

from .case import Case
from .measuring import Outcome, degree

MAX_MEMORY = 512_000_000
MAX_GROWTH = 15  # times the time, for ten times the text
SUPERLINEAR = 30  # likewise. Quadratic work gives 100, and the processor's caches alone can give 20
LEAST_MEAN = 5


def growth(outcome: Outcome) -> float | None:
    return outcome.timings[1].ours / outcome.timings[0].ours if len(outcome.timings) == 2 else None


def ratio(outcome: Outcome) -> float | None:
    """Python's time over ours, on the longer document."""
    return outcome.timings[1].python / outcome.timings[1].ours if len(outcome.timings) == 2 else None


def missed_speed(case: Case, outcome: Outcome) -> Iterator[str]:
    if outcome.overran:
        yield outcome.overran
    if (factor := growth(outcome)) and factor > MAX_GROWTH:
        yield f"{factor:.1f} times the time for 10 times the text, over {MAX_GROWTH}"
    if (speed := ratio(outcome)) and speed < case.floor:
        yield f"{speed:.2g} of Python's speed, under {case.floor}"


def broken(case: Case, outcome: Outcome) -> Iterator[str]:
    """A program whose speed is only a goal must still have the right rows and an honest estimate."""
    if outcome.wrong:
        yield outcome.wrong
        return
    if not case.goal_only:
        yield from missed_speed(case, outcome)
    if outcome.estimate:
        factor = growth(outcome)
        linear = factor is not None and factor <= SUPERLINEAR
        if degree(outcome.estimate) >= 3 if linear else degree(outcome.estimate) <= 1:
            yield f"explain says {outcome.estimate}, but it is {'linear' if linear else 'superlinear'}"
