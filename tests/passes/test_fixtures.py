"""Each pass makes the change that its fixture shows, and keeps the rows.

A fixture has rules, a text, and the program before and after. `UPDATE_FIXTURES=1` writes the last two afresh.
"""

import os
import re
from pathlib import Path

import pytest

import fcspan
from fcspan import passes
from fcspan.analysis.check import check
from fcspan.plan.catalog import METHODS
from fcspan.plan.passes import PASSES
from fcspan.plan.planner import plan_program
from fcspan.rewrite import REWRITES, rewrite
from tests.fuzz.oracle import check_rows

from .showing import show_plan, show_relations

FIXTURES = Path(__file__).with_name("fixtures")
REWRITE_NAMES = [each.__name__ for each in REWRITES]


def read_fixture(name):
    _, *parts = re.split(r"^-- (\w+)\n", (FIXTURES / f"{name}.txt").read_text("utf-8"), flags=re.MULTILINE)
    return {title: body.strip("\n") for title, body in zip(parts[::2], parts[1::2], strict=True)}


def shown(name, rules, without):
    checked = check(rules)
    if name in REWRITE_NAMES:
        return "\n".join(show_relations(rewrite(checked.relations, without), checked.outputs))
    return "\n".join(show_plan(plan_program(checked, checked.outputs, frozenset(), without)))


@pytest.mark.parametrize("name", passes.NAMES)
def test_before_and_after(name):
    fixture, place = read_fixture(name), passes.NAMES.index(name)
    later = set(passes.NAMES[place + 1 :]) - set(METHODS)
    found = {"before": shown(name, fixture["rules"], {name, *later}), "after": shown(name, fixture["rules"], later)}
    if os.environ.get("UPDATE_FIXTURES"):
        fixture |= found
        sections = (f"-- {title}\n{body}\n" for title, body in fixture.items())
        (FIXTURES / f"{name}.txt").write_text("\n".join(sections), "utf-8")
    assert fixture["before"] == found["before"] != found["after"] == fixture["after"]


@pytest.mark.parametrize("name", passes.NAMES)
def test_the_rows_are_the_references_with_it_and_without(name):
    fixture = read_fixture(name)
    case = {"program": fixture["rules"], "docs": fixture["text"].split("\n")}
    assert check_rows(case) == check_rows(case | {"without": [name]}) > 0


@pytest.mark.parametrize("each", [*REWRITES, *PASSES], ids=lambda each: each.__name__)
def test_its_docstring_has_an_example(each):
    assert re.search("   (becomes|gains)", each.__doc__)


def test_rewritten_atoms_are_shown_as_they_were_written():
    explained = fcspan.compile(read_fixture("cut_formulas")["rules"]).explain()
    assert r"every(doc, /f\((?<a>.*)\)/)" in explained
    assert "meets" not in explained and "piece" not in explained
