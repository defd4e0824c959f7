"""Profiles: the letters that a rule demands at fixed places of its top variables. They tell most rules apart at once.

A slot is a place, counted from either end of a top variable, past some letters and some other top variables. So
`x = "a" y` fills the first slot of x, `x = ""` says that x ends there, and `doc = x "a" z` fills the slot after x.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...automata.charset import EVERYTHING, CharSet
from .steps import Step
from .words import common_letters

Slot = tuple[int, int, tuple[int, ...], int]  # the variable, the direction, the variables passed, the letters passed
Demand = str | CharSet  # "" where the variable ends

_DEPTH = 64


def profile(step: Step) -> Iterator[tuple[Slot, Demand]]:
    system = step.system
    for left, right in system.equations:
        for side, word in ((left, right), (right, left)):
            if len(side) != 1 or isinstance(top := side[0], str) or top >= step.tops:
                continue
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
                    elif symbol < step.tops:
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
    profiles = [list(profile(step)) for step in steps]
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
    """For each demand on one slot, the rules that make one that conflicts with it."""
    exact = 0
    for demand, rules in demands.items():
        exact |= rules if isinstance(demand, str) else 0
    rivals = {demand: exact & ~rules if isinstance(demand, str) else 0 for demand, rules in demands.items()}
    for letters in demands:
        if isinstance(letters, CharSet):
            for other, rules in demands.items():
                if not (other and other in letters if isinstance(other, str) else common_letters(letters, other)):
                    rivals[letters] |= rules
                    rivals[other] |= demands[letters]
    return rivals
