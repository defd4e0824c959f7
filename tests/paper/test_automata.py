"""Two-way automata with several heads, against a direct simulation."""

import os
import random
from itertools import product

import pytest

import fcspan

ROUNDS = int(os.environ.get("FCSPAN_TEST_ROUNDS", "1"))
WORDS = ["".join(letters) for length in range(6) for letters in product("aé", repeat=length)]
SYMBOLS = ["a", "é", "start", "end"]


def simulate(transitions, heads, word):
    tape = ["start", *word, "end"]
    pending = [(0, (1,) * heads)]
    for state, places in pending:
        for source, reads, target, moves in transitions:
            if source == state and all(read in (None, tape[at]) for read, at in zip(reads, places, strict=True)):
                after = (target, tuple(at + move for at, move in zip(places, moves, strict=True)))
                if all(0 <= at < len(tape) for at in after[1]) and after not in pending:
                    pending.append(after)
    return any(state == "yes" for state, _ in pending)


def random_automaton(rng, heads, deterministic):
    transitions = []
    for state in range(3):
        looking = rng.sample(range(heads), rng.randint(1, min(heads, 2)))
        for reads in product(*(SYMBOLS if head in looking else [None] for head in range(heads))):
            for _ in range(rng.random() < 0.8 if deterministic else rng.randint(0, 2)):
                moves = tuple(rng.choice({"start": [0, 1], "end": [-1, 0]}.get(read, [-1, 0, 1, 1])) for read in reads)
                transitions.append((state, reads, rng.choice([0, 1, 2] * 3 + ["yes"]), moves))
    return transitions


def accepted(program, words):
    return [words[index] for index in program.run(words, threads=1).to_arrow()["doc_id"].to_pylist()]


@pytest.mark.parametrize("deterministic", [True, False])
@pytest.mark.parametrize("seed", range(6 * ROUNDS))
def test_random_automata(seed, deterministic):
    rng, heads, expected = random.Random(seed), 1 + seed % 2, []
    while not 3 < len(expected) < len(WORDS) - 3:
        transitions = random_automaton(rng, heads, deterministic)
        expected = [word for word in WORDS if simulate(transitions, heads, word)]
    program = fcspan.from_automaton(transitions, start=0, accept="yes")
    assert accepted(program, WORDS) == expected
    assert program.fragments.olla and program.fragments.dolla is not None
    assert program.fragments.dolla or not deterministic


def test_three_heads_chosen_by_the_state():
    """aⁿbⁿcⁿ: heads 2 and 3 go to the first b and the first c, and then all three walk in turn."""
    transitions = [
        *[("to b", "a", "to b", 1), ("to b", "b", "to c", 0), ("to b", "end", "to c", 0)],
        *[("to c", "a", "to c", 1), ("to c", "b", "to c", 1), ("to c", "c", "a", 0), ("to c", "end", "a", 0)],
        *[
            ("a", "a", "b", 1),
            ("b", "b", "c", 1),
            ("c", "c", "a", 1),
            ("a", "b", "b done", 0),
            ("a", "end", "b done", 0),
        ],
        *[("b done", "c", "c done", 0), ("b done", "end", "c done", 0), ("c done", "end", "yes", 0)],
    ]
    heads = {"to b": 2, "to c": 3, "a": 1, "b": 2, "c": 3, "b done": 2, "c done": 3}
    program = fcspan.from_automaton(transitions, start="to b", accept={"yes"}, heads=heads)
    words = ["".join(letters) for length in range(7) for letters in product("abc", repeat=length)]
    assert accepted(program, words) == ["", "abc", "aabbcc"]
    assert program.fragments.dolla


def test_a_choice_is_named():
    program = fcspan.from_automaton([(0, "a", 0, 1), (0, "a", 1, 1), (1, "end", 2, 0)], start=0, accept=2)
    assert program.fragments.dolla is False and "both apply" in program.fragments.reasons["dolla"]


def test_no_way_to_accept_and_no_need_to_move():
    assert accepted(fcspan.from_automaton([(0, "a", 1, 1)], start=0, accept=2), WORDS) == []
    assert accepted(fcspan.from_automaton([], start="x\nAns().", accept="x\nAns()."), WORDS) == WORDS


@pytest.mark.parametrize(
    ("transitions", "heads", "says"),
    [
        ([(0, "a", 1)], None, "isn't .state, read"),
        ([(0, "ab", 1, 1)], None, "one letter"),
        ([(0, "a", 1, 2)], None, "-1, 0 or 1"),
        ([(0, "end", 1, 1)], None, "past the end marker"),
        ([(0, "a", 1, 1), (1, ("a", "a"), 1, (1, 1))], None, "each of 1 heads"),
        ([(0, "a", 1, 1)], {1: 1}, "needs its state"),
        ([(0, "a", 1, 1)], {0: 0}, "from 1"),
        ([(0, "a", [1], 1)], None, "can't be a state"),
    ],
)
def test_a_wrong_table_is_refused(transitions, heads, says):
    with pytest.raises(fcspan.InputError, match=says):
        fcspan.from_automaton(transitions, start=0, accept=1, heads=heads)
