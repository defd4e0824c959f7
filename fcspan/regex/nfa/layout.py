"""Lays out a term's NFA for the engines that need linear time."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Collection
from itertools import pairwise

from ...native.language import Ints, sizeof
from ..dfa.lazy import ACCEPT, AHEAD, BEHIND, CHECK, FORK, SAVE, TAKE, Nfa, NfaState
from ..image import Image, assign
from ..letters import Letters
from ..structures import MAPPED
from .graph import State, build_graph, in_order
from .terms import CaptureSlot, LookAround, Term, Test, flipped, mirrored

# The memory for one DFA's cached sets; a very large NFA gets more, so that a few blocks still fit.
CACHE_BYTES = 1 << 22
MOST_SETS = 1 << 16


def build_nfa(image: Image, term: Term, *, mirror: bool = False) -> Nfa:
    """With `mirror`, the term is one that reads the text from right to left."""
    entries = build_graph(term, runs=False)
    states = in_order(entries)
    numbers = {state: number for number, state in enumerate(states)}
    saving = _saving(states)
    helpers: dict[Term, int] = {}
    targets = array("i", [numbers[target] for state in states for target in state.targets])
    table, target = image.room(len(states) * sizeof(NfaState)), image.data(targets.tobytes())
    for number, state in enumerate(states):
        record = NfaState(table + number * sizeof(NfaState))
        assign(record, targets=target, count=len(state.targets), saves=state in saving)
        target += targets.itemsize * len(state.targets)
        match label := state.label:
            case Letters():
                assign(record, kind=TAKE, argument=image.letter_set(label))
            case CaptureSlot():
                assign(record, kind=SAVE, argument=label.slot)
            case Test():
                cases = flipped(label.cases) if mirror else label.cases
                assign(record, kind=CHECK, argument=image.letter_set(label.letters), detail=cases)
            case LookAround(behind=True):
                helper = helpers.setdefault(label.body, len(helpers))
                assign(record, kind=BEHIND, argument=helper, detail=label.positive)
            case LookAround():
                assign(record, kind=AHEAD, count=1, argument=numbers[state.targets[1]], detail=label.positive)
            case _:
                record.kind = ACCEPT if state.accepts else FORK

    nfa = image.new(Nfa, mirrored=mirror, states=table, count=len(states), words=(len(states) + 2 + 63) // 64)
    assign(nfa, entry=numbers[entries[0]], again=numbers[entries[1]], helper_count=len(helpers))
    addresses = array("q", [build_nfa(image, mirrored(body), mirror=not mirror).address for body in helpers])
    captures = len({state.label for state in states if isinstance(state.label, CaptureSlot)})
    sets = max(min(CACHE_BYTES // (8 * nfa.words), MOST_SETS), 256, 4 * captures).bit_length() - 1
    assign(nfa, helpers=image.data(addresses.tobytes()), most_sets=1 << sets, block=min(sets - 2, 10))
    tested = {state.label.letters for state in states if isinstance(state.label, Test)}
    _classify(image, nfa, tested, {state.label for state in states if isinstance(state.label, Letters)})
    return nfa


def _saving(states: list[State]) -> set[State]:
    """The states from which a capture slot can be reached."""
    sources = defaultdict(list)
    for state in states:
        for target in state.targets:
            sources[target].append(state)
    pending = [state for state in states if isinstance(state.label, CaptureSlot)]
    found = set(pending)
    while pending:
        fresh = [source for source in sources[pending.pop()] if source not in found]
        found.update(fresh)
        pending += fresh
    return found


def _classify(image: Image, nfa: Nfa, tested: Collection[Letters], taken: set[Letters]) -> None:
    """Split the code points into equivalence classes that no state tells apart, so the DFA has a small alphabet."""
    changes: dict[int, int] = defaultdict(int)
    for bit, letters in enumerate([*tested, *taken.difference(tested)]):
        for bound in letters.chars.bounds:
            changes[bound] ^= 1 << bit
    bounds, signature, numbers, classes = sorted(changes), 0, {0: 1}, array("i", [1])
    for bound in bounds:
        signature ^= changes[bound]
        classes.append(numbers.setdefault(signature, len(numbers) + 1))
    mapped = MAPPED if len(bounds) > 32 else 0x80
    near = array("i")
    for number, (lo, hi) in zip(classes, pairwise([0, *bounds, mapped]), strict=True):
        near += array("i", [number]) * (min(hi, mapped) - lo)
    assign(nfa, classes=image.data(near.tobytes()), mapped=mapped, far_classes=image.data(classes.tobytes()))
    assign(nfa, bounds=image.data(array("i", bounds).tobytes()), bound_count=len(bounds))
    if tested:
        coarse = {0: 0}
        contexts = [coarse.setdefault(signature % (1 << len(tested)), len(coarse)) for signature in [0, *numbers]]
        nfa.contexts = Ints(image.data(array("i", contexts).tobytes()))
