"""The engine against the reference evaluator, on random programs and on each that once showed a fault."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st

from tests.fuzz.editing import damaged
from tests.fuzz.generator import random_case
from tests.fuzz.oracle import check_order_is_ignored, check_rows

REGRESSIONS = json.loads(Path(__file__).with_name("regressions.json").read_text(encoding="utf-8"))
SEEDS = st.integers(0, 2**32)


def examples(count):
    # A smaller seed is no smaller a case: `python -m tests.fuzz --only engine --seed N` does the shrinking.
    return settings(max_examples=count, derandomize=True, deadline=None, database=None, phases=[Phase.generate])


@examples(50)
@given(SEEDS, st.booleans(), st.sampled_from([1, 2, 5]), st.sampled_from([None, 1, 2]))
def test_engine_agrees_with_the_reference(seed, shuffle, threads, batch_size):
    rng = random.Random(seed)
    case = random_case(rng)
    note(json.dumps(case, ensure_ascii=False))
    check_rows(case, rng if shuffle else None, threads=threads, batch_size=batch_size)


@examples(60)
@given(SEEDS)
def test_any_text_is_taken_or_refused_clearly_in_any_order(seed):
    rng = random.Random(seed)
    program = random_case(rng)["program"]
    for text in (program, damaged(program, rng)):
        note(text)
        check_order_is_ignored(text, rng)


def test_random_programs_give_rows():
    assert sum(check_rows(random_case(random.Random(seed))) > 0 for seed in range(10)) >= 3


@pytest.mark.parametrize("case", REGRESSIONS, ids=[case["name"] for case in REGRESSIONS])
def test_regression(case):
    assert check_rows(case) == check_rows(case, random.Random(0))
