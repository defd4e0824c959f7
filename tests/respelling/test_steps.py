"""The way a program is spelt changes neither its rows nor, by much, its steps."""

import pytest

import fcspan
from benchmarks.natural.case import difference
from benchmarks.natural.measuring import compile_quietly
from fcspan.native.context import TANK

from .respellings import RESPELLINGS
from .steps import run_counted
from .subjects import SUBJECTS

SIZE = 20_000
FACTOR = 3
GROWTH = 6  # for four times the text: linear work gives 4, sorting a little more, and quadratic work 16
SLACK = 5_000  # a quarter of a step for each letter, since a vectorised scan costs next to nothing


def variants(rules):
    """The respellings that give a new text."""
    seen = {rules}
    for how, respell in RESPELLINGS.items():
        if (respelt := respell(rules)) not in seen:
            seen.add(respelt)
            yield how, respelt


@pytest.mark.parametrize("name", SUBJECTS)
def test_steps_are_linear_however_it_is_spelt(name):
    rules, document, tables = SUBJECTS[name]
    program, text = compile_quietly(rules), document(SIZE)
    original = run_counted(program, text, tables)
    assert original.rows
    larger = run_counted(program, document(4 * SIZE), tables)
    assert larger.steps <= GROWTH * original.steps + SLACK

    faults = []
    for how, respelt in variants(rules):
        try:
            rows, steps = run_counted(compile_quietly(respelt), text, tables)
        except (fcspan.ProgramError, fcspan.DocumentError) as error:
            faults.append(f"{how}: {error}\n{respelt}")
            continue
        if wrong := difference(rows, original.rows):
            faults.append(f"{how}: wrong rows: {wrong}\n{respelt}")
        elif max(steps, original.steps) > FACTOR * min(steps, original.steps) + SLACK:
            faults.append(f"{how}: {steps:,} steps against {original.steps:,}\n{respelt}")
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)


def test_the_count_is_repeatable_and_outlasts_a_tank():
    program = fcspan.compile(r"Ans(w) <- find(doc, /(?<w>\w+)/).")
    short, long, again = (run_counted(program, "ab " * count).steps for count in (100, TANK, 100))
    assert 100 <= short == again < TANK <= long


def test_the_count_outlasts_calls_of_python():
    def keep(word: str) -> bool:
        return True

    program = fcspan.compile(r"Ans(w) <- find(doc, /(?<w>\w+)/), keep(w).", functions={"keep": keep})
    assert 100 <= run_counted(program, " ".join(f"w{number}" for number in range(100))).steps < 10_000
