"""Each program of the natural benchmark gives its baseline's rows, and the benchmark notices a broken bound."""

import pytest

from benchmarks.natural import bounds
from benchmarks.natural.case import difference, rows_of
from benchmarks.natural.documents import GeneratedCorpus
from benchmarks.natural.measuring import Outcome, Timing, compile_quietly
from benchmarks.natural.suites import CASES, SUITES

CORPUS = GeneratedCorpus()


@pytest.mark.parametrize("name", CASES)
def test_rows_are_the_baselines(name):
    case = CASES[name]
    text = case.document(CORPUS, 1000)
    expected = case.plain(CORPUS)(text)
    assert expected
    result = compile_quietly(case.rules).run(text, tables=case.tables(CORPUS), timeout=20)
    assert difference(rows_of(result.to_arrow()), expected) == ""


def test_names_are_distinct():
    assert len(CASES) == sum(map(len, SUITES.values()))


def test_differences_are_named():
    assert difference([(1,), (1,), (2,)], [(1,), (3,)]) == "1 missing, such as (3,); 1 extra, such as (2,); 1 repeated"


def measured(estimate, growth, ratio):
    return Outcome(estimate, timings=(Timing(1, 1.0, 1.0), Timing(1, growth, growth * ratio)))


@pytest.mark.parametrize(
    ("name", "outcome", "faults"),
    [
        ("xml_find", measured("O(n²)", 15, 0.5), []),
        ("xml_find", measured("O(n²)", 16, 1), ["16.0 times the time for 10 times the text, over 15"]),
        ("xml_find", measured("O(n)", 10, 0.4), ["0.4 of Python's speed, under 0.5"]),
        ("xml_find", measured("O(n^4)", 10, 1), ["explain says O(n^4), but it is linear"]),
        ("xml_find", Outcome("O(n)", overran="late"), ["late", "explain says O(n), but it is superlinear"]),
        ("csv_whole", measured("O(n)", 10, 0.4), []),
        ("squares_any_length", Outcome("O(n²)", overran="late"), []),
        ("squares_any_length", Outcome("O(n²)", wrong="wrong rows"), ["wrong rows"]),
    ],
)
def test_broken_bounds_are_named(name, outcome, faults):
    assert list(bounds.broken(CASES[name], outcome)) == faults
