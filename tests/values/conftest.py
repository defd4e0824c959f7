import os
import random

import pytest

import fcspan
from tests.reference.functions import FUNCTIONS
from tests.reference.values import checked


@pytest.fixture
def rng():
    return random.Random(os.environ.get("SEED", "values"))


@pytest.fixture
def many():
    """A range of random cases. `CASES=100 pytest tests/values` draws a hundred times as many."""
    return lambda count: range(count * int(os.environ.get("CASES", "1")))


@pytest.fixture
def agrees():
    """Checks a function against Python on rows of arguments, and gives the share of results that aren't null."""

    def check(function, types, rows, python=None):
        names = "abc"[: len(types.split())]
        columns = ", ".join(f"{name}: {type}" for name, type in zip(names, types.split(), strict=True))
        call = f"{function}({', '.join(names)})" if function.isalpha() else function.join(names)
        rules = f"input T(n: int, {columns}). Ans(n, {call}) <- T(n, {', '.join(names)})."
        table = {"n": list(range(len(rows)))} | dict(zip(names, zip(*rows, strict=True), strict=True))
        got = fcspan.compile(rules).run("", tables={"T": table}).to_arrow().column(2).to_pylist()
        wanted = [checked((python or FUNCTIONS[function])(*row)) for row in rows]
        wrong = [
            (row, one, other) for row, one, other in zip(rows, got, wanted, strict=True) if repr(one) != repr(other)
        ]
        assert not wrong[:5]
        return 1 - wanted.count(None) / len(rows)

    return check


@pytest.fixture
def damaged(rng):
    """Half of the time, a text with one of these letters put in, or with one of its own replaced or dropped."""

    def damage(text, letters):
        at = rng.randint(0, len(text))
        changed = text[:at] + rng.choice(["", *letters]) + text[at + rng.randint(0, 1) :]
        return rng.choice([text, changed])

    return damage


@pytest.fixture
def rows():
    def run(rules, text="", functions=None, **options):
        table = fcspan.compile(rules, functions=functions).run(text, **options).to_arrow()
        return [tuple(row.values())[1:] for row in table.to_pylist()]

    return run
