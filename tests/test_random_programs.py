"""The engine against the reference evaluator, on random programs and on each that once showed a fault."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import Phase, given, note, settings
from hypothesis import strategies as st

import fcspan
from fcspan import passes
from tests.fuzz.editing import damaged, shrink
from tests.fuzz.families import FAMILIES, random_case
from tests.fuzz.functions import FUNCTIONS
from tests.fuzz.oracle import check_order_is_ignored, check_rows, reference_rows
from tests.fuzz.shares import measure
from tests.reference import Rules

REGRESSIONS = json.loads(Path(__file__).with_name("regressions.json").read_text(encoding="utf-8"))
SEEDS = st.integers(0, 2**32)


def examples(count):
    # A smaller seed is no smaller a case: `python -m tests.fuzz --family F --seed N` does the shrinking.
    return settings(max_examples=count, derandomize=True, deadline=None, database=None, phases=[Phase.generate])


@pytest.mark.parametrize("family", FAMILIES)
@examples(12)
@given(SEEDS, st.sampled_from([1, 2, 5]), st.sampled_from([None, 1, 2]))
def test_engine_agrees_with_the_reference(family, seed, threads, batch_size):
    case = random_case(random.Random(seed), family)
    note(f"--family {family} --seed {seed}: {json.dumps(case, ensure_ascii=False)}")
    check_rows(case, threads=threads, batch_size=batch_size)


@examples(60)
@given(SEEDS)
def test_any_text_is_taken_or_refused_clearly_in_any_order(seed):
    rng = random.Random(seed)
    program = random_case(rng)["program"]
    for text in (program, damaged(program, rng)):
        note(text)
        check_order_is_ignored(text, rng)


@pytest.mark.parametrize("family", FAMILIES)
def test_most_random_programs_are_valid_and_give_rows(family):
    counts = measure(family, range(12))
    assert counts["accepted"] >= 10 and counts["with_rows"] >= 6


def test_a_seed_gives_the_same_case_in_the_mix_and_in_its_family():
    for seed in range(20):
        case = random_case(random.Random(seed))
        assert random_case(random.Random(seed), case["family"]) == case


def test_cases_run_without_none_some_or_all_of_the_passes():
    sizes = [len(random_case(random.Random(seed), "equations")["without"]) for seed in range(100)]
    assert 35 <= sizes.count(0) <= 65 and {1, len(passes.NAMES)} < set(sizes)


def test_shrinking_keeps_off_the_passes_that_the_fault_needs_off():
    case = {"program": "Ans(1).", "docs": ["ab"], "without": ["a", "b", "c"]}
    assert shrink(case, lambda other: "b" in other["without"])["without"] == ["b"]


def test_a_limit_is_a_fault_only_where_the_reference_finishes(monkeypatch):
    def run(*_, **__):
        raise fcspan.DocumentError("it took longer than the timeout")

    monkeypatch.setattr(fcspan.Program, "run", run)
    assert check_rows({"program": 'Ans("a"). Ans(concat(x, x)) <- Ans(x).', "docs": ["a"]}) == 0
    with pytest.raises(fcspan.DocumentError):
        check_rows({"program": "Ans(a, b, c, d) <- doc = a b c d _.", "docs": ["a"]})


@pytest.mark.parametrize("case", REGRESSIONS, ids=[case["name"] for case in REGRESSIONS])
def test_regression(case):
    assert reference_rows(Rules(case["program"], FUNCTIONS), case), "no document would be compared"
    assert check_rows(case) == check_rows(case, random.Random(0)) == check_rows(case | {"without": passes.NAMES})
