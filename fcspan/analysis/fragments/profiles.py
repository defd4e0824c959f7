"""Profiles: the letters that a rule demands at fixed places of its top variables. They tell most rules apart at once.

A slot is a place, counted from either end of a top variable, past some letters and some other top variables. So
`x = "a" y` fills the first slot of x, `x = ""` says that x ends there, and `doc = x "a" z` fills the slot after x.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce
from operator import or_

from ...regex.syntax.charset import EVERYTHING, CharSet
from .steps import Step
from .words import System, TooLong, Word

Slot = tuple[int, int, tuple[int, ...], int]  # the variable, the direction, the variables passed, the letters passed
Demand = str | CharSet  # "" where the variable ends

_DEPTH = 64


def profile(step: Step) -> Iterator[tuple[Slot, Demand]]:
    """From the equations as written, and then from the variables spelled out, which may say more about a slot."""
    for left, right in step.system.equations:
        for side, word in ((left, right), (right, left)):
            if len(side) == 1 and isinstance(side[0], int) and side[0] < step.tops:
                yield from _demands(side[0], word, step.system, step.tops)
    system = step.simplified or step.system
    for top in filter(system.values.__contains__, range(step.tops)):
        with suppress(TooLong):
            yield from _demands(top, system.spell((top,)), system, step.tops)


def _demands(top: int, word: Word, system: System, tops: int) -> Iterator[tuple[Slot, Demand]]:
    for direction in (1, -1):
        passed: tuple[int, ...] = ()
        letters = 0
        for symbol in word[::direction]:
            if letters == _DEPTH:
                break
            if isinstance(symbol, str) or symbol in system.singles:
                demand = symbol if isinstance(symbol, str) else system.alphabets.get(symbol, EVERYTHING)
                yield (top, direction, passed, letters), demand
                letters += 1
            elif symbol < tops:
                passed += (symbol,)
            else:
                break
        else:
            yield (top, direction, passed, letters), ""


def unseparated_pairs(steps: Sequence[Step]) -> Iterator[tuple[Step, Step]]:
    """The pairs of rules of one relation whose profiles don't conflict. Sets of rules are bit masks."""
    if len(steps) < 2:
        return
    slots: defaultdict[Slot, defaultdict[Demand, int]] = defaultdict(lambda: defaultdict(int))
    profiles = [dict(profile(step)).items() for step in steps]
    for index, demands in enumerate(profiles):
        for slot, demand in demands:
            slots[slot][demand] |= 1 << index
    rivals = {slot: _rivals(demands) for slot, demands in slots.items() if len(demands) > 1}
    for index, demands in enumerate(profiles):
        earlier = (1 << index) - 1
        for slot, demand in demands:
            if slot in rivals:
                earlier &= ~rivals[slot][demand]
        while earlier:
            lowest = earlier & -earlier
            yield steps[lowest.bit_length() - 1], steps[index]
            earlier ^= lowest


def _rivals(demands: dict[Demand, int]) -> dict[Demand, int]:
    """For each demand on one slot, the rules whose demand conflicts with it: a sweep over the code points."""
    masks = list(demands.values())
    compatible = list(masks)
    active: set[int] = set()
    bounds = (
        (bound, place % 2 == 0, index)
        for index, demand in enumerate(demands)
        for place, bound in enumerate(_bounds(demand))
    )
    for _, starts, index in sorted(bounds):
        if not starts:
            active.remove(index)
            continue
        for other in active:
            compatible[index] |= masks[other]
            compatible[other] |= masks[index]
        active.add(index)
    everyone = reduce(or_, masks)
    return {demand: everyone & ~rules for demand, rules in zip(demands, compatible, strict=True)}


def _bounds(demand: Demand) -> tuple[int, ...]:
    return demand.bounds if isinstance(demand, CharSet) else (ord(demand), ord(demand) + 1) if demand else ()
