"""Builds the tables of the engine in `pairs.py`, from a row of runs and the rule's `Pairing`."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

from ...native.language import sizeof
from ..image import Image, assign
from ..letters import Letters
from ..nfa.terms import AFTER, BOTH, CaptureSlot, Loop, Term, Test, items_of, without_whole
from ..structures import UNBOUNDED
from ..use import Pairing
from .pairs import BLOCK, MOST_REACH, SLIDE, PairedCapture, Pairs, PairSide, PairStep
from .shaping import pairing_classes

_RUN = -1  # in place of a test's cases


@dataclass(slots=True)
class _Item:
    """A `PairStep` before it is laid out."""

    letters: Letters | None  # None for the empty run that carries a slot at the pattern's start
    least: int = 0
    most: int = 0
    cases: int = _RUN
    slot: int | None = None


def as_pairs(image: Image, term: Term, slots: int, pairing: Pairing, columns: Sequence[int]) -> Pairs | None:
    """The tables, if the term is a row of runs and tests in which the captures tell all choices of lengths apart."""
    items = _items(term)
    if items is None or sum(item.slot is not None for item in items) != slots:
        return None
    sets = list(dict.fromkeys(item.letters for item in items if item.letters))
    captures = [(columns[2 * group], columns[2 * group + 1]) for group in pairing.texts]
    taken = [sum(side.text == text for side in pairing.sides) for text in range(len(captures))]
    stops = [[UNBOUNDED if most is None else most for most in stop] for stop in pairing.stops]

    pairs = image.new(Pairs, set_count=len(sets), step_count=len(items), stop_count=len(stops), same=pairing.same)
    pairs.capacity = SLIDE + min(sum(item.most for item in items), MOST_REACH) + 4 * BLOCK
    steps = _lay_out(image, items, sets, slots)
    pairs.steps = steps[0].address
    if stops and taken.count(1) == 2:
        _narrow(
            items, steps, [(*captures[side.text], max(stop[side.text] for stop in stops)) for side in pairing.sides]
        )

    pairs.captures, pairs.capture_count = image.room(len(captures) * sizeof(PairedCapture)), len(captures)
    for index, (start, end) in enumerate(captures):
        assign(PairedCapture(pairs.captures + index * sizeof(PairedCapture)), start=start, end=end, taken=taken[index])
    pairs.first, pairs.second = (
        image.new(PairSide, slot=captures[text][0], first=0, direction=1)
        if from_start
        else image.new(PairSide, slot=captures[text][1], first=-1, direction=-1)
        for text, from_start in pairing.sides
    )
    pairs.first_classes, pairs.second_classes = pairing_classes(image, pairing)
    addresses = [image.letter_set(letters).address for letters in sets]
    assign(pairs, sets=image.data(array("q", addresses).tobytes()))
    return assign(pairs, stops=image.data(array("q", [most for stop in stops for most in stop]).tobytes()))


def _items(term: Term) -> list[_Item] | None:
    """The term as steps. Neighbouring runs of one set become one, so that `a{1,5}a{2,9}` is the same as `a{3,14}`."""
    items = [_Item(None)]
    for piece in items_of(term):
        for part in items_of(without_whole(piece) if isinstance(piece, Loop) and piece.whole else piece):
            last = items[-1]
            match Loop(part, 1, 1) if isinstance(part, Letters) else part:
                case CaptureSlot(slot, True) if last.slot is None:
                    last.slot = slot
                case Test(letters, cases):
                    items.append(_Item(letters, cases=cases))
                case Loop(Letters() as letters, least, most):
                    if last.letters != letters or last.cases != _RUN or last.slot is not None:
                        items.append(last := _Item(letters))
                    last.least, last.most = last.least + least, min(last.most + (most or UNBOUNDED), UNBOUNDED)
                case _:
                    return None
    return items if any(item.letters for item in items) and _is_unambiguous(items) else None


def _is_unambiguous(items: Sequence[_Item]) -> bool:
    """Whether each run with a choice of lengths is alone between two slots. If not, one row is found many times."""
    choices, after_slot = 0, False
    for item, following in zip(items, [*items[1:], None], strict=True):
        choices += item.least != item.most and not (after_slot and _ends_run(item, following))
        if choices > after_slot:
            return False
        if item.slot is not None:
            choices, after_slot = 0, True
    return choices == 0


def _ends_run(run: _Item, test: _Item | None) -> bool:
    """Whether the test lets the run stop only before a letter that isn't in its set, which leaves it no choice."""
    return test is not None and test.letters == run.letters and test.cases != _RUN and not test.cases & (AFTER | BOTH)


def _lay_out(image: Image, items: Sequence[_Item], sets: Sequence[Letters], spare_slot: int) -> list[PairStep]:
    table, steps, previous = image.room(len(items) * sizeof(PairStep)), [], -1
    for index, item in enumerate(items):
        step = assign(PairStep(table + index * sizeof(PairStep)), least=item.least, most=item.most, cases=item.cases)
        step.letters = sets.index(item.letters) if item.letters else 0
        steps.append(assign(step, slot=spare_slot if item.slot is None else item.slot, previous=previous))
        previous = index if item.least != item.most else previous
    return steps


def _narrow(items: Sequence[_Item], steps: Sequence[PairStep], captures: Sequence[tuple[int, int, int]]) -> None:
    """Tie the later capture's length to the earlier one's. Each is given as its slots and the most that a stop leaves.

    Both lose one letter in each iteration, so neither can be longer than the other by more than a stop leaves of it.
    """
    (partner_start, partner_end, partner_left), (start, end, left) = sorted(captures, key=lambda capture: capture[1])
    step_of = {item.slot: index for index, item in enumerate(items)}
    inside = range(max(step_of[start], step_of[partner_end]) + 1, step_of[end] + 1)
    if choices := [index for index in inside if items[index].least != items[index].most]:
        rest = sum(item.least for item in items[choices[-1] + 1 : inside.stop])
        step = assign(steps[choices[-1]], narrows=True, shortest=-partner_left - rest, longest=left - rest)
        assign(step, own_start=start, partner_start=partner_start, partner_end=partner_end)
